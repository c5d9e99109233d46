package sim

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hilbench/hilbench/dut/internal/roles"
	"github.com/hilbench/hilbench/dut/internal/simdriver"
	"github.com/hilbench/hilbench/dut/internal/simnet"
	"github.com/hilbench/hilbench/internal/frame"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Task is one role on one node.
type Task struct {
	// Node is a place in Rig.Nodes. Several tasks can share a node.
	Node int
	Task *pb.Task
	// Peers are places in Round.Tasks.
	Peers []int
	// Leads marks a task whose end ends the round.
	Leads bool
	// Background marks a task that the round does not wait for.
	Background bool
}

// Round is a set of tasks that start together. Times are in nanoseconds.
type Round struct {
	// Device carries the frames. It can be empty where no task has a link.
	Device string
	// SecondDevice carries those of the tasks' second links, if any has one.
	SecondDevice string
	Tasks        []Task
	// Linger is how long the round goes on after its leading tasks have finished.
	Linger int64
	// Start is the true time of the run at which the round begins, so that clocks go on across rounds.
	Start int64
	// Seed seeds the model. Each role is seeded by its task.
	Seed uint64
	// Tap is told of every frame, and Held of every hold of Device, as they end. Both can be nil.
	Tap  func(Frame)
	Held func(Hold)
}

// Result is how a round ended.
type Result struct {
	Outcomes []*pb.Outcome
	// Elapsed is the round's length in true time.
	Elapsed int64
	// Starts holds each task's own clock at the round's start.
	Starts  []int64
	Traffic Traffic
}

// Run runs a round until all its tasks have finished, or one has failed, or
// Linger after the leading ones have finished. A task's failure is in its Outcome.
//
// It calls sink for every task at least each 100 ms of virtual time, with or
// without records, which are as in a StreamResponse and valid until sink
// returns. All that the task recorded before through, in true time since the
// round's start, has then been given. An error from sink ends the round.
//
// When ctx ends, Run hands over what was recorded, and returns the result so far with ctx's error.
func (r Rig) Run(ctx context.Context, round Round, sink func(task int, records []byte, through int64) error) (Result, error) {
	model, err := r.model(round)
	if err != nil {
		return Result{}, err
	}
	ran, err := simdriver.Run(ctx, model, sink)
	result := Result{Outcomes: ran.Outcomes, Elapsed: ran.Elapsed, Traffic: newTraffic(ran.Traffic, model.Tasks)}
	for _, t := range model.Tasks {
		result.Starts = append(result.Starts, t.Clock.Read(round.Start))
	}
	return result, err
}

func (r Rig) model(round Round) (simdriver.Round, error) {
	model := simdriver.Round{WireDelay: int64(r.Wire.Delay), Start: round.Start, Linger: round.Linger, Seed: round.Seed}
	if err := r.Validate(); err != nil {
		return model, err
	}
	if round.Start < 0 || round.Linger < 0 {
		return model, errors.New("a round's start and linger cannot be negative")
	}
	model.Faults, _ = r.Wire.faults() // Validate has checked them
	var ports []int
	var d Device
	if round.Device != "" {
		i := slices.IndexFunc(r.Devices, func(d Device) bool { return d.Name == round.Device })
		if i < 0 {
			return model, fmt.Errorf("the rig has no device %q", round.Device)
		}
		d = r.Devices[i]
		model.Medium, _ = simnet.Lookup(d.Medium) // Validate has found it
		model.Network, ports = r.network(d), r.Ports(d)
	}
	round.watch(&model, ports)
	for i, t := range round.Tasks {
		if t.Node < 0 || t.Node >= len(r.Nodes) {
			return model, fmt.Errorf("task %d: the rig has %d nodes, and so no node %d", i, len(r.Nodes), t.Node)
		}
		node, port := r.Nodes[t.Node], slices.Index(ports, t.Node)
		if t.Task.GetLink() != nil && port < 0 {
			return model, fmt.Errorf("node %s has no port on the device %q", node.Name, round.Device)
		}
		task, err := node.task(t, d, port)
		if err != nil {
			return model, fmt.Errorf("node %s: %w", node.Name, err)
		}
		model.Tasks = append(model.Tasks, task)
	}
	return model, r.addSecondLinks(&model, round)
}

func (n Node) task(t Task, d Device, port int) (task simdriver.Task, err error) {
	task = simdriver.Task{
		Leads: t.Leads, Background: t.Background, Seed: t.Task.GetSeed(), Clock: n.Clock.model(), Peers: t.Peers,
		Inputs: pinNames(t.Task.GetInputs()), Outputs: pinNames(t.Task.GetOutputs()),
		Costs: simdriver.Costs{
			ClockRead: int64(n.Costs.ClockRead), Send: int64(n.Costs.Send),
			PinWrite: int64(n.Costs.PinWrite), PinRead: int64(n.Costs.PinRead),
		},
	}
	if markers := t.Task.GetMarkers(); markers != nil {
		task.SendMarker, task.ReceiveMarker = markers.Send, markers.Receive
	}
	if link := t.Task.GetLink(); link != nil {
		if task.Link, err = n.link(link, d, port); err != nil {
			return task, err
		}
	}
	task.Role, err = roles.ForTask(t.Task)
	return task, err
}

func (n Node) link(link *pb.Link, d Device, port int) (*simdriver.Link, error) {
	i := slices.IndexFunc(n.NICs, func(nic NIC) bool { return link.GetInterface() == "" || nic.Name == link.GetInterface() })
	if i < 0 {
		return nil, fmt.Errorf("it has no NIC %q", link.GetInterface())
	}
	if err := frame.CheckShared(link); err != nil {
		return nil, err
	}
	nic, tag := n.NICs[i], 0
	if link.Pcp != nil {
		tag = frame.Tag
	}
	model := &simdriver.Link{
		Clock: new(n.stampClock(nic).model()), Port: port, Stamps: link.GetStamps(), Class: priority(link), Priority: int(link.GetPriority()),
		Overhead: frame.Overhead(link.GetKind()) + tag, MinSize: frame.MinSize, MaxSize: nic.MTU + frame.Envelope + tag,
		// Only a raw frame has no length of its own.
		Pads: frame.Overhead(link.GetKind()) == frame.Envelope,
		Send: nic.Send.model(), Receive: nic.Receive.model(), SendQueue: nic.Queue, ReceiveQueue: nic.Queue,
		Sharing: simdriver.Sharing{
			Broadcasts: link.GetKind() == pb.LinkKind_LINK_KIND_ETHERNET, Type: frame.TypeOf(link), Types: frame.TypesOf(link),
			HearsAll: link.GetHearsAll(), OwnIdentifiers: link.GetOwnIdentifiers(),
		},
	}
	return model, d.fit(model, n.Name, link.GetKind() == pb.LinkKind_LINK_KIND_CAN)
}

// priority ranks a link's frames by their PCP, or else by the class of their
// DSCP. In both, 1 means background traffic, and ranks below 0.
func priority(link *pb.Link) int {
	class := link.GetDscp() >> 3
	if link.Pcp != nil {
		class = link.GetPcp()
	}
	if class < 2 {
		class ^= 1
	}
	return int(class % simnet.Classes)
}

func (d Delay) model() simdriver.Delay {
	return simdriver.Delay{Fixed: int64(d.Fixed), PerByte: float64(d.PerByte), Random: int64(d.Random)}
}

func pinNames(pins []*pb.Pin) []string {
	var list []string
	for _, pin := range pins {
		list = append(list, pin.GetName())
	}
	return list
}
