package ftt

// Response is the worst case of an event, from its request to the end of its frame.
type Response struct {
	ID int
	// Bound holds for any phases of the streams and any pattern of requests. It is 0 where there
	// is none: the event is best-effort, or its queue may grow without end.
	Bound int64
	// Buffers is the most messages that the sender holds at once, the one on the bus included.
	Buffers int
	// Published and PublishedBuffers are by the formula of Pedreiras (2003, §4.4) with no cut-off at
	// the deadline, or 0. They are for comparison: real responses can exceed them. Only Analyze sets them.
	Published        int64
	PublishedBuffers int
	// Fits says that the event is best-effort, or that it has a bound within its deadline and its queue.
	Fits bool
}

// maxWait is the most cycles that the search for a response time looks ahead.
const maxWait = 4096

// responder works out bounds within a budget.
type responder struct {
	config  *Config
	streams []Stream
	events  []Event
	// longest is Ca, busy is the streams' busyCycles, and full is their capacity's.
	longest, busy, full int64
	// left is what remains of the budget for the present event.
	left int64
}

// respond fills out with the responses of events. It refuses the first in priority that does not
// fit, of those that ask for a deadline or a queue.
func (c *Config) respond(streams []Stream, events []Event, out []Response) Verdict {
	if len(events) == 0 {
		return Verdict{}
	}
	r := responder{config: c, streams: streams, events: events, longest: longestOf(events),
		busy: c.busyCycles(streams), full: c.capacity(loadOf(streams)).full}
	var first *Event
	for i := range events {
		e := &events[i]
		out[i] = Response{ID: e.ID, Fits: true}
		if e.Class == BestEffort {
			continue
		}
		r.left = c.horizon(1) / int64(min(len(events), 16))
		if c.Access == Arbitration {
			out[i].Bound = r.byArbitration(e)
		} else {
			out[i].Bound = r.byTurns(e)
		}
		bound := out[i].Bound
		out[i].Buffers = int(ceilDiv(bound, e.Gap))
		out[i].Fits = bound > 0 && (e.Deadline == 0 || bound <= e.Deadline) && (e.Queue == 0 || out[i].Buffers <= e.Queue)
		if !out[i].Fits && (e.Deadline > 0 || e.Queue > 0) && (first == nil || e.Before(first)) {
			first = e
		}
	}
	if first != nil {
		return Verdict{Reason: EventLate, ID: first.ID}
	}
	return Verdict{}
}

func longestOf(events []Event) (longest int64) {
	for i := range events {
		longest = max(longest, events[i].Time)
	}
	return longest
}

// synchronous bounds the sum of the synchronous windows of any n cycles in a row.
func (r *responder) synchronous(n int64) int64 {
	// A message goes by its deadline or not at all. Deadline can exceed Period in an Envelope.
	var most int64
	for i := range r.streams {
		s := &r.streams[i]
		most += ceilDiv(n+max(s.Deadline, s.Due())-1, s.Period) * s.Time
	}
	r.left -= int64(len(r.streams)) + 1
	if r.busy > 0 && r.busy <= 64 {
		// Or count from the last cycle that left nothing waiting: each since then was full.
		var carried int64
		for before := range r.busy {
			carried = max(carried, released(r.streams, n+before)-before*r.full)
		}
		most = min(most, carried)
		r.left -= r.busy * int64(len(r.streams))
	}
	return min(most+n*r.config.Grain, n*r.config.Window)
}

// byArbitration is the published recurrence with two repairs: it bounds the synchronous windows
// for any phases, and it follows each message of a busy period, not only the first (as in Davis et al. 2007).
func (r *responder) byArbitration(e *Event) (bound int64) {
	c := r.config
	// In each cycle, the trigger message and the tail of the window are lost too.
	lost := c.Trigger + c.Overhead + r.longest
	gaps, closed := int64(1), lost+r.synchronous(1)
	// start returns the latest instant of a busy period at which the bus is free for e, after own
	// messages of its own. It only grows from call to call.
	var t int64
	start := func(own int64) bool {
		for r.left > 0 && gaps <= maxWait {
			work := own * e.Time
			for i := range r.events {
				if h := &r.events[i]; h.Before(e) {
					work += min(t/h.Gap+1, maxWait*c.Length/h.Time+1) * h.Time
				}
			}
			r.left -= int64(len(r.events))
			if gaps*c.Length-closed <= work {
				gaps++
				closed = gaps*lost + r.synchronous(gaps)
				continue
			}
			// One frame of lower priority can have just begun.
			next := r.longest + closed + work
			if next <= t {
				return true
			}
			t = next
		}
		return false
	}
	for q := int64(0); start(q); q++ {
		if q > 0 && t <= q*e.Gap {
			return bound
		}
		bound = max(bound, t+e.Time-q*e.Gap)
	}
	return 0
}

// byTurns bounds an event that has one turn in each cycle. A request can come just after the
// earliest turn possible, and a turn is lost if what goes before leaves too little of the window.
func (r *responder) byTurns(e *Event) (bound int64) {
	c := r.config
	// fixed always goes before the turn, and varying may.
	var fixed, varying int64
	for i := range r.events {
		switch h := &r.events[i]; {
		case !h.Before(e):
		case c.Access == FixedSlots:
			fixed += h.Time + c.SlotIdle
		default:
			varying += h.Time
		}
	}
	if c.Access == MiniSlots {
		fixed = int64(max(e.ID-1, 0)) * c.SlotIdle
	}
	room := c.shared() - fixed - e.Time
	ahead := r.synchronous(1) + varying
	end := min(ahead+fixed+e.Time, c.shared())
	sent := int64(0)
	for n := int64(1); room >= 0 && n <= maxWait && r.left > 0; n++ {
		turns := n
		if ahead > room {
			turns -= (r.synchronous(n) + n*varying) / (room + 1)
		}
		for ; sent < turns; sent++ {
			bound = max(bound, n*c.Length+end-sent*e.Gap)
		}
		if sent > 0 && n*c.Length <= sent*e.Gap {
			return bound
		}
	}
	return 0
}

// Envelope returns streams that load the bus at least as much as any sequence of these sets, for
// bounding the responses of events across changes. They are not for scheduling.
func Envelope(sets ...[]Stream) []Stream {
	var all []Stream
	place := map[int]int{}
	for _, set := range sets {
		for _, s := range set {
			s.Deadline = s.Due()
			at, ok := place[s.ID]
			if !ok {
				place[s.ID] = len(all)
				all = append(all, s)
				continue
			}
			e := &all[at]
			e.Time, e.Period, e.Deadline = max(e.Time, s.Time), min(e.Period, s.Period), max(e.Deadline, s.Deadline)
		}
	}
	return all
}

// Responses returns the bounds of events beside streams. All must have passed their checks.
func (c *Config) Responses(streams []Stream, events []Event) []Response {
	out := make([]Response, len(events))
	c.respond(streams, events, out)
	return out
}
