package realtime

import "testing"

func TestOnlyWhatWaitedOutAStallIsFlagged(t *testing.T) {
	warmed := func(frameCost int64) *stalls {
		s := &stalls{}
		for range 100 {
			s.foundNothing(300)
			s.foundFrame(frameCost)
			s.heldSend(50)
			s.slowSend(2000)
		}
		s.foundNothing(300)
		s.caughtUp()
		return s
	}
	s := warmed(800)
	if !s.foundFrame(40_000) || !s.foundFrame(800) || !s.heldSend(50) {
		t.Error("a stall, the frames behind it and their replies must be flagged")
	}
	if s = warmed(800); func() bool { s.foundNothing(40_000); return !s.foundFrame(800) }() {
		t.Error("a frame that may have come during a stall must be flagged")
	}
	s = warmed(800)
	s.foundNothing(40_000)
	s.foundNothing(300)
	if s.caughtUp(); s.foundFrame(800) || s.heldSend(50) || s.slowSend(2000) {
		t.Error("a stall while the frame was in flight delayed nothing")
	}
	s = warmed(800)
	s.foundFrame(40_000)
	for range 50 {
		s.foundFrame(800)
	}
	if s.foundFrame(800) {
		t.Error("a thread that always finds a frame is blamed for ever")
	}
	if s = warmed(30_000); s.foundFrame(31_000) {
		t.Error("a host on which every frame costs 30 µs is slow, not stalled")
	}
}
