package socket

import (
	"fmt"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/hilbench/hilbench/dut/internal/nic"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/clock"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const softwareStamps = unix.SOF_TIMESTAMPING_SOFTWARE | unix.SOF_TIMESTAMPING_RX_SOFTWARE |
	unix.SOF_TIMESTAMPING_TX_SOFTWARE | unix.SOF_TIMESTAMPING_OPT_TSONLY

const hardwareStamps = nic.HardwareStamps | unix.SOF_TIMESTAMPING_OPT_TSONLY

// stamper reads SO_TIMESTAMPING's stamps. It brings the kernel's onto the
// monotonic clock, and leaves a NIC's on that NIC's own.
type stamper struct {
	fd      int
	flags   int
	buffer  []byte
	message unix.Msghdr
	vector  unix.Iovec
	control [64]uint64 // words, for the alignment of control messages
	wall    clock.Wall
	sends   sends
	// nameSize is the room for a source address, which each read overwrites in message.
	nameSize uint32
}

func newStamper(fd int, stamps pb.Stamps, buffer []byte) (*stamper, error) {
	s := &stamper{fd: fd, flags: softwareStamps, buffer: buffer, wall: clock.NewWall()}
	if stamps == pb.Stamps_STAMPS_HARDWARE {
		s.flags = hardwareStamps
	}
	s.vector.Base = &buffer[0]
	s.vector.SetLen(len(buffer))
	s.message.Iov = &s.vector
	s.message.SetIovlen(1)
	s.message.Control = (*byte)(unsafe.Pointer(&s.control))
	if errno := s.setFlags(s.flags | unix.SOF_TIMESTAMPING_OPT_ID); errno != 0 {
		return nil, fmt.Errorf("ask for stamps: %w", errno)
	}
	return s, nil
}

func (s *stamper) setFlags(flags int) unix.Errno {
	value := int32(flags)
	_, _, errno := unix.RawSyscall6(unix.SYS_SETSOCKOPT, uintptr(s.fd), unix.SOL_SOCKET, unix.SO_TIMESTAMPING,
		uintptr(unsafe.Pointer(&value)), unsafe.Sizeof(value), 0)
	return errno
}

// beforeSend starts the kernel's ids again after a failed send, since whether
// that used up an id depends on the error and on the kernel's version.
func (s *stamper) beforeSend() {
	if s.sends.uncertain {
		_ = s.setFlags(s.flags) // the same call worked when the socket was opened
		_ = s.setFlags(s.flags | unix.SOF_TIMESTAMPING_OPT_ID)
		s.sends.restart(clock.Now())
	}
}

func (s *stamper) afterSend(tag uint64, at int64, ok bool) {
	if ok {
		s.sends.add(tag, at)
	} else {
		s.sends.uncertain = true
	}
}

func (s *stamper) read(flags uintptr) (uintptr, unix.Errno) {
	s.message.Namelen = s.nameSize
	s.message.SetControllen(int(unsafe.Sizeof(s.control)))
	n, _, errno := unix.RawSyscall(unix.SYS_RECVMSG, uintptr(s.fd), uintptr(unsafe.Pointer(&s.message)), flags)
	return n, errno
}

func (s *stamper) parse() ancillary {
	return parseControl(unsafe.Slice(s.message.Control, s.message.Controllen))
}

// stampOf never takes one kind of stamp for the other.
func (s *stamper) stampOf(control ancillary) (int64, bool) {
	if s.flags == hardwareStamps {
		return control.hardware, control.hardware != 0
	}
	return s.wall.Monotonic(control.software)
}

func (s *stamper) receive(f *role.Frame) (bool, error) {
	n, errno := s.read(0)
	if errno != 0 {
		return false, receiveError(errno)
	}
	now := clock.Now()
	*f = role.Frame{Payload: s.buffer[:n], At: now, Seen: now, Flags: stamp.Missing}
	if at, ok := s.stampOf(s.parse()); ok {
		f.At, f.Flags = at, 0
	}
	return true, nil
}

func (s *stamper) left() (role.Left, bool, error) {
	for {
		if _, errno := s.read(unix.MSG_ERRQUEUE); errno != 0 {
			return role.Left{}, false, receiveError(errno)
		}
		control := s.parse()
		at, ok := s.stampOf(control)
		if !ok || !control.hasID {
			continue
		}
		if tag, ok := s.sends.claim(control.id); ok {
			return role.Left{Tag: tag, At: at}, true, nil
		}
	}
}
