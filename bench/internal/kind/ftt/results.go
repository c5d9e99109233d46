package ftt

import (
	"fmt"
	"math"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/slotted"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	metricResponse = "response"
	labelStream    = "stream"

	figurePeriod       = "period"
	figureWorst        = "worst_response"
	figureBound        = "bound"
	figureAbsolute     = "absolute_jitter"
	figureRelative     = "relative_jitter"
	figureStale        = "stale"
	figureBuffers      = "buffers_used"
	figureBuffersBound = "buffers_bound"
	figureOver         = "over_bound"
	figureReserved     = "reserved"
	figureAdmitted     = "changes_admitted"
	figureRefused      = "changes_refused"
)

func figures() []suite.Figure {
	const ns, ratio = pb.Unit_UNIT_NANOSECONDS, pb.Unit_UNIT_RATIO
	return []suite.Figure{
		{Name: figurePeriod, Unit: ns}, {Name: figureWorst, Unit: ns}, {Name: figureBound, Unit: ns},
		{Name: figureAbsolute, Unit: ratio}, {Name: figureRelative, Unit: ratio}, {Name: figureStale},
		{Name: figureBuffers}, {Name: figureBuffersBound}, {Name: figureOver}, {Name: figureAdmitted}, {Name: figureRefused},
		{Name: figureReserved, Unit: ratio}, {Name: figureTakeovers}, {Name: figureTakeoverDelay, Unit: ns}, {Name: figureSyncMean, Unit: ns}, {Name: figureSyncWorst, Unit: ns}, {Name: figureSyncBound, Unit: ns},
	}
}

func (m *measurement) labels(s *kind.Session, place int) []*pb.Label {
	return slices.Concat(s.Labels, []*pb.Label{{Key: labelStream, Value: m.Names[place]}})
}

func (m *measurement) declareSeries(s *kind.Session) {
	method, arrival := kind.MethodKernelStamps, "its arrival at the consumer"
	if m.Bus.GetBusTime() {
		method, arrival = kind.MethodSyncedClocks, arrival+", with each node's clock set by the trigger messages"
	}
	for place := range m.Names {
		from := "the start of the cycle in which a message is released"
		if place >= len(m.Bus.GetStreams()) {
			from = "an event's request"
		}
		series := s.Series(metricResponse, method, "from "+from+" to "+arrival)
		series.Labels, series.Primary = m.labels(s, place), true
		m.tables = append(m.tables, s.Folder.NewTable(series))
	}
	if m.timeless() {
		s.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "the nodes share no clock and a baseline has no trigger messages, so its responses are counted and not timed, and its jitter includes the clocks' drift")
	}
}

// uncertainty is that of a response. On the bus's time, the trigger message's own lateness and travel go unseen.
func (m *measurement) uncertainty() *int64 {
	if !m.Bus.GetBusTime() || m.baseline {
		return nil
	}
	return new(m.Bus.GetTriggerNs() + m.Bus.GetGuardNs())
}

// conclude stores the rest of a round that came to its end, and its figures.
func (l *ledger) conclude(outcomes []*pb.Outcome) {
	l.settle(math.MaxInt64, math.MaxInt64)
	bounds := l.bounds
	if l.history.changed() {
		bounds = l.boundsAcross(l.history.held(len(l.Bus.GetStreams())))
	}
	var over []string
	doubted := l.warnOfDoubts()
	for place, bound := range bounds {
		t := &l.accounts[place].tally
		l.tables[place].Tally(0, &pb.Tally{Duplicates: l.accounts[place].data.duplicates, UncertaintyNs: l.uncertainty()})
		l.storeFigures(l.labels(l.session, place), l.messageFigures(place, bound)...)
		if bound.Response > 0 && t.worst > bound.Response || bound.Buffers > 0 && t.buffers > int64(bound.Buffers) {
			over = append(over, l.Names[place])
		}
	}
	if !l.baseline {
		l.storeFigures(l.session.Labels, &pb.Figure{Name: figureOver, Value: new(float64(len(over))), Note: listed(over), LowerBound: doubted})
		l.warnOfBounds(over)
	}
	if l.keys.QoS != nil {
		l.storeFigures(l.session.Labels, figure(figureReserved, l.reserved(), true, ""))
	}
	if len(l.Bus.GetBackups()) > 0 && !l.baseline {
		l.storeFigures(l.session.Labels, l.backupFigures()...)
	}
	if len(l.Bus.GetChanges()) > 0 {
		l.storeFigures(l.session.Labels, l.changeFigures()...)
		l.storePeriods()
	}
	if slices.ContainsFunc(outcomes, func(o *pb.Outcome) bool { return o.GetFramesDropped() > 0 }) {
		l.session.Warnf(pb.Effect_EFFECT_INCONCLUSIVE, "a node's own socket had no room for some frames, so not every loss is the bus's")
	}
}

