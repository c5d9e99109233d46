package slotted

import (
	"slices"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// episode is the time from a fault until the next one. Faults that strike together share their alarms.
type episode struct {
	fault event
	// detected is the first alarm, and recovered the last recovery that left no alarm standing.
	detected, recovered *event
	until               *int64
}

type episodes struct {
	all []*episode
	// standing holds the tasks that have raised an alarm since the last fault, and not recovered.
	standing map[int]bool
}

func (s *episodes) fault(e event) {
	for _, earlier := range s.open() {
		if earlier.detected != nil || e.at-earlier.fault.at > together {
			earlier.until = &e.at
		}
	}
	s.all, s.standing = append(s.all, &episode{fault: e}), map[int]bool{}
}

// together is how close two faults are that count as one event, in ns.
const together = 1_000_000

func (s *episodes) open() []*episode {
	from := len(s.all)
	for from > 0 && s.all[from-1].until == nil {
		from--
	}
	return s.all[from:]
}

func (s *episodes) alarm(e event) {
	for _, open := range s.open() {
		if s.standing[e.task], open.recovered = true, nil; open.detected == nil {
			open.detected = &e
		}
	}
}

func (s *episodes) recovered(e event) {
	delete(s.standing, e.task)
	for _, open := range s.open() {
		if open.detected != nil && len(s.standing) == 0 {
			open.recovered = &e
		}
	}
}

func (l *ledger) storeEpisodes() {
	both := []string{FigureDetect, FigureRecover}
	for number, f := range l.faults {
		i := slices.IndexFunc(l.episodes.all, func(e *episode) bool { return e.fault.seq == uint64(number) })
		if i < 0 {
			l.spoil(pb.Effect_EFFECT_INCONCLUSIVE, both, "fault %s never struck: its time, message or frame did not come", f.name(number))
			continue
		}
		e, end, before := l.episodes.all[i], l.end, "the step's end"
		if e.until != nil {
			end, before = *e.until, "the next fault"
		}
		store := func(name string, to *event, otherwise string) {
			figure := &pb.Figure{Name: name, Unit: pb.Unit_UNIT_NANOSECONDS, Labels: []*pb.Label{{Key: "fault", Value: f.name(number)}}}
			if to == nil {
				figure.Note, figure.Exceeds = otherwise+" before "+before, new(float64(end-e.fault.at))
			} else if figure.Value = new(float64(to.at - e.fault.at)); l.start.Common == nil && l.nodes[to.task] != f.Node {
				figure.Note = "across two hosts' clocks"
				l.spoil(pb.Effect_EFFECT_UNSPECIFIED, both, "the nodes share no clock, so a time from a fault on one to its detection or recovery on another can be off by the control network's delay")
			}
			l.store(figure)
		}
		store(FigureDetect, e.detected, "no alarm")
		if e.detected == nil {
			store(FigureRecover, nil, "no alarm, and so no recovery,")
		} else {
			store(FigureRecover, e.recovered, "no recovery")
		}
	}
}
