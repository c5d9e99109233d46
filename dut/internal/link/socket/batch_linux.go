package socket

import (
	"fmt"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/clock"
)

// mostSegmented is the most payload that one UDP send can hold, on IPv4 and IPv6.
const mostSegmented = 65_000

// message is struct mmsghdr.
type message struct {
	header unix.Msghdr
	length uint32
}

// batch is the memory of SendBatch.
type batch struct {
	messages [role.MaxBatch]message
	// Each message is the prefix and a payload.
	parts  [role.MaxBatch][2]unix.Iovec
	prefix []byte
	// segments says that the kernel may cut one send into frames, and segment
	// is the size that it was last told.
	segments bool
	segment  int
}

// SetBatchPrefix puts prefix before every payload of a batch.
func (s *Socket) SetBatchPrefix(prefix []byte) { s.batch.prefix = prefix }

// SegmentBatches lets a UDP socket pass a batch down the stack as one datagram,
// which is cut into frames just before the wire (UDP_SEGMENT).
func (s *Socket) SegmentBatches() { s.batch.segments = true }

// SendBatch implements link.Batcher. Once it has segmented a batch, Send would
// cut a longer payload too.
func (s *Socket) SendBatch(b role.Batch) (at int64, sent int, err error) {
	if uint(b.To) >= uint(len(s.peers)) {
		return 0, 0, fmt.Errorf("send to peer %d of %d", b.To, len(s.peers))
	}
	at = clock.Now()
	for sent*b.Size < len(b.Payloads) {
		send := s.sendMessages
		if s.batch.segments {
			send = s.sendSegmented
		}
		tried, errno := send(s.peers[b.To], b.Payloads[sent*b.Size:], b.Size)
		switch errno {
		case 0, unix.EPERM: // a firewall's drop is the path's loss
			sent += tried
		case unix.EAGAIN, unix.ENOBUFS:
			return at, sent, nil
		case unix.ECONNREFUSED, unix.EINTR: // the refusal is of an earlier frame
		default:
			if !s.batch.segments {
				return at, sent, fmt.Errorf("send %d bytes: %w", b.Size, errno)
			}
			s.batch.segments = false // not every kernel, route and driver can
			_ = s.setSegment(0)
		}
	}
	return at, sent, nil
}

// sendMessages returns how many frames its result is about.
func (s *Socket) sendMessages(peer Peer, payloads []byte, size int) (int, unix.Errno) {
	b, count := &s.batch, min(len(payloads)/size, role.MaxBatch)
	for i := range count {
		parts, header := &b.parts[i], &b.messages[i].header
		parts[0].Base, parts[1].Base = unsafe.SliceData(b.prefix), &payloads[i*size]
		parts[0].SetLen(len(b.prefix))
		parts[1].SetLen(size)
		first := 1 - min(len(b.prefix), 1)
		header.Name, header.Namelen, header.Iov = (*byte)(peer.address), uint32(peer.size), &parts[first]
		header.SetIovlen(len(parts) - first)
	}
	n, _, errno := unix.RawSyscall6(unix.SYS_SENDMMSG, uintptr(s.fd), uintptr(unsafe.Pointer(&b.messages[0])), uintptr(count), 0, 0, 0)
	if errno != 0 {
		return 1, errno
	}
	return int(n), 0
}

// sendSegmented returns how many frames its result is about.
func (s *Socket) sendSegmented(peer Peer, payloads []byte, size int) (int, unix.Errno) {
	if s.batch.segment != size && s.setSegment(size) != nil {
		return 0, unix.EINVAL
	}
	count := min(len(payloads)/size, max(1, mostSegmented/size))
	_, _, errno := unix.RawSyscall6(unix.SYS_SENDTO, uintptr(s.fd), uintptr(unsafe.Pointer(&payloads[0])), uintptr(count*size), 0, uintptr(peer.address), peer.size)
	return count, errno
}

func (s *Socket) setSegment(size int) error {
	s.batch.segment = size
	return unix.SetsockoptInt(s.fd, unix.SOL_UDP, unix.UDP_SEGMENT, size)
}
