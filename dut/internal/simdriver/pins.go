package simdriver

import (
	"fmt"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/dut/internal/simtime"
	"github.com/hilbench/hilbench/internal/stamp"
)

// maxEdges is how many edges an input keeps for a busy task. The oldest are missed.
const maxEdges = 1024

type input struct {
	task *task
	// edges holds the levels that the task has yet to see, and level the one before them.
	edges  simtime.Line[bool]
	level  bool
	missed uint32
	fault  spoiler
}

type output struct {
	level  bool
	inputs []*input
}

// joinWires joins each output to every input of its name.
func (e *engine) joinWires() error {
	wires := map[string]*output{}
	for _, t := range e.tasks {
		for i, name := range t.Outputs {
			if wires[name] != nil {
				return fmt.Errorf("two outputs drive the wire %q", name)
			}
			wires[name] = &t.outputs[i]
		}
	}
	for _, t := range e.tasks {
		for i, name := range t.Inputs {
			t.inputs[i].task = t
			if fault, ok := e.Faults[name]; ok {
				t.inputs[i].fault = newSpoiler(fault, e.Start, e.random(-2-t.index<<8-i))
			}
			if out := wires[name]; out != nil {
				out.inputs = append(out.inputs, &t.inputs[i])
			}
		}
	}
	return nil
}

func (t *task) SetPin(pin int, high bool) int64 {
	at := t.Now()
	if pin < 0 || pin >= len(t.outputs) {
		t.Fail(fmt.Errorf("set output %d: the task has %d outputs", pin, len(t.outputs)))
		return at
	}
	t.now += t.Costs.PinWrite
	out := &t.outputs[pin]
	if out.level == high {
		return at
	}
	out.level = high
	for _, in := range out.inputs {
		for in.edges.Len() >= maxEdges {
			in.level = in.edges.Pop()
			in.missed++
		}
		in.fault.drive(&in.edges, t.now+t.engine.WireDelay, high)
		in.task.rearm()
	}
	return at
}

// mark drives a marker pin, if the task has it.
func (t *task) mark(pin *int32, high bool) {
	if pin != nil {
		t.SetPin(int(*pin), high)
	}
}

// ReadPin knows the edges of all calls that began before the present one.
func (t *task) ReadPin(pin int) bool {
	if pin < 0 || pin >= len(t.inputs) {
		t.Fail(fmt.Errorf("read input %d: the task has %d inputs", pin, len(t.inputs)))
		return false
	}
	in := &t.inputs[pin]
	in.fault.drawPast(t.now)
	level := in.fault.level(levelAt(&in.edges, t.now, in.level), levelAt(&in.fault.turns, t.now, in.fault.holding))
	t.now += t.Costs.PinRead
	return level
}

// nextEdge returns the input whose edge comes first, and when.
func (t *task) nextEdge() (pin int, at int64) {
	at = simtime.Never
	for i := range t.inputs {
		if next := min(t.inputs[i].edges.Next(), t.inputs[i].fault.turns.Next()); next < at {
			pin, at = i, next
		}
	}
	return pin, at
}

// takeEdge stamps an edge as a polling loop does: it reads the pin, then the clock.
func (t *task) takeEdge() {
	pin, at := t.nextEdge()
	in := &t.inputs[pin]
	was := in.fault.level(in.level, in.fault.holding)
	if in.edges.Next() == at {
		in.level = in.edges.Pop()
	} else {
		in.fault.turn()
	}
	edge := role.Edge{Input: pin, Rising: in.fault.level(in.level, in.fault.holding), Missed: in.missed}
	if edge.Rising == was { // the fault hides it
		return
	}
	if t.nic.justSent && at < t.now {
		edge.Flags = stamp.UpperBound
	}
	in.missed, t.nic.justSent = 0, false
	t.now += t.Costs.PinRead
	edge.At = t.Now()
	t.Role.Edge(edge)
}
