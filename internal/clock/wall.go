package clock

import "time"

// stepSize is the least change of the wall clock that Wall must notice, in ns.
const stepSize = 2000

// Wall brings stamps of the wall clock, as the kernel gives them for frames,
// onto the monotonic clock. A time daemon slews both alike, so their offset
// changes only when the wall clock is stepped.
type Wall struct {
	offset  int64
	stepped int64 // the monotonic time at which a step was last noticed
}

// NewWall measures the offset.
func NewWall() Wall { return Wall{offset: wallOffset()} }

// wallOffset takes the tightest of several readings, so that no stall is in it.
func wallOffset() int64 {
	var offset int64
	tightest := int64(1 << 62)
	for range 16 {
		// time.Now reads the wall clock and then the monotonic one, so the
		// wall reading lies one read after the first of three.
		before := Now()
		wall := time.Now().UnixNano()
		if width := Now() - before; width < tightest {
			tightest, offset = width, wall-(before+width/3)
		}
	}
	return offset
}

// Monotonic converts a recent stamp. It reports false for 0, and for a stamp
// that may lie on the other side of a step. It allocates nothing.
func (w *Wall) Monotonic(wall int64) (int64, bool) {
	now := Now()
	if drift := time.Now().UnixNano() - w.offset - now; drift > stepSize || drift < -stepSize {
		if offset := wallOffset(); offset-w.offset > stepSize/2 || w.offset-offset > stepSize/2 {
			w.offset, w.stepped = offset, now
		}
	}
	at := wall - w.offset
	return at, wall != 0 && (w.stepped == 0 || at > w.stepped && at <= now)
}
