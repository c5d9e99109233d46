package guest

import (
	"runtime"
	"sync/atomic"
	"testing"

	"golang.org/x/sys/unix"
)

// Jumper stands in for a wire between two simulated lines. It is about a millisecond slow.
type Jumper struct {
	// Level gives the far end's level from the near end's. Nil copies it.
	Level    func(high bool) bool
	From, To int
}

// Join keeps the jumpers in place until the test ends.
func Join(t testing.TB, jumpers ...Jumper) {
	var ends [][2]*Line
	for _, j := range jumpers {
		ends = append(ends, [2]*Line{OpenLine(t, j.From), OpenLine(t, j.To)})
	}
	var stop atomic.Bool
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		// Above the timed threads, which would starve it. The thread ends with the goroutine.
		runtime.LockOSThread()
		if err := unix.SchedSetAttr(0, &unix.SchedAttr{Policy: unix.SCHED_FIFO, Priority: 45, Flags: unix.SCHED_FLAG_RESET_ON_FORK}, 0); err != nil {
			t.Error(err)
		}
		for pause := unix.NsecToTimespec(300_000); !stop.Load(); _ = unix.Nanosleep(&pause, nil) {
			for i, j := range jumpers {
				high := ends[i][0].High()
				if j.Level != nil {
					high = j.Level(high)
				}
				if ends[i][1].High() != high {
					ends[i][1].Drive(high)
				}
			}
		}
	}()
	t.Cleanup(func() {
		stop.Store(true)
		<-stopped
		for _, pair := range ends {
			pair[1].Drive(false)
		}
	})
}
