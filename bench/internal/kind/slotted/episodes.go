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
	// over is when the fault had done all that it does. It is nil while the fault has frames to take.
	over *int64
	// sorts are those of its alarms.
	sorts []pb.Alarm
	// shaky says that an alarm of the episode may have another cause, and masked that a stray one stood as it began.
	shaky, masked bool
	// After it had ended, an alarm of one of its sorts has reopened it, or one of another has outlived it.
	reopened, outlived bool
}

// echo is how many times as long as a fault and its recovery took it can still raise alarms, as a servo's overshoot does.
const echo = 3

// ended reports whether, by an instant, the fault is over and all have long recovered. lag is the protocol's.
func (o *episode) ended(at, lag int64) bool {
	return o.recovered != nil && o.over != nil && at-o.fault.at > echo*max(o.recovered.at-o.fault.at, *o.over-o.fault.at, lag)
}

// raised is an alarm of one task about one station.
type raised struct {
	task int
	seq  uint64
}

func alarmOf(e event) pb.Alarm { return pb.Alarm(e.seq & 0xff) }

type episodes struct {
	all []*episode
	lag int64
	// standing holds the tasks that have raised an alarm since the last fault, and not recovered.
	standing map[int]bool
	// since holds each alarm that stands, and how many faults had struck when it was first raised. A stray one has 0.
	since map[raised]int
	// unprovoked holds the sorts of alarm that came before any fault.
	unprovoked map[pb.Alarm]bool
}

func newEpisodes(lag int64) episodes {
	return episodes{lag: lag, since: map[raised]int{}, unprovoked: map[pb.Alarm]bool{}}
}

// strike reports whether the fault is new. One that takes several frames strikes again with its last.
func (s *episodes) strike(e event, f Fault) (begins bool) {
	o := s.of(e.seq)
	if begins = o == nil; begins {
		o = s.begin(e)
	}
	if !begins || f.Count <= 1 {
		o.over = new(e.at + f.lasts())
	}
	return begins
}

// of returns the episode of a fault that has struck, or nil.
func (s *episodes) of(number uint64) *episode {
	if i := slices.IndexFunc(s.all, func(o *episode) bool { return o.fault.seq == number }); i >= 0 {
		return s.all[i]
	}
	return nil
}

func (s *episodes) begin(e event) *episode {
	for _, earlier := range s.open() {
		if earlier.detected != nil || e.at-earlier.fault.at > together {
			earlier.until = &e.at
		}
	}
	masked := slices.Contains(slices.Collect(maps.Values(s.since)), 0)
	s.all, s.standing = append(s.all, &episode{fault: e, masked: masked}), map[int]bool{}
	return s.all[len(s.all)-1]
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

// alarm passes over what no fault has caused: foreign traffic, and a stray alarm, which has stood since
// before the first fault or is of a new sort once the last has ended.
func (s *episodes) alarm(e event) {
	if alarmOf(e) == pb.Alarm_ALARM_FOREIGN_TRAFFIC {
		return
	}
	open := s.open()
	claims := func(o *episode) bool { return !o.ended(e.at, s.lag) || slices.Contains(o.sorts, alarmOf(e)) }
	since, stands := s.since[raised{e.task, e.seq}]
	if !stands {
		if slices.ContainsFunc(open, claims) {
			since = len(s.all)
		}
		s.since[raised{e.task, e.seq}] = since
	}
	if since == 0 {
		s.unprovoked[alarmOf(e)] = s.unprovoked[alarmOf(e)] || len(open) == 0
		for _, o := range open {
			o.outlived = o.outlived || !stands
		}
		return
	}
	inherited := since <= len(s.all)-len(open)
	for _, o := range open {
		o.shaky = o.shaky || s.unprovoked[alarmOf(e)] || inherited && o.detected == nil
		if o.reopened = o.reopened || o.ended(e.at, s.lag); !slices.Contains(o.sorts, alarmOf(e)) {
			o.sorts = append(o.sorts, alarmOf(e))
		}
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
