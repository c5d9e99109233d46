package sim

import (
	"slices"

	"github.com/hilbench/hilbench/dut/internal/simdriver"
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
}

// Add takes in a further round.
func (t *Traffic) Add(o Traffic) {
	*t = Traffic{
		Collisions: t.Collisions + o.Collisions, Outbid: t.Outbid + o.Outbid, Retries: t.Retries + o.Retries,
		Refused: t.Refused + o.Refused, Overflowed: t.Overflowed + o.Overflowed, Abandoned: t.Abandoned + o.Abandoned, Corrupted: t.Corrupted + o.Corrupted,
		SenderQueue: max(t.SenderQueue, o.SenderQueue), SwitchQueue: max(t.SwitchQueue, o.SwitchQueue), Busy: t.Busy + o.Busy, Span: t.Span + o.Span,
	}
}

func newTraffic(t simdriver.Traffic) Traffic {
	return Traffic{
		Collisions: t.Collisions, Outbid: t.Outbid, Retries: t.Retries,
		Refused: t.Refused, Overflowed: t.Overflowed, Abandoned: t.Abandoned, Corrupted: t.Corrupted,
		SenderQueue: t.SenderQueue, SwitchQueue: t.SwitchQueue, Busy: slices.Max(append(t.Busy, 0)), Span: t.Last - t.First,
	}
}
