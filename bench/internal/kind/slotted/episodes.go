package slotted

import (
	"maps"
	"slices"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// episode is the time from a fault until the next one. Faults that strike together share their alarms.
type episode struct {
	fault event
	// detected is the first alarm, and recovered the last recovery that left no alarm standing.
	detected, recovered *event
	until               *int64
	// shaky says that an alarm of the episode may have another cause, and masked that a stray one stood as it began.
	shaky, masked bool
}

// raised is an alarm of one task about one station.
type raised struct {
	task int
	seq  uint64
}

func alarmOf(e event) pb.Alarm { return pb.Alarm(e.seq & 0xff) }

type episodes struct {
	all []*episode
	// standing holds the tasks that have raised an alarm since the last fault, and not recovered.
	standing map[int]bool
	// since holds each alarm that stands, and how many faults had struck when it was first raised. With none, it is stray.
	since map[raised]int
	// unprovoked holds the sorts of alarm that came before any fault.
	unprovoked map[pb.Alarm]bool
}

func newEpisodes() episodes {
	return episodes{since: map[raised]int{}, unprovoked: map[pb.Alarm]bool{}}
}

func (s *episodes) fault(e event) {
	for _, earlier := range s.open() {
		if earlier.detected != nil || e.at-earlier.fault.at > together {
			earlier.until = &e.at
		}
	}
	masked := slices.Contains(slices.Collect(maps.Values(s.since)), 0)
	s.all, s.standing = append(s.all, &episode{fault: e, masked: masked}), map[int]bool{}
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

// alarm passes over what no fault has caused: foreign traffic, and an alarm that has stood since before the first.
func (s *episodes) alarm(e event) {
	if alarmOf(e) == pb.Alarm_ALARM_FOREIGN_TRAFFIC {
		return
	}
	since, stands := s.since[raised{e.task, e.seq}]
	if !stands {
		since = len(s.all)
		s.since[raised{e.task, e.seq}] = since
	}
	if since == 0 {
		s.unprovoked[alarmOf(e)] = true
		return
	}
	open := s.open()
	inherited := since <= len(s.all)-len(open)
	for _, o := range open {
		o.shaky = o.shaky || s.unprovoked[alarmOf(e)] || inherited && o.detected == nil
		if s.standing[e.task], o.recovered = true, nil; o.detected == nil {
			o.detected = &e
		}
	}
}

func (s *episodes) recovered(e event) {
	stray := false
	for alarm, since := range s.since {
		if alarm.task == e.task {
			stray = stray || since == 0
			delete(s.since, alarm)
		}
	}
	if stray && !s.standing[e.task] {
		return
	}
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
			l.session.WarnOfCase(pb.Effect_EFFECT_INCONCLUSIVE, both, "fault %s never struck: its time, message or frame did not come", f.name(number))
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
				l.session.WarnOfCase(pb.Effect_EFFECT_UNSPECIFIED, both, "the nodes share no clock, so a time from a fault on one to its detection or recovery on another can be off by the control network's delay")
			}
			l.store(figure)
		}
		// A node's recovery closes all of its alarms at once, so a stray one can hide it, as it can hide the same alarm anew.
		if e.shaky || e.masked && e.recovered == nil {
			l.session.WarnOfCase(pb.Effect_EFFECT_UNSPECIFIED, both, "there were alarms before fault %s, and it is not sure which later ones it caused, so limits on the times to detect and recover are inconclusive", f.name(number))
		}
		store(FigureDetect, e.detected, "no alarm")
		if e.detected == nil {
			store(FigureRecover, nil, "no alarm, and so no recovery,")
		} else {
			store(FigureRecover, e.recovered, "no recovery")
		}
	}
}
