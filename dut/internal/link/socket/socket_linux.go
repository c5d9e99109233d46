// Package socket is the timed path that all datagram sockets share: raw system
// calls that bypass Go's scheduler, and the kernel's stamps.
package socket

import (
	"errors"
	"fmt"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/clock"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// receiveBuffer lets a node come back from a long stall without having dropped frames.
const receiveBuffer = 16 << 20

// Socket is a non-blocking datagram socket. A link embeds it and adds its addressing.
type Socket struct {
	fd      int
	peers   []Peer
	buffer  []byte
	stamper *stamper // nil with stamps in user space
	skimmer *skimmer // nil unless Skim was called
	batch   batch
}

// Peer is an encoded socket address. The zero Peer is that of a connected socket.
type Peer struct {
	address unsafe.Pointer
	size    uintptr
}

// PeerOf wraps a raw socket address, such as a unix.RawSockaddrInet4.
func PeerOf[T unix.RawSockaddrInet4 | unix.RawSockaddrInet6 | unix.RawSockaddrLinklayer](address T) Peer {
	return Peer{unsafe.Pointer(&address), unsafe.Sizeof(address)}
}

// PeerAt is the Peer whose address is whatever is kept there.
func PeerAt(address *unix.RawSockaddrLinklayer) Peer {
	return Peer{unsafe.Pointer(address), unsafe.Sizeof(*address)}
}

// KeepSource makes Receive write there where each frame came from, on a socket with kernel or hardware stamps.
func (s *Socket) KeepSource(address *unix.RawSockaddrLinklayer) {
	if s.stamper != nil {
		s.stamper.message.Name, s.stamper.nameSize = (*byte)(unsafe.Pointer(address)), unix.SizeofSockaddrLinklayer
	}
}

// Open creates a socket, as socket(2) does.
func Open(domain, kind int, stamps pb.Stamps) (*Socket, error) {
	return OpenProtocol(domain, kind, 0, stamps)
}

// OpenProtocol is Open for a domain that has no default protocol.
func OpenProtocol(domain, kind, protocol int, stamps pb.Stamps) (*Socket, error) {
	fd, err := unix.Socket(domain, kind|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, protocol)
	if err != nil {
		return nil, fmt.Errorf("open a socket: %w", err)
	}
	s := &Socket{fd: fd, buffer: make([]byte, 1<<16)}
	if unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, receiveBuffer) != nil {
		// Without privilege this is cut to net.core.rmem_max. Drops are counted either way.
		_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF, receiveBuffer)
	}
	if stamps != pb.Stamps_STAMPS_UNSPECIFIED {
		if s.stamper, err = newStamper(fd, stamps, s.buffer); err != nil {
			return nil, errors.Join(err, s.Close())
		}
	}
	return s, nil
}

// SetPeers sets the addresses that role.Packet.To chooses from.
func (s *Socket) SetPeers(peers []Peer) { s.peers = peers }

// FD returns the file descriptor.
func (s *Socket) FD() int { return s.fd }

// Close closes the socket.
func (s *Socket) Close() error { return unix.Close(s.fd) }

// Send sends one datagram.
func (s *Socket) Send(p role.Packet) (role.Sent, error) {
	if uint(p.To) >= uint(len(s.peers)) {
		return role.Sent{}, fmt.Errorf("send to peer %d of %d", p.To, len(s.peers))
	}
	return s.SendTo(s.peers[p.To], p)
}

// SendTo sends one datagram to peer, whatever p.To says.
func (s *Socket) SendTo(peer Peer, p role.Packet) (role.Sent, error) {
	for {
		if s.stamper != nil {
			s.stamper.beforeSend()
		}
		at := clock.Now()
		_, _, errno := unix.RawSyscall6(unix.SYS_SENDTO, uintptr(s.fd), uintptr(unsafe.Pointer(unsafe.SliceData(p.Payload))),
			uintptr(len(p.Payload)), 0, uintptr(peer.address), peer.size)
		if s.stamper != nil {
			s.stamper.afterSend(p.Tag, at, errno == 0)
		}
		switch errno {
		case 0, unix.EPERM: // a firewall's drop is the path's loss
			return role.Sent{At: at, OK: true}, nil
		case unix.EAGAIN, unix.ENOBUFS:
			return role.Sent{At: at}, nil
		case unix.ECONNREFUSED, unix.EINTR: // the refusal is of an earlier frame
		default:
			return role.Sent{}, fmt.Errorf("send %d bytes: %w", len(p.Payload), errno)
		}
	}
}

// Receive reads one datagram.
func (s *Socket) Receive(f *role.Frame) (bool, error) {
	if s.stamper != nil {
		return s.stamper.receive(f)
	}
	if s.skimmer != nil {
		return s.skimmer.receive(s.fd, f)
	}
	n, _, errno := unix.RawSyscall6(unix.SYS_RECVFROM, uintptr(s.fd), uintptr(unsafe.Pointer(&s.buffer[0])), uintptr(len(s.buffer)), 0, 0, 0)
	if errno != 0 {
		return false, receiveError(errno)
	}
	now := clock.Now()
	*f = role.Frame{Payload: s.buffer[:n], At: now, Seen: now}
	return true, nil
}

// Left reads one transmit stamp.
func (s *Socket) Left() (role.Left, bool, error) {
	if s.stamper == nil {
		return role.Left{}, false, nil
	}
	return s.stamper.left()
}

// receiveError passes over what only reports a lost frame, which the results show anyway.
func receiveError(errno unix.Errno) error {
	switch errno {
	case unix.EAGAIN, unix.EINTR, unix.ECONNREFUSED, unix.EHOSTUNREACH:
		return nil
	default:
		return fmt.Errorf("receive: %w", errno)
	}
}

// Dropped returns the kernel's count of frames that it could not queue on this socket.
func (s *Socket) Dropped() uint64 {
	var info [unix.SK_MEMINFO_VARS]uint32
	size := uint32(unsafe.Sizeof(info))
	_, _, _ = unix.Syscall6(unix.SYS_GETSOCKOPT, uintptr(s.fd), unix.SOL_SOCKET, unix.SO_MEMINFO,
		uintptr(unsafe.Pointer(&info)), uintptr(unsafe.Pointer(&size)), 0)
	return uint64(info[unix.SK_MEMINFO_DROPS])
}
