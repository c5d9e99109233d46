package latency

import (
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// counts is what a round has seen that belongs to no single sample.
type counts struct {
	rows, skips uint64
	lost        []uint64 // by column
	// What the run folder has been told so far.
	storedSkips, storedDuplicates uint64
}

// tallySoFar stores what is new, so that a crash loses no more of it than of the samples.
func (m *sampler) tallySoFar() {
	if m.arrival == noSlot || m.muted {
		return
	}
	c, duplicates := &m.counts, m.joiner.Duplicates[m.arrival]
	if duplicates > c.storedDuplicates || c.skips > c.storedSkips {
		for column := range m.columns {
			m.table.Tally(column, &pb.Tally{Duplicates: duplicates - c.storedDuplicates, Skipped: c.skips - c.storedSkips})
		}
		c.storedDuplicates, c.storedSkips = duplicates, c.skips
	}
}

// tally ends a round's counts.
func (m *sampler) tally(outcomes []*pb.Outcome) {
	if m.arrival == noSlot || m.muted {
		return
	}
	m.tallySoFar()
	var socketDrops uint64
	for _, outcome := range outcomes[:min(len(outcomes), receiver+1)] {
		socketDrops += outcome.GetFramesDropped()
	}
	// A frame that came too late has waited in such a buffer, not in the path.
	expired := m.joiner.Expired[m.arrival]
	if socketDrops > 0 {
		socketDrops, expired = socketDrops+expired, 0
	}
	for column, lost := range m.counts.lost {
		if ours := min(lost, socketDrops); ours > 0 {
			m.table.Tally(column, &pb.Tally{LostInBench: ours})
			m.session.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "a node fell so far behind that its socket buffer overflowed; those frames count as dropped, not lost (send less often, or raise net.core.rmem_max)")
		}
	}
	if expired > 0 && m.counts.lost[0] > 0 {
		m.session.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "some frames that count as lost came after more than %v (raise timeout to measure them)", units.Duration(m.horizon))
	}
	if m.counts.skips > m.counts.rows/10 {
		m.session.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "in some rounds many releases were skipped, as the probe times one frame at a time: "+
			"a stall or a slow frame then gives one sample, and the percentiles understate its share of the time")
	}
}
