package realtime

import (
	"runtime"
	"runtime/debug"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/hilbench/hilbench/internal/clock"
)

// stops is what a polling thread suffered.
type stops struct {
	parked   int64 // how often Go's runtime took it off its core
	long     int   // gaps above 100 µs
	worstGap int64
}

//go:noinline
func poll() int64 {
	var frame [256]int64 // a frame this large has the stack check at which the scheduler steps in
	frame[0] = clock.Now()
	return slices.Max(frame[:2])
}

func spin(length time.Duration) (s stops) {
	var before, after unix.Rusage
	_ = unix.Getrusage(unix.RUSAGE_THREAD, &before)
	for last, end := poll(), poll()+int64(length); last < end; {
		now := poll()
		if s.worstGap = max(s.worstGap, now-last); now-last > 100_000 {
			s.long++
		}
		last = now
	}
	_ = unix.Getrusage(unix.RUSAGE_THREAD, &after)
	s.parked = int64(after.Nvcsw - before.Nvcsw) //nolint:unconvert // 32 bits on arm
	return s
}

// BenchmarkOwnProcess shows why the timed thread has a process to itself.
func BenchmarkOwnProcess(b *testing.B) {
	const length = 5 * time.Second
	measure := func(name string, run func() stops) {
		b.Run(name, func(b *testing.B) {
			runtime.LockOSThread()
			defer runtime.UnlockOSThread()
			var s stops
			for b.Loop() {
				s = run()
			}
			b.ReportMetric(float64(s.parked)/length.Seconds(), "parked/s")
			b.ReportMetric(float64(s.long)/length.Seconds(), "long-gaps/s")
			b.ReportMetric(float64(s.worstGap)/1e3, "worst-µs")
		})
	}
	measure("beside streaming", func() stops {
		var done atomic.Bool
		var message atomic.Pointer[[256 << 10]byte]
		defer done.Store(true)
		go func() { // as much garbage as gRPC makes of 300,000 round trips a second
			for ; !done.Load(); time.Sleep(10 * time.Millisecond) {
				message.Store(new([256 << 10]byte))
			}
		}()
		return spin(length)
	})
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	measure("alone", func() stops { return spin(length) })
	measure("alone and undisturbed", func() (s stops) {
		Undisturbed(func() { s = spin(length) })
		return s
	})
}
