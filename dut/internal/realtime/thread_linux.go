package realtime

import (
	"fmt"
	"os"
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"
	"google.golang.org/protobuf/proto"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// TakeThread makes the calling goroutine's thread the timed one, for good. It
// returns what it obtained, and a warning for each thing that it did not.
func TakeThread(want *pb.Scheduling) (*pb.Scheduling, []string) {
	runtime.LockOSThread()
	growStack()
	got := &pb.Scheduling{}
	proto.Merge(got, want)
	var warnings []string
	if got.Core != nil {
		var cores unix.CPUSet
		cores.Set(int(got.GetCore()))
		if err := unix.SchedSetaffinity(0, &cores); err != nil {
			warnings = append(warnings, fmt.Sprintf("the timed thread could not be pinned to core %d: %v", got.GetCore(), err))
			got.Core = nil
		}
	}
	// By default the kernel may fire a timer 50 µs late, to save power.
	if err := unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0); err != nil {
		warnings = append(warnings, fmt.Sprintf("timers may fire late, as their slack could not be set: %v", err))
	}
	got.MemoryLocked = lockMemory()
	if want.GetMemoryLocked() && !got.GetMemoryLocked() {
		warnings = append(warnings, "memory is not locked, so swapping can stall the timed thread (raise `ulimit -l`; see benchctl doctor)")
	}
	if got.GetPriority() > 0 && SetPriority(got.GetPriority()) != nil {
		warnings = append(warnings, fmt.Sprintf("real-time priority is not allowed, so other programs can lengthen the tail (raise `ulimit -r` to %d)", got.GetPriority()))
		got.Priority = 0
	}
	return got, warnings
}

// SetPriority puts the calling thread under SCHED_FIFO, or back under ordinary scheduling for 0.
func SetPriority(priority int32) error {
	attr := unix.SchedAttr{Policy: unix.SCHED_FIFO, Priority: uint32(priority), Flags: unix.SCHED_FLAG_RESET_ON_FORK}
	if priority == 0 {
		attr.Policy = unix.SCHED_NORMAL
	}
	return unix.SchedSetAttr(0, &attr, 0)
}

// threadTime returns the processor time that the calling thread has used, in ns.
func threadTime() int64 {
	var t unix.Timespec
	// Every thread has this clock.
	_, _, _ = unix.RawSyscall(unix.SYS_CLOCK_GETTIME, unix.CLOCK_THREAD_CPUTIME_ID, uintptr(unsafe.Pointer(&t)), 0)
	return t.Nano()
}

// Undisturbed runs f with Go's scheduler held off. Otherwise that asks a
// running goroutine to yield every 10 ms, which for a locked thread means two
// hand-overs through the kernel. f must never park, and nothing else in the
// process may stop the world meanwhile: collection has to be off.
func Undisturbed(f func()) {
	procPin()
	f()
	procUnpin()
}

// The runtime keeps these two stable for outside use: see go.dev/issue/67401.

//go:linkname procPin runtime.procPin
func procPin() int

//go:linkname procUnpin runtime.procUnpin
func procUnpin()

// growStack makes the stack large enough that it is never moved on the timed path.
//
//go:noinline
func growStack() byte {
	var room [64 << 10]byte
	for i := range room {
		room[i] = byte(i)
	}
	return room[os.Getpid()%len(room)]
}
