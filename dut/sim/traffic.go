package sim

import (
	"math/bits"
	"slices"

	"github.com/hilbench/hilbench/dut/internal/simdriver"
	"github.com/hilbench/hilbench/dut/internal/simnet"
)

// Traffic is what a round's device did.
type Traffic struct {
	// Collisions destroy all the frames in them. Outbid counts the frames that
	// lost an arbitration, and Retries those that a full switch sent back.
	Collisions, Outbid, Retries uint64
	// Refused frames found the sender's queue full, and Overflowed ones the switch.
	// Abandoned ones collided too often, and Corrupted ones lost the loss draw.
	Refused, Overflowed, Abandoned, Corrupted uint64
	// SenderQueue and SwitchQueue are the most frames that have waited in one queue.
	SenderQueue, SwitchQueue int
	// Busy is how long the bus, or the busiest link or band, carried frames and
	// their gaps. Span is from the first frame's start to the last one's end.
	Busy, Span int64
	// phases are those of the first task's node, under tdma.
	phases uint16
}

// Add takes in a further round.
func (t *Traffic) Add(o Traffic) {
	*t = Traffic{
		Collisions: t.Collisions + o.Collisions, Outbid: t.Outbid + o.Outbid, Retries: t.Retries + o.Retries,
		Refused: t.Refused + o.Refused, Overflowed: t.Overflowed + o.Overflowed, Abandoned: t.Abandoned + o.Abandoned, Corrupted: t.Corrupted + o.Corrupted,
		SenderQueue: max(t.SenderQueue, o.SenderQueue), SwitchQueue: max(t.SwitchQueue, o.SwitchQueue), Busy: t.Busy + o.Busy, Span: t.Span + o.Span,
		phases: t.phases | o.phases,
	}
}

// InStep reports whether the first task's frames met a cycle of slots in less than three quarters of its length.
func (t *Traffic) InStep() bool {
	return t.phases != 0 && bits.OnesCount16(t.phases) < simnet.PhaseSteps*3/4
}

func newTraffic(t simdriver.Traffic, tasks []simdriver.Task) Traffic {
	var phases uint16
	if len(t.Phases) > 0 && len(tasks) > 0 && tasks[0].Link != nil {
		phases = t.Phases[tasks[0].Link.Port]
	}
	return Traffic{
		phases:     phases,
		Collisions: t.Collisions, Outbid: t.Outbid, Retries: t.Retries,
		Refused: t.Refused, Overflowed: t.Overflowed, Abandoned: t.Abandoned, Corrupted: t.Corrupted,
		SenderQueue: t.SenderQueue, SwitchQueue: t.SwitchQueue, Busy: slices.Max(append(t.Busy, 0)), Span: t.Last - t.First,
	}
}