func (l *ledger) storeFigures(labels []*pb.Label, stored ...*pb.Figure) {
	known := figures()
	for _, f := range stored {
		if i := slices.IndexFunc(known, func(k suite.Figure) bool { return k.Name == f.GetName() }); i >= 0 {
			f.Unit = known[i].Unit
		}
		f.Step, f.Labels, f.Repeat = l.session.Step, labels, uint32(l.part.Repeat)
		l.session.Folder.Figure(f)
	}
}

// figure has a value if known says so, and otherwise the note.
func figure[T int | int64 | float64](name string, value T, known bool, note string) *pb.Figure {
	if !known {
		return &pb.Figure{Name: name, Note: note}
	}
	return &pb.Figure{Name: name, Value: new(float64(value))}
}

func (l *ledger) messageFigures(place int, bound Bound) (list []*pb.Figure) {
	t, streams := &l.accounts[place].tally, len(l.Bus.GetStreams())
	if place < streams {
		list = append(list, l.periodFigure(place))
	}
	worst := figure(figureWorst, t.worst, t.timed > 0, "no response was timed")
	if u := l.uncertainty(); u != nil {
		worst.Uncertainty = new(float64(*u))
	}
	if t.unsent > 0 {
		worst.Note = fmt.Sprintf("%d requests still waited at the end, and count as lost", t.unsent)
		worst.LowerBound = t.timed > 0
	}
	worst.LowerBound = worst.GetLowerBound() || t.timed > 0 && t.doubted > 0
	list = append(list, worst)
	if !l.baseline {
		list = append(list, figure(figureBound, bound.Response, bound.Response > 0, "the analysis gives none"))
	}
	if place < streams || l.deadline(place, 0) > 0 {
		list = append(list, l.missFigure(t))
	}
	if place < streams {
		j, few := t.jitter, "fewer than two messages came at one period"
		absolute := figure(figureAbsolute, j.absolute, j.pairs > 0, few)
		absolute.LowerBound = j.pairs > 0 && t.doubted > 0
		list = append(list, absolute, figure(figureRelative, j.steps/float64(j.pairs), j.pairs > 0, few))
		if s := l.Bus.GetStreams()[place]; !l.baseline && (s.GetRefresh() > 1 || t.stale > 0) {
			list = append(list, figure(figureStale, t.stale, true, ""))
		}
	} else if !l.baseline {
		used := figure(figureBuffers, t.buffers, true, "")
		if t.shed > 0 {
			used.Note = fmt.Sprintf("%d requests found the queue full, and count as lost", t.shed)
		}
		list = append(list, used, figure(figureBuffersBound, bound.Buffers, bound.Buffers > 0, ""))
	}
	return list
}

func (l *ledger) missFigure(t *tally) *pb.Figure {
	f := figure(slotted.FigureDeadlineMisses, t.misses, !l.timeless(), "responses were not timed")
	switch {
	case t.unknown > 0:
		f.LowerBound, f.Note = true, "some records were dropped"
	case t.doubted > 0:
		f.LowerBound, f.Note = true, fmt.Sprintf("%d responses are missing", t.doubted)
	case t.kept > 0:
		f.Note = fmt.Sprintf("%d of them because a host was over the guard of %v late", t.kept, units.Duration(l.Bus.GetGuardNs()))
	}
	return f
}
