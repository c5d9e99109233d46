package d3rip

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/rip"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	figureMessages  = "messages"
	figureDummies   = "dummies"
	figureEvents    = "events_delivered"
	figureDiffering = "schedules_differing"
	figureQueue     = "longest_queue"
	figureSlot      = "slot_length"
	figureCycle     = "cycle_time"
	figureBound     = "slot_bound"
	figureUnplaced  = "requests_unplaced"
	figureActions   = "plant_actions"
	figureRepeated  = "plant_actions_repeated"
	figureRollbacks = "rollbacks"
	figureResent    = "messages_resent"
	figureFlaggedIn = "flagged_in"
	figureResumedAt = "resumed_at"
	figurePackets   = "other_delivered"
	figureRefused   = "other_refused"
	figureDamaged   = "other_damaged"
)

func ownFigures() []suite.Figure {
	figures := []suite.Figure{{Name: figureSlot, Unit: pb.Unit_UNIT_NANOSECONDS}, {Name: figureBound, Unit: pb.Unit_UNIT_NANOSECONDS}}
	for _, name := range []string{
		figureMessages, figureDummies, figureEvents, figureDiffering, figureQueue, figureUnplaced, figureActions, figureRepeated,
		figureRollbacks, figureResent, figureFlaggedIn, figureResumedAt, figurePackets, figureRefused, figureDamaged,
	} {
		figures = append(figures, suite.Figure{Name: name})
	}
	return figures
}

// rollbacks counts those that node 1 made, and keeps the message numbers of the first.
type rollbacks struct{ count, flaggedIn, resumedAt int64 }

func (r *rollbacks) add(e entry) {
	switch {
	case e.task != 0:
	case pb.RipPoint(e.Point) == pb.RipPoint_RIP_POINT_FLAGGED_IN:
		r.flaggedIn = cmp.Or(r.flaggedIn, e.Value)
	default:
		r.count, r.resumedAt = r.count+1, cmp.Or(r.resumedAt, e.Value)
	}
}

func store(s *kind.Session, part kind.Part, name string, unit pb.Unit, value int64, note string) {
	f := s.NewFigure(part, name, unit)
	f.Value, f.Note = new(float64(value)), note
	s.Folder.Figure(f)
}

func storeTime(s *kind.Session, part kind.Part, name string, value units.Duration, note string) {
	store(s, part, name, pb.Unit_UNIT_NANOSECONDS, int64(value), note)
}

func (l *ledger) count(name string, value int64, note string) {
	store(l.session, l.part, name, pb.Unit_UNIT_UNSPECIFIED, value, note)
}

// each returns a count of every node.
func (l *ledger) each(point pb.RipPoint) (counts []int64) {
	for _, own := range l.counts {
		counts = append(counts, own[point])
	}
	return counts
}

func (l *ledger) sum(point pb.RipPoint) (sum int64) {
	for _, n := range l.each(point) {
		sum += n
	}
	return sum
}

// conclude stores the figures of a round that came to its end.
func (l *ledger) conclude(outcomes []*pb.Outcome) {
	for i, outcome := range outcomes {
		if outcome.GetFramesDropped() > 0 {
			l.session.Warnf(pb.Effect_EFFECT_INCONCLUSIVE, "node %s's own socket had no room for some frames, so not every loss is the path's", l.round.Tasks[i].Node)
		}
		if _, ended := l.counts[i][pb.RipPoint_RIP_POINT_OTHER_SLOTS]; !ended || outcome.GetRecordsDropped() > 0 {
			l.session.Warnf(pb.Effect_EFFECT_INCONCLUSIVE, "node %s's counts did not all arrive, so the step has no figures of messages or schedules", l.round.Tasks[i].Node)
			return
		}
	}
	l.count(figureMessages, l.counts[0][pb.RipPoint_RIP_POINT_MESSAGES], fmt.Sprintf("in %d slots", l.station.GetSlots()))
	l.count(figureEvents, slices.Min(l.each(pb.RipPoint_RIP_POINT_EVENT)), "at the node that got fewest")
	l.count(figureDummies, l.sum(pb.RipPoint_RIP_POINT_DUMMIES), "")
	l.concludeSchedule()
	if l.cell.name != events {
		l.count(figureActions, l.sum(pb.RipPoint_RIP_POINT_ACTIONS), "")
		l.count(figureRepeated, l.sum(pb.RipPoint_RIP_POINT_ACTIONS_REFUSED), "")
	}
	if l.station.GetPlane() != nil {
		l.count(figureRollbacks, l.rollbacks.count, "")
		l.count(figureResent, l.sum(pb.RipPoint_RIP_POINT_RESENT), "")
	}
	if l.rollbacks.count > 0 {
		l.count(figureFlaggedIn, l.rollbacks.flaggedIn, "the message that the first flag took the place of")
		l.count(figureResumedAt, l.rollbacks.resumedAt, "the message that followed it")
		if l.faultless {
			l.session.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "the nodes rolled back without a fault in the timetable: frames were lost or missed their slots (see the alarms, and limit rollbacks)")
		}
	}
	l.concludeOther()
}

func (l *ledger) concludeSchedule() {
	digests, s := l.each(pb.RipPoint_RIP_POINT_DIGEST), l.station.GetSchedule()
	first := digests[0]
	differing := len(slices.DeleteFunc(digests, func(d int64) bool { return d == first }))
	if l.count(figureDiffering, int64(differing), ""); differing > 0 {
		l.session.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "at the end, not every node had the schedule of node %s", l.round.Tasks[0].Node)
	}
	unplaced := slices.Max(l.each(pb.RipPoint_RIP_POINT_UNPLACED))
	if l.count(figureUnplaced, unplaced, ""); unplaced > 0 {
		l.session.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "some requests were dropped: URT's queue holds %d, and DART needs a free object that is large enough", rip.MaxRequests)
	}
	if !l.cell.dart {
		queue := max(slices.Max(l.each(pb.RipPoint_RIP_POINT_LONGEST_QUEUE)), 1)
		l.count(figureQueue, queue, "")
		bound := warnOfBound(l.session, s, slices.Concat(s.GetRequests(), l.cell.requests()), int(queue))
		storeTime(l.session, l.part, figureBound, bound, "the longest slot that guarantees every deadline")
	}
}

func (l *ledger) concludeOther() {
	if interval := l.station.GetSync().GetIntervalNs(); interval > 0 {
		const perSync = 3 // the master's Announce, Sync and Follow_Up
		slots, syncs := l.each(pb.RipPoint_RIP_POINT_OTHER_SLOTS), l.station.GetSlots()*l.station.GetSchedule().GetSlotNs()/interval
		if slices.Min(slots) == 0 || slots[0] < perSync*syncs {
			l.session.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "a node had too few slots for other traffic, so IEEE 1588 could not keep the clocks together")
		}
	}
	if l.station.GetTraffic() == nil {
		return
	}
	receivers := int64(len(l.counts) - 1)
	l.count(figurePackets, l.packets/receivers, fmt.Sprintf("of %d queued; the mean over the receivers", l.sum(pb.RipPoint_RIP_POINT_PACKETS_QUEUED)))
	l.count(figureRefused, l.sum(pb.RipPoint_RIP_POINT_PACKETS_REFUSED), "found their node's queue full")
	l.count(figureDamaged, l.sum(pb.RipPoint_RIP_POINT_PACKETS_DAMAGED), "")
}
