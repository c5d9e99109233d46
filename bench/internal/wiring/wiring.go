// Package wiring finds out where probe wires really lead.
//
// It pulses one output at a time and listens on every other pin, the other
// outputs too. So it can tell swapped pins from a loose wire, and it never sets
// two GPIO outputs against each other.
package wiring

import (
	"context"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/hilbench/hilbench/bench/internal/rig"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	pulses = 4
	// A wire that fails at the quick period gets another try, which no ordinary stall of a host can spoil.
	quickPeriod = 10_000_000
	slowPeriod  = 100_000_000
)

// End is a pin of a node.
type End struct{ Node, Pin string }

func (e End) String() string { return e.Node + ":" + e.Pin }

func output(w rig.Wire) End { return End{w.From, w.Output.GetName()} }
func input(w rig.Wire) End  { return End{w.To, w.Input.GetName()} }

// Check tests one wire, and listens on the pins of others, whose nodes are
// open, and on those nodes' named pins. An error means that a pin or a node could not be used.
func Check(ctx context.Context, r rig.Rig, wire rig.Wire, others []rig.Wire, named []rig.NamedPin) (finding Finding, err error) {
	wires := append([]rig.Wire{wire}, others...)
	for try, period := range []int64{quickPeriod, slowPeriod, slowPeriod} {
		round, l := plan(wires, named, period)
		if _, err := r.Run(ctx, round, l); err != nil {
			return Finding{Output: output(wire), Input: input(wire)}, err
		}
		finding = judge(wires, l)
		// A listener that began within a pulse has the first level wrong. The last can confirm it
		// but not refute it, since the output has been released by then, and follows its pull.
		t := l.find(finding.Input)
		if try == 0 && finding.Fault == Sound && !t.high || try > 0 && (finding.Fault != Inverted || t.high) {
			break
		}
	}
	return finding, nil
}

// plan returns a round that pulses the first wire, and what collects it.
func plan(wires []rig.Wire, named []rig.NamedPin, period int64) (rig.Round, *listener) {
	driven := wires[0]
	round := rig.Round{Linger: period / 2, Period: period, Wait: pb.Wait_WAIT_SLEEP,
		Tasks: []rig.Task{{Node: driven.From, Leads: true, Task: &pb.Task{Outputs: []*pb.Pin{driven.Output}}}}}
	l := &listener{long: period / 8, byTask: [][]*trace{nil}}
	listen := func(node string, pin *pb.Pin, isOutput bool) {
		end := End{node, pin.GetName()}
		if end == output(driven) || l.find(end) != nil {
			return
		}
		task := slices.IndexFunc(round.Tasks, func(t rig.Task) bool { return t.Node == node })
		if task < 0 {
			task = len(round.Tasks)
			round.Tasks, l.byTask = append(round.Tasks, rig.Task{Node: node, Task: &pb.Task{}}), append(l.byTask, nil)
		}
		pin = proto.CloneOf(pin)
		pin.Optional = end != input(driven) // the fault of any other pin shows when its own wire is checked
		round.Tasks[task].Task.Inputs = append(round.Tasks[task].Task.Inputs, pin)
		l.byTask[task] = append(l.byTask[task], &trace{End: end, isOutput: isOutput})
	}
	for _, w := range wires {
		listen(w.To, w.Input, false)
	}
	for _, w := range wires {
		listen(w.From, w.Output, true)
	}
	for _, p := range named {
		if slices.ContainsFunc(wires, func(w rig.Wire) bool { return w.From == p.Node || w.To == p.Node }) {
			listen(p.Node, p.Pin, false)
		}
	}
	for _, t := range round.Tasks {
		monitor := &pb.Monitor{Inputs: int32(len(t.Task.GetInputs()))}
		t.Task.ExpectedRecords = 1024
		t.Task.Role = &pb.Role{Role: &pb.Role_Monitor{Monitor: monitor}}
		if t.Leads {
			t.Task.Role = &pb.Role{Role: &pb.Role_Pulser{Pulser: &pb.Pulser{PeriodNs: period, Count: pulses, Monitor: monitor}}}
		}
	}
	return round, l
}
