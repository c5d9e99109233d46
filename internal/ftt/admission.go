package ftt

import "fmt"

// Reason says why a set was refused.
type Reason uint8

const (
	// Admitted is no refusal.
	Admitted Reason = iota
	// Unsound is a stream that CheckStreams refuses.
	Unsound
	// OverBound is a utilisation above the policy's bound.
	OverBound
	// OverDemand is a failure of the demand test.
	OverDemand
	// LateInTimeline is a failure of the timeline test.
	LateInTimeline
	// Misses is a deadline missed when the scheduler was run ahead.
	Misses
	// Unproven is a set that fails the demand test, and whose hyperperiod is beyond the budget.
	Unproven
	// NotNow is a set that fits, but not on top of the messages that wait. Ask again in a later cycle.
	NotNow
	// EventLate is an event whose deadline or queue the set would break.
	EventLate
	// OverTarget is a set that a QoS manager cannot bring down to its target.
	OverTarget
)

// Verdict is the result of a test. The zero value admits.
type Verdict struct {
	Reason Reason
	// ID is the stream, or for EventLate the event, that does not fit.
	ID int
	// Cycle is that of the miss, counted from 0, for LateInTimeline, Misses and NotNow.
	Cycle int64
	cause error
}

// OK reports whether the set was admitted.
func (v Verdict) OK() bool { return v.Reason == Admitted }

// Why gives the reason as what follows the name of the stream.
func (v Verdict) Why() string {
	switch v.Reason {
	case Unsound:
		return "is unsound: " + v.cause.Error()
	case OverBound:
		return "takes the utilisation past its bound"
	case OverDemand:
		return "fails the demand test"
	case LateInTimeline:
		return "misses its deadline when all streams are released together"
	case Misses:
		return fmt.Sprintf("misses its deadline in cycle %d", v.Cycle)
	case Unproven:
		return "fails the demand test, and the hyperperiod is too long to run through"
	case NotNow:
		return fmt.Sprintf("would miss its deadline in cycle %d, during the change", v.Cycle)
	case EventLate:
		return "has no response time within its deadline and its queue"
	case OverTarget:
		return "takes the utilisation past the target, even at the longest periods"
	}
	return "fits"
}

func (v Verdict) String() string {
	switch v.Reason {
	case Admitted:
		return "admitted"
	case EventLate:
		return fmt.Sprintf("event %d %s", v.ID, v.Why())
	}
	return fmt.Sprintf("stream %d %s", v.ID, v.Why())
}

// timeline releases every stream in cycle 0, and runs until each has gone once. It fills first,
// if that is not nil, with the cycle that first carried each, counted from 1, or 0 for a miss.
// Under EDF a later message may be the first to miss, so it runs on until nothing waits.
func (s *scheduler) timeline(c Config, streams []Stream, first []int64) (v Verdict) {
	s.inPhase(c, streams)
	left := len(streams)
	for range c.horizon(len(streams)) {
		out := s.next()
		for _, e := range out.Entries {
			if e.Released != 0 {
				continue
			}
			if left--; first != nil {
				first[e.Index] = out.Cycle + 1
			}
		}
		for _, e := range out.Missed {
			if e.Released == 0 {
				left--
			}
			if v.OK() && (e.Released == 0 || c.Policy == EDF) {
				v = Verdict{Reason: LateInTimeline, ID: e.ID, Cycle: out.Cycle}
			}
		}
		if !v.OK() && first == nil || left == 0 && (c.Policy != EDF || out.Waiting == 0 || !v.OK()) {
			return v
		}
	}
	if v.OK() && left > 0 {
		return Verdict{Reason: Unproven, ID: lowestOf(streams, c.Policy)}
	}
	return v
}

// settles runs on until a cycle leaves nothing waiting. From there, a test for any phases holds.
func (s *scheduler) settles() Verdict {
	waiting := false
	for i := range s.progress {
		waiting = waiting || s.progress[i].Waiting
	}
	for left := s.config.horizon(len(s.streams)); waiting; left-- {
		out := s.next()
		if len(out.Missed) > 0 {
			return Verdict{Reason: NotNow, ID: out.Missed[0].ID, Cycle: out.Cycle}
		}
		if waiting = out.Waiting > 0; waiting && left == 0 {
			return Verdict{Reason: NotNow, ID: lowestOf(s.streams, s.config.Policy), Cycle: out.Cycle}
		}
	}
	return Verdict{}
}

// hyperperiod returns the least common multiple of the periods, or limit+1 if it exceeds limit.
func hyperperiod(streams []Stream, limit int64) int64 {
	h := int64(1)
	for i := range streams {
		if h = h / gcd(h, streams[i].Period) * streams[i].Period; h > limit {
			return limit + 1
		}
	}
	return h
}

// repeats runs on until the same messages wait as did a hyperperiod before. waited is scratch space.
func (s *scheduler) repeats(waited []bool) Verdict {
	horizon := s.config.horizon(len(s.streams))
	h := hyperperiod(s.streams, horizon)
	// By this cycle, every stream is periodic, and no message of a former set waits.
	mark := s.cycle
	for i, p := range s.progress {
		mark = max(mark, p.Next-s.streams[i].Period+1)
		if p.Waiting {
			mark = max(mark, p.Next)
		}
	}
	marked := false
	for range horizon {
		if s.cycle == mark {
			same := marked
			for i, p := range s.progress {
				same = same && waited[i] == p.Waiting
				waited[i] = p.Waiting
			}
			if same {
				return Verdict{}
			}
			mark, marked = mark+h, true
		}
		if out := s.next(); len(out.Missed) > 0 {
			return Verdict{Reason: Misses, ID: out.Missed[0].ID, Cycle: out.Cycle}
		}
	}
	return Verdict{Reason: Unproven, ID: s.config.byDemand(s.streams).ID}
}
