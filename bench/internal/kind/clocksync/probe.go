package clocksync

import (
	"github.com/hilbench/hilbench/bench/internal/clocks"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	// pulseInterval is far above what the nodes' starts differ by, so an answer is never given to another pulse.
	pulseInterval = 50 * units.Millisecond
	// Of so many handshakes only the quickest counts, since a stall loosens the bound.
	handshakesPerKnot = 5
	// maxUnmatched bounds what is kept of one end while the other is silent.
	maxUnmatched = 1 << 14
	// coarse allows for the clocks' resolution, in ns.
	coarse = 1000
)

// probe is the wires between the first node and another.
type probe struct {
	station     int
	there, back rig.Wire
}

// half is one end of a handshake: a pulse and the edge of its answer, or an edge and the pulse that answers it.
type half struct {
	level         uint64
	first, second int64
}

// end puts halves together.
type end struct {
	open   *half
	halves []half
}

func (e *end) begin(level uint64, at int64) { e.open = &half{level: level, first: at} }

func (e *end) finish(level uint64, at int64) {
	if e.open != nil && e.open.level == level {
		e.open.second = at
		e.halves, e.open = append(e.halves[max(0, len(e.halves)-maxUnmatched):], *e.open), nil
	}
}

// tie brings a node's clock onto the first node's. An edge is stamped after it is made, so the
// middles of a handshake's two halves are one instant, to within half of the time on the wires.
type tie struct {
	near, far end
	// ahead is about how far the node's clock is ahead of the first's.
	ahead    int64
	best     *pb.Crossing
	tried    int
	timeline clocks.Timeline
}

// match pairs the halves that have come.
func (t *tie) match() {
	for len(t.near.halves) > 0 && len(t.far.halves) > 0 {
		near, far := t.near.halves[0], t.far.halves[0]
		later := far.first - t.ahead - near.first
		switch paired := near.level == far.level && max(later, -later) < int64(pulseInterval); {
		case paired:
			t.add(near, far)
			t.near.halves, t.far.halves = t.near.halves[1:], t.far.halves[1:]
		case later > 0:
			t.near.halves = t.near.halves[1:]
		default:
			t.far.halves = t.far.halves[1:]
		}
	}
}

func (t *tie) add(near, far half) {
	whole, held := near.second-near.first, far.second-far.first
	if whole-held < -coarse { // a bounce or a glitch came before the answer
		return
	}
	if bound := (max(whole-held, 0) + 1) / 2; t.best == nil || bound < t.best.GetErrorNs() {
		t.best = &pb.Crossing{MonotonicNs: far.first + held/2, OtherNs: near.first + whole/2, ErrorNs: bound}
	}
	if t.tried++; t.tried == handshakesPerKnot {
		t.timeline.Add(t.best)
		t.ahead, t.best, t.tried = t.best.GetMonotonicNs()-t.best.GetOtherNs(), nil, 0
	}
}
