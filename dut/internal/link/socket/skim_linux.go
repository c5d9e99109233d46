package socket

import (
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/clock"
)

const (
	skimFrames = 64
	skimBytes  = 64
)

// skimmer reads the heads of many frames in one call.
type skimmer struct {
	messages    [skimFrames]message
	parts       [skimFrames]unix.Iovec
	heads       [skimFrames][skimBytes]byte
	next, count int
	at          int64
}

// Skim makes Receive keep up with a flood. It then gives only the first 64
// bytes of each payload, and one stamp for all that it read in one call.
func (s *Socket) Skim() {
	k := &skimmer{}
	for i := range k.messages {
		k.parts[i].Base, k.messages[i].header.Iov = &k.heads[i][0], &k.parts[i]
		k.parts[i].SetLen(skimBytes)
		k.messages[i].header.SetIovlen(1)
	}
	s.skimmer = k
}

func (k *skimmer) receive(fd int, f *role.Frame) (bool, error) {
	if k.next == k.count {
		n, _, errno := unix.RawSyscall6(unix.SYS_RECVMMSG, uintptr(fd), uintptr(unsafe.Pointer(&k.messages[0])), skimFrames, 0, 0, 0)
		if errno != 0 {
			return false, receiveError(errno)
		}
		k.next, k.count, k.at = 0, int(n), clock.Now()
	}
	*f = role.Frame{Payload: k.heads[k.next][:k.messages[k.next].length], At: k.at, Seen: k.at}
	k.next++
	return true, nil
}
