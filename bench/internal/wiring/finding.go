package wiring

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/bench/internal/rig"
)

// Fault is what is wrong with a wire.
type Fault string

// The faults.
const (
	Sound    Fault = ""
	Loose    Fault = "loose wire"
	Stuck    Fault = "line stuck high"
	Swapped  Fault = "swapped pins"
	Shorted  Fault = "shorted pins"
	Inverted Fault = "inverted line"
	Noisy    Fault = "noisy line"
)

// Finding is the result of a wire's check.
type Finding struct {
	Output, Input End
	// Followed lists the pins that followed the output.
	Followed []End
	Fault    Fault
	// Seen says what happened, and Fix what to do about a fault.
	Seen, Fix string
}

// Err returns the fault as an error, or nil for a sound wire.
func (f Finding) Err() error {
	if f.Fault == Sound {
		return nil
	}
	return fmt.Errorf("%s: %s (%s)", f.Fault, f.Seen, f.Fix)
}

// judge reads what followed the output of the first wire.
func judge(wires []rig.Wire, l *listener) Finding {
	f := Finding{Output: output(wires[0]), Input: input(wires[0])}
	var strangers []string
	for _, t := range l.all() {
		if !t.followed() {
			continue
		}
		f.Followed = append(f.Followed, t.End)
		switch {
		case t.isOutput:
			strangers = append(strangers, "output "+t.String())
		case !slices.ContainsFunc(wires, func(w rig.Wire) bool { return output(w) == f.Output && input(w) == t.End }):
			strangers = append(strangers, "input "+t.String())
		}
	}
	others := strings.Join(strangers, " and ")
	say := func(fault Fault, fix, format string, args ...any) Finding {
		f.Fault, f.Fix, f.Seen = fault, fix, fmt.Sprintf(format, args...)
		return f
	}
	switch t := l.find(f.Input); {
	case t == nil:
		return say(Shorted, "give the wire two pins", "%s is both ends of a wire", f.Output)
	case t.followed() && others != "":
		return say(Shorted, "part them", "output %s reaches %s as well as input %s", f.Output, others, f.Input)
	case t.followed() && t.beganHigh:
		return say(Inverted, "give active_low to both ends or to neither", "input %s is high while output %s is low", f.Input, f.Output)
	case t.followed():
		return say(Sound, "", "input %s follows output %s", f.Input, f.Output)
	case others != "":
		return say(Swapped, "each output goes to the other node's input: move the wire, or exchange the names",
			"output %s reaches %s, and not input %s", f.Output, others, f.Input)
	case t.edges > 1:
		return say(Noisy, "check the wire and the common ground, and give the input a pull", "input %s changes, but not with output %s", f.Input, f.Output)
	case t.high && strings.HasPrefix(f.Input.Pin, "parport"):
		return say(Stuck, "an open input of a parallel port reads high too: check that the cable is plugged in, and is a crossover",
			"input %s stays high while output %s toggles", f.Input, f.Output)
	case t.high:
		return say(Stuck, "look for a short to the supply, or a pull-up on a loose wire", "input %s stays high while output %s toggles", f.Input, f.Output)
	default:
		return say(Loose, "check the wire, its pin numbers and the common ground", "no pin follows output %s, and input %s stays low", f.Output, f.Input)
	}
}
