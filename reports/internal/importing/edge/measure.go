package edge

import (
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/internal/importing/source"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// measure makes samples of changes that come in order of time.
type measure struct {
	table  *source.Table
	kind   string
	slopes [2]source.Slope
	origin source.Instant

	// start is the edge that began the span in hand, if open is set.
	start source.Instant
	open  bool
	// answerKnown says that the channel of --to has a level.
	answerKnown bool

	values, lost, extra, longest int64
}

func (m *measure) close(at source.Instant, flags runfolder.Flags) {
	if !m.open {
		return
	}
	m.open = false
	span := at.Sub(m.start)
	m.table.Add(m.start.Sub(m.origin), runfolder.Sample{Value: span, Flags: flags})
	switch flags {
	case runfolder.Lost:
		m.lost++
	case 0:
		m.values, m.longest = m.values+1, max(m.longest, span)
	}
}

// single measures a period or a width. A gap spoils the span in hand, unless the capture ends in it.
func (m *measure) single(c change) {
	starts := c.is(m.slopes[0])
	switch {
	case c.level == Unknown:
	case !c.isEdge:
		m.close(c.at, runfolder.MissingStamp)
	case starts || m.kind == source.Width:
		m.close(c.at, 0)
	}
	if starts {
		m.start, m.open = c.at, true
	}
}

// pair measures a delay. The answer to an edge must come before the next such
// edge, so a missing answer cannot shift later pairs.
func (m *measure) pair(channel int, c change) {
	if channel == 1 {
		m.answerKnown = c.level != Unknown
	}
	switch {
	case !c.isEdge:
		if c.level != Unknown && m.start.Before(c.at) {
			m.close(c.at, runfolder.MissingStamp)
		}
	case !c.is(m.slopes[channel]):
	case channel == 0 && m.answerKnown:
		m.close(c.at, runfolder.Lost)
		m.start, m.open = c.at, true
	case channel == 0:
		m.close(c.at, runfolder.MissingStamp)
		m.start, m.open = c.at, true
	case m.open:
		m.close(c.at, 0)
	case m.values > 0:
		m.extra++
	}
}

func (m *measure) finishDelay(end source.Instant, out *source.Output, from, to string) {
	switch {
	case !m.open:
	case !m.answerKnown:
		m.close(end, runfolder.MissingStamp)
	case m.values > 0 && end.Sub(m.start) <= m.longest:
		out.Warn("the capture ends before the answer to the last edge of %s was due, so that edge is left out", from)
	default:
		m.close(end, runfolder.Lost)
	}
	if m.extra == 0 {
		return
	}
	m.table.Tally(0, &pb.Tally{Duplicates: uint64(m.extra)})
	out.Warn("%d edges of %s follow an answer that had already come, and count as duplicates", m.extra, to)
	if m.lost > 0 {
		out.Doubt("there are both lost and duplicate answers: one that comes after the next edge of %s is taken for that edge's, and is then too short", from)
	}
}
