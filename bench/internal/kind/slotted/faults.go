package slotted

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	maxFaults      = 1000
	maxFaultFrames = 1_000_000
	maxFaultBy     = 24 * units.Hour
	// forGood outlasts any step, and is far from overflowing.
	forGood = 10 * 365 * 24 * units.Hour
)

// Timetable is the key faults.
type Timetable struct {
	Faults []Fault `key:"faults"`
}

// Fault is one entry of a timetable.
type Fault struct {
	At      *units.Duration `key:"at" excludes:"message"`
	Message int64           `key:"message" excludes:"at"`
	Node    string          `key:"node"`
	Do      string          `key:"do" oneof:"drop,corrupt,delay,silence,shift-clock,corrupt-state"`
	Side    string          `key:"side" oneof:"sent,received"`
	Frame   string          `key:"frame"`
	Count   int64           `key:"count"`
	Part    string          `key:"part"`
	For     units.Duration  `key:"for"`
	By      units.Duration  `key:"by"`
}

func (f Fault) kind() pb.FaultKind {
	return pb.FaultKind(pb.FaultKind_value["FAULT_KIND_"+strings.ToUpper(strings.ReplaceAll(f.Do, "-", "_"))])
}

func (f Fault) message(number int) *pb.Fault {
	m := &pb.Fault{
		Number: uint32(number), Kind: f.kind(), Message: uint64(f.Message), Receiving: f.Side == "received",
		Frames: uint32(cmp.Or(f.Count, 1)), Target: f.Frame + f.Part, ForNs: int64(f.For), ByNs: int64(f.By),
	}
	if f.At != nil {
		m.AtNs = int64(*f.At)
	}
	return m
}

// lasts returns for how long the fault goes on after its last strike.
func (f Fault) lasts() int64 {
	switch f.kind() {
	case pb.FaultKind_FAULT_KIND_SILENCE:
		return int64(min(cmp.Or(f.For, forGood), forGood))
	case pb.FaultKind_FAULT_KIND_DELAY:
		return int64(f.By)
	default:
		return 0
	}
}

// movesClock reports whether a protocol that syncs clocks sees the fault as an offset.
func (f Fault) movesClock() bool {
	return f.kind() == pb.FaultKind_FAULT_KIND_DELAY || f.kind() == pb.FaultKind_FAULT_KIND_SHIFT_CLOCK
}

// name tells a fault from the timetable's others.
func (f Fault) name(number int) string { return fmt.Sprintf("%d: %s at %s", number+1, f.Do, f.Node) }

func (t Timetable) check(plan kind.Plan, protocol Protocol) error {
	if len(t.Faults) > maxFaults {
		return suite.Errorf("faults", "a timetable has at most %d faults", maxFaults)
	}
	for i, f := range t.Faults {
		if err := cmp.Or(f.checkPlace(plan, protocol), f.checkKeys(), f.checkNames(protocol)); err != nil {
			return suite.Under(fmt.Sprintf("faults[%d]", i), err)
		}
	}
	return nil
}

func (f Fault) checkPlace(plan kind.Plan, protocol Protocol) error {
	switch {
	case f.Do == "":
		return suite.Errorf("do", "say what the fault does: drop, corrupt, delay, silence, shift-clock or corrupt-state")
	case !slices.Contains(plan.Nodes, f.Node):
		return suite.Errorf("node", "name one of the step's nodes: %s", strings.Join(slices.Compact(slices.Sorted(slices.Values(plan.Nodes))), ", "))
	case f.At == nil && f.Message < 1:
		return suite.Errorf("at", "say when the fault comes: at a time, or with a message, which count from 1")
	case f.At == nil && !protocol.Numbered:
		return suite.Errorf("message", "%s does not number its messages: give a time, with at", protocol.Name)
	case f.At != nil && *f.At < 0:
		return suite.Errorf("at", "it cannot be negative")
	case f.At != nil && plan.Estimate > 0 && *f.At >= plan.Estimate:
		return suite.Errorf("at", "%v is not within the step, which takes %v", *f.At, plan.Estimate)
	}
	return nil
}

// checkKeys refuses a key that the fault would ignore.
func (f Fault) checkKeys() error {
	ofFrames := f.kind() <= pb.FaultKind_FAULT_KIND_DELAY
	moves := f.kind() == pb.FaultKind_FAULT_KIND_DELAY || f.kind() == pb.FaultKind_FAULT_KIND_SHIFT_CLOCK
	for _, key := range []struct {
		name         string
		given, takes bool
	}{
		{"side", f.Side != "", ofFrames}, {"frame", f.Frame != "", ofFrames}, {"count", f.Count != 0, ofFrames},
		{"part", f.Part != "", f.kind() == pb.FaultKind_FAULT_KIND_CORRUPT_STATE},
		{"for", f.For != 0, f.kind() == pb.FaultKind_FAULT_KIND_SILENCE}, {"by", f.By != 0, moves},
	} {
		if key.given && !key.takes {
			return suite.Errorf(key.name, "do: %s takes no such key", f.Do)
		}
	}
	switch {
	case f.Count < 0 || f.Count > maxFaultFrames:
		return suite.Errorf("count", "it must be from 1 to %d", maxFaultFrames)
	case f.For < 0:
		return suite.Errorf("for", "it cannot be negative")
	case moves && (f.By == 0 || max(f.By, -f.By) > maxFaultBy):
		return suite.Errorf("by", "say by how much, up to %v", maxFaultBy)
	case ofFrames && f.By < 0:
		return suite.Errorf("by", "a delay cannot be negative")
	}
	return nil
}

func (f Fault) checkNames(protocol Protocol) error {
	switch {
	case f.Frame != "" && !slices.Contains(protocol.Frames, f.Frame):
		return suite.Errorf("frame", "%s has no frame %.60q; it has %s", protocol.Name, f.Frame, cmp.Or(strings.Join(protocol.Frames, ", "), "no named ones"))
	case f.kind() == pb.FaultKind_FAULT_KIND_CORRUPT_STATE && len(protocol.Parts) == 0:
		return suite.Errorf("do", "%s has no schedule state to corrupt", protocol.Name)
	case f.Part != "" && !slices.Contains(protocol.Parts, f.Part):
		return suite.Errorf("part", "%s has no part %.60q; it has %s", protocol.Name, f.Part, strings.Join(protocol.Parts, ", "))
	}
	return nil
}
