// Package simulated is the rig whose nodes and network are a model in virtual time.
package simulated

import (
	"context"
	"fmt"
	"runtime"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/dut/sim"
	"github.com/hilbench/hilbench/internal/version"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Name is how users choose the default model.
const Name = "sim"

const defaultNodes = 8

const note = "These figures come from a model in virtual time. Nothing was measured."

// Rig runs rounds in the simulator.
type Rig struct {
	model   sim.Rig
	layout  rig.Layout
	elapsed int64
}

// New returns the default model's rig.
func New() *Rig { return FromModel(Name, sim.Default(defaultNodes)) }

// FromModel returns the rig of a valid model.
func FromModel(name string, model sim.Rig) *Rig {
	layout := rig.Layout{Name: name, Simulated: true, Model: &model, OneClock: true, Notes: []string{note}}
	for _, node := range model.Nodes {
		layout.Nodes = append(layout.Nodes, node.Name)
	}
	layout.Wires = rig.SharedWires(layout.Nodes)
	for _, device := range model.Devices {
		layout.Paths = append(layout.Paths, rig.ModelPath(model, device))
	}
	return &Rig{model: model, layout: layout}
}

// Layout describes the model.
func (r *Rig) Layout() rig.Layout { return r.layout }

// Open describes the nodes named.
func (r *Rig) Open(_ context.Context, names []string) (rig.Opened, error) {
	var opened rig.Opened
	for _, node := range r.model.Nodes {
		if !slices.Contains(names, node.Name) {
			continue
		}
		info := &pb.NodeInfo{Name: node.Name, Version: version.String(), Cpu: "simulated",
			ClockSource: fmt.Sprintf("simulated, offset %v, drift %v", node.Clock.Offset, node.Clock.Drift)}
		for _, nic := range node.NICs {
			info.Nics = append(info.Nics, &pb.Nic{Name: nic.Name, Driver: "simulated", Mtu: int32(nic.MTU)})
		}
		opened.Nodes = append(opened.Nodes, info)
	}
	return opened, nil
}

// Run simulates one round.
func (r *Rig) Run(ctx context.Context, round rig.Round, collector rig.Collector) ([]*pb.Outcome, error) {
	simulated := sim.Round{Device: round.Device, SecondDevice: round.SecondDevice, Linger: round.Linger, Start: r.elapsed, Seed: round.Seed}
	simulated.Tap, simulated.Held = round.Tap, r.timeline(round.Occupancy)
	var clocks []sim.Clock
	start := rig.Start{At: r.elapsed, Common: func(task int, stamp int64) int64 { return clocks[task].When(stamp) }}
	for i, task := range round.Tasks {
		node := slices.Index(r.layout.Nodes, task.Node)
		seeded := proto.CloneOf(task.Task)
		seeded.Seed = round.Seed + uint64(i)
		simulated.Tasks = append(simulated.Tasks, sim.Task{Node: node, Task: seeded, Peers: task.Peers, Leads: task.Leads, Background: task.Background})
		clocks = append(clocks, r.model.Nodes[node].Clock)
		start.Clocks = append(start.Clocks, clocks[i].Read(r.elapsed))
		start.Roles = append(start.Roles, &pb.RoleSetup{Node: task.Node, Role: rig.RoleName(seeded), Interface: seeded.GetLink().GetInterface()})
	}
	collector.Begin(start)
	result, err := r.with(round).Run(ctx, simulated, func(task int, records []byte, through int64) error {
		chunk := rig.Chunk{Task: task, Records: records, Through: through}
		if t := simulated.Tasks[task]; t.Task.GetClocks() != nil {
			node := r.model.Nodes[t.Node]
			chunk.Clocks = []*pb.ClockReading{node.ReadClocks(t.Task, simulated.Start), node.ReadClocks(t.Task, simulated.Start+through)}
		}
		return collector.Collect(chunk)
	})
	r.elapsed += result.Elapsed
	if round.Traffic != nil {
		round.Traffic.Add(result.Traffic)
	}
	if ctx.Err() != nil {
		return result.Outcomes, context.Cause(ctx)
	}
	for i, outcome := range result.Outcomes {
		if err == nil && outcome.GetError() != "" {
			err = fmt.Errorf("node %s: %s", round.Tasks[i].Node, outcome.GetError())
		}
	}
	for task := 0; task < len(round.Tasks) && err == nil; task++ {
		err = collector.Collect(rig.Chunk{Task: task, Through: result.Elapsed, Finished: true})
	}
	return result.Outcomes, err
}

// with returns the model with the round's own medium, which takes the place of a device of its name.
func (r *Rig) with(round rig.Round) sim.Rig {
	model := r.model
	if round.Medium == nil {
		return model
	}
	var users []string
	for _, task := range round.Tasks {
		if task.Task.GetLink() != nil {
			users = append(users, task.Node)
		}
	}
	model.Devices = slices.DeleteFunc(slices.Clone(model.Devices), func(d sim.Device) bool { return d.Name == round.Medium.Name })
	model.Devices = append(model.Devices, rig.Joining(*round.Medium, users...))
	return model
}

// Elapsed is the virtual time of all rounds so far.
func (r *Rig) Elapsed() int64 { return r.elapsed }

// Fork implements rig.Forker.
func (r *Rig) Fork() rig.Rig { return r.fork() }

func (r *Rig) fork() *Rig { return &Rig{model: r.model, layout: r.layout} }

// Ahead is enough to keep all cores busy.
func (*Rig) Ahead() int { return 2 * (runtime.GOMAXPROCS(0) - 1) }

// Advance implements rig.Forker.
func (r *Rig) Advance(ns int64) { r.elapsed += ns }

// Close does nothing.
func (*Rig) Close() error { return nil }
