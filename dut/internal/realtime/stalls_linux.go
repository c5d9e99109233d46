package realtime

// All in ns.
const (
	// stallFloor is the least excess that counts as a stall.
	stallFloor = 5_000
	// oversleep is the lateness at which a wake-up counts as a stall.
	oversleep = 1_000_000
)

// usual follows the median of what one piece of the loop takes, since that
// differs a hundredfold between hosts and links.
type usual int64

// exceeded reports whether took holds a stall, and learns from it.
func (u *usual) exceeded(took int64) bool {
	median := int64(*u)
	switch {
	case median == 0:
		*u = usual(min(max(took, 1), 4*stallFloor))
		median = int64(*u)
	case took > median:
		*u += *u/16 + 1
	case took < median && median > 1:
		*u -= *u/16 + 1
	}
	return took > 2*median+stallFloor
}

// stalls notices from the gaps between clock reads that the thread was stopped.
// A stall matters only to what was waiting when it ended: once a prompt poll
// has found nothing, whatever comes next was not delayed by it.
type stalls struct {
	emptyPoll, framePoll, edgePoll, beforeSend, send usual

	blind  bool // no prompt poll has come back empty since the last stall
	behind bool // the thread has not been idle since the last stall
}

func (s *stalls) note(stalled bool) bool {
	if stalled {
		s.blind, s.behind = true, true
	}
	return stalled
}

func (s *stalls) foundNothing(took int64) { s.blind = s.note(s.emptyPoll.exceeded(took)) }

// foundFrame reports whether a stall delayed the frame's stamp.
func (s *stalls) foundFrame(took int64) bool { return s.note(s.framePoll.exceeded(took)) || s.blind }

// foundEdge reports whether a stall delayed a polled edge's stamp.
func (s *stalls) foundEdge(took int64) bool { return s.note(s.edgePoll.exceeded(took)) || s.blind }

// heldSend reports whether a stall put a send off.
func (s *stalls) heldSend(took int64) bool { return s.note(s.beforeSend.exceeded(took)) || s.behind }

// slowSend reports whether a stall fell within the send call.
func (s *stalls) slowSend(took int64) bool { return s.note(s.send.exceeded(took)) }

func (s *stalls) woke(late int64) { s.note(late > oversleep) }

func (s *stalls) caughtUp() { s.behind = s.blind }
