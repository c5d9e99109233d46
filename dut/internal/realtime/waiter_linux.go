package realtime

import (
	"encoding/binary"
	"fmt"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/hilbench/hilbench/internal/clock"
	"github.com/hilbench/hilbench/probes"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// All in ns.
const (
	// longestSleep keeps the ring's heartbeat going.
	longestSleep = 50_000_000
	// pollSleep is the longest sleep beside a pin that cannot wake the thread.
	pollSleep = 50_000
	// shortestSleep is what a sleep must last to be worth its wake-up.
	shortestSleep = 10_000
	// A spinning thread goes on into a rest for the frames in flight, and is
	// back before its end so that the first frame finds it polling.
	restLeadIn  = 1_000_000
	restLeadOut = 3_000_000
	// The bounds of the margin by which a hybrid wait wakes early.
	minMargin = 200_000
	maxMargin = 2_000_000
)

// waiter decides when the thread blocks, and blocks it.
type waiter struct {
	wait   pb.Wait
	rests  clock.Rests
	inputs []*probes.Watcher
	fds    []unix.PollFd // wake, the link, then the inputs
	wake   int
	margin int64
	// When a timer last fired.
	lastTimer int64
	// The next stretch that a spinning thread sleeps through.
	restFrom, restTo int64
}

func (w *waiter) open(c Config) (err error) {
	if w.wake, err = unix.Eventfd(0, unix.EFD_CLOEXEC|unix.EFD_NONBLOCK); err != nil {
		return fmt.Errorf("create an eventfd: %w", err)
	}
	w.wait, w.inputs, w.margin = c.Scheduling.GetWait(), c.Inputs, minMargin
	w.rests = clock.NewRests(c.Scheduling.GetLapNs(), c.Scheduling.GetRestNs())
	w.fds = make([]unix.PollFd, 2+len(c.Inputs))
	for i := range w.fds {
		w.fds[i] = unix.PollFd{Fd: -1, Events: unix.POLLIN}
	}
	w.fds[0].Fd = int32(w.wake)
	if c.Link != nil {
		w.fds[1].Fd = int32(c.Link.FD())
	}
	return nil
}

func (w *waiter) interrupt() {
	_, _ = unix.Write(w.wake, binary.NativeEndian.AppendUint64(nil, 1)) // it fails only when already signalled
}

// sleepUntil returns the instant to block until, with the next timer at due.
// Anything up to now means go on polling.
func (w *waiter) sleepUntil(now, due int64) int64 {
	until := due
	switch w.wait {
	case pb.Wait_WAIT_SPIN:
		if w.rests.Rest == 0 {
			return now
		}
		if now >= w.restTo {
			start := w.rests.Next(now - w.rests.Rest + restLeadOut)
			w.restFrom, w.restTo = start+restLeadIn, start+w.rests.Rest-restLeadOut
		}
		if now < w.restFrom {
			return now
		}
		until = min(w.restTo, due-restLeadOut)
	case pb.Wait_WAIT_HYBRID:
		// Sleeping a quarter of each period keeps clear of the real-time throttle.
		until = due - min(w.margin, (due-w.lastTimer)/4*3)
		if until-now < shortestSleep {
			return now
		}
	}
	return min(until, now+longestSleep)
}

// learn adapts the margin to how late the host wakes the thread: up at once, down slowly.
func (w *waiter) learn(late int64) {
	w.margin = min(max(w.margin-w.margin/64, 2*late, minMargin), maxMargin)
}

// waitForStart blocks for part of the time until start. Frames do not end it.
func (w *waiter) waitForStart(now, start int64) {
	if w.wait != pb.Wait_WAIT_SLEEP {
		start -= maxMargin
	}
	ppoll(w.fds[:1], min(start-now, longestSleep))
}

// arm has the inputs wake the thread, and shortens the sleep where one cannot.
func (w *waiter) arm(now, until int64) int64 {
	for i, input := range w.inputs {
		if fd, ok := input.Arm(); ok {
			w.fds[2+i].Fd = int32(fd)
		} else {
			until = min(until, now+pollSleep)
		}
	}
	return until
}

func (w *waiter) disarm() {
	for _, input := range w.inputs {
		input.Disarm()
	}
}

// block waits for a descriptor, or until an instant. The time left is worked
// out anew for each call, so an early or late wake-up never accumulates.
func (w *waiter) block(until int64) { ppoll(w.fds, until-clock.Now()) }

func ppoll(fds []unix.PollFd, ns int64) {
	if ns <= 0 {
		return
	}
	timeout := unix.NsecToTimespec(ns)
	// Any failure is an early wake-up, which the loop allows for.
	_, _, _ = unix.RawSyscall6(unix.SYS_PPOLL, uintptr(unsafe.Pointer(&fds[0])), uintptr(len(fds)), uintptr(unsafe.Pointer(&timeout)), 0, 0, 0)
}
