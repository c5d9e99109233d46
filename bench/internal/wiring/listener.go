package wiring

import (
	"slices"

	"github.com/hilbench/hilbench/bench/internal/rig"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// trace sums up what one pin showed.
type trace struct {
	End
	isOutput bool

	beganHigh, high bool
	edges           int
	last            int64
	// Whether it held each level, between two edges, for as long as a pulse does.
	heldHigh, heldLow bool
}

func (t *trace) followed() bool { return t.heldHigh && t.heldLow }

// listener collects a round's traces.
type listener struct {
	long   int64
	byTask [][]*trace
}

func (l *listener) all() []*trace { return slices.Concat(l.byTask...) }

func (l *listener) find(end End) *trace {
	for _, t := range l.all() {
		if t.End == end {
			return t
		}
	}
	return nil
}

func (*listener) Begin(rig.Start) {}

func (l *listener) Collect(chunk rig.Chunk) error {
	traces := l.byTask[chunk.Task]
	for i := range chunk.Records.Len() {
		record := chunk.Records.At(i)
		if record.Seq >= uint64(len(traces)) {
			continue
		}
		switch t, point := traces[record.Seq], pb.PinPoint(record.Point); point {
		case pb.PinPoint_PIN_POINT_LEVEL:
			t.beganHigh, t.high = record.Value != 0, record.Value != 0
		case pb.PinPoint_PIN_POINT_RISE, pb.PinPoint_PIN_POINT_FALL:
			if t.edges > 0 && record.Value-t.last >= l.long {
				t.heldHigh, t.heldLow = t.heldHigh || t.high, t.heldLow || !t.high
			}
			t.high, t.last = point == pb.PinPoint_PIN_POINT_RISE, record.Value
			t.edges++
		}
	}
	return nil
}
