package probes

import (
	"time"

	"golang.org/x/sys/unix"
)

// awaitReadable may return early.
func awaitReadable(fd int, limit time.Duration) {
	timeout := unix.NsecToTimespec(int64(limit))
	_, _ = unix.Ppoll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}, &timeout, nil)
}
