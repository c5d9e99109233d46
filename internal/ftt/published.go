package ftt

// supply is A(t) of Pedreiras (2003, §4.4): the asynchronous windows that follow when every
// stream is released at once. Time 0 is the close of the window before.
type supply struct {
	run *scheduler
	// tail is Ca, and widest is Cs.
	tail, widest int64
	// opens and gives hold, for each cycle so far, when its window opens and how much of it counts.
	opens, gives []int64
}

func newSupply(c Config, streams []Stream, events []Event) *supply {
	s := &supply{run: newScheduler(c, len(streams)), tail: longestOf(events), widest: loadOf(streams).longest}
	s.run.inPhase(c, streams)
	return s
}

// reaches returns the earliest instant in an open window by which that much work is done, or 0.
func (s *supply) reaches(work int64) int64 {
	c := &s.run.config
	for k := range int(min(maxWait, c.horizon(len(s.run.streams)))) {
		if k == len(s.opens) {
			window := s.run.next().Length
			if window+s.widest >= c.Window {
				window = c.Window
			}
			s.opens = append(s.opens, int64(k+1)*c.Length-c.shared()+window)
			s.gives = append(s.gives, max(c.shared()-window-s.tail, 0))
		}
		if work < s.gives[k] {
			return s.opens[k] + work
		}
		work -= s.gives[k]
	}
	return 0
}

// published returns the response time and the buffers of e by the published recurrence, or zeros.
func (s *supply) published(events []Event, e *Event) (response int64, buffers int) {
	c := &s.run.config
	dead := 2 * s.tail
	t := int64(1)
	for range c.horizon(16 * len(events)) {
		var work int64
		for i := range events {
			h := &events[i]
			if h.Before(e) || h == e && e.Class == Queued {
				work += min(ceilDiv(t+dead, h.Gap), maxWait*c.Length/h.Time+1) * h.Time
			}
			if h.Before(e) && c.Access != Arbitration {
				work += ceilDiv(t, c.Length) * c.SlotIdle
			}
		}
		next := s.reaches(work)
		if next == 0 {
			break
		}
		if next <= t {
			return dead + t + e.Time, int(ceilDiv(t+dead, e.Gap))
		}
		t = next
	}
	return 0, 0
}
