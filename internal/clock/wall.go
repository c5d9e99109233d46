package clock

import "time"

// stepSize is the least change of the wall clock that Wall must notice, in ns.
const stepSize = 2000

// Wall brings stamps of the wall clock, as the kernel gives them for frames,
// onto the monotonic clock. A time daemon slews both alike, so their offset
// changes only when the wall clock is stepped.
type Wall struct {
	// The offset is good to its margin.
	offset, margin int64
	stepped        int64 // the monotonic time at which a step was last noticed
}

// NewWall measures the offset.
func NewWall() (w Wall) {
	w.offset, w.margin = wallOffset()
	return w
}

// wallOffset takes the tightest of several readings, so that no stall is in it, and returns its width too.
func wallOffset() (offset, tightest int64) {
	tightest = 1 << 62
	for range 16 {
		// time.Now reads the wall clock and then the monotonic one, so the
		// wall reading lies one read after the first of three.
		before := Now()
		wall := time.Now().UnixNano()
		if width := Now() - before; width < tightest {
			tightest, offset = width, wall-(before+width/3)
		}
	}
	return offset, tightest
}

// Monotonic converts a recent stamp. It reports false for 0, and for a stamp
// that may lie on the other side of a step. It allocates nothing.
func (w *Wall) Monotonic(wall int64) (int64, bool) {
	now := Now()
	if drift := time.Now().UnixNano() - w.offset - now; drift > stepSize || drift < -stepSize {
		// Where a clock is slow to read, two readings differ by as much without any step.
		if offset, margin := wallOffset(); max(offset-w.offset, w.offset-offset) > max(stepSize/2, margin, w.margin) {
			w.offset, w.margin, w.stepped = offset, margin, now
		}
	}
	at := wall - w.offset
	return at, wall != 0 && (w.stepped == 0 || at > w.stepped && at <= now)
}
