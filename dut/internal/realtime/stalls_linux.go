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
	// backlog bounds both on a thread that is never idle: catching up is taken
	// to last no longer than the stall did.
	backlog int64
}

// note takes the time of one piece of the loop, and reports whether it held a stall.
func (s *stalls) note(piece *usual, took int64) bool {
	if s.backlog <= 0 {
		s.blind, s.behind = false, false
	}
	stalled := piece.exceeded(took)
	if stalled {
		s.stall(took)
	} else {
		s.backlog = max(0, s.backlog-took)
	}
	return stalled
}

func (s *stalls) stall(took int64) { s.blind, s.behind, s.backlog = true, true, s.backlog+took }

func (s *stalls) foundNothing(took int64) { s.blind = s.note(&s.emptyPoll, took) }

// foundFrame reports whether a stall delayed the frame's stamp.
func (s *stalls) foundFrame(took int64) bool { return s.note(&s.framePoll, took) || s.blind }

// foundEdge reports whether a stall delayed a polled edge's stamp.
func (s *stalls) foundEdge(took int64) bool { return s.note(&s.edgePoll, took) || s.blind }

// heldSend reports whether a stall put a send off.
func (s *stalls) heldSend(took int64) bool { return s.note(&s.beforeSend, took) || s.behind }

// slowSend reports whether a stall fell within the send call.
func (s *stalls) slowSend(took int64) bool { return s.note(&s.send, took) }

func (s *stalls) woke(late int64) {
	if late > oversleep {
		s.stall(late)
	}
}

func (s *stalls) caughtUp() {
	if !s.blind {
		s.behind, s.backlog = false, 0
	}
}
