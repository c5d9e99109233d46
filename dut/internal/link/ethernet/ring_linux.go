package ethernet

import (
	"errors"
	"fmt"
	"math/bits"
	"os"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/clock"
)

const (
	// ringBytes holds 4096 standard frames, which outlasts a long stall.
	ringBytes = 8 << 20
	// slotHeader is room for what the kernel puts before a frame.
	slotHeader = 128
)

// ring is a PACKET_RX_RING. Polling it takes no system call, which is a large
// part of a round trip.
type ring struct {
	memory  []byte
	slot    int  // bytes
	next    int  // the offset of the slot to be read next
	holding bool // the role may still be reading that slot
	dropped uint64
}

func newRing(fd, mtu int) (*ring, error) {
	r := &ring{slot: 1 << bits.Len(uint(mtu+slotHeader-1))}
	block := max(r.slot, os.Getpagesize())
	err := unix.SetsockoptInt(fd, unix.SOL_PACKET, unix.PACKET_VERSION, unix.TPACKET_V2)
	if err == nil {
		err = unix.SetsockoptTpacketReq(fd, unix.SOL_PACKET, unix.PACKET_RX_RING, &unix.TpacketReq{
			Block_size: uint32(block), Block_nr: uint32(ringBytes / block), Frame_size: uint32(r.slot), Frame_nr: uint32(ringBytes / r.slot)})
	}
	if err == nil {
		r.memory, err = unix.Mmap(fd, 0, ringBytes, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	}
	if err != nil {
		return nil, fmt.Errorf("make a receive ring: %w", err)
	}
	return r, nil
}

func (r *ring) header() *unix.Tpacket2Hdr {
	return (*unix.Tpacket2Hdr)(unsafe.Pointer(&r.memory[r.next]))
}

// source follows the header, whose size needs no padding.
func (r *ring) source() *unix.RawSockaddrLinklayer {
	return (*unix.RawSockaddrLinklayer)(unsafe.Pointer(&r.memory[r.next+unix.SizeofTpacket2Hdr]))
}

func (r *ring) receive(f *role.Frame) bool {
	if r.holding {
		atomic.StoreUint32(&r.header().Status, unix.TP_STATUS_KERNEL)
		r.next = (r.next + r.slot) % ringBytes
	}
	header := r.header()
	if r.holding = atomic.LoadUint32(&header.Status)&unix.TP_STATUS_USER != 0; !r.holding {
		return false
	}
	now := clock.Now()
	*f = role.Frame{Payload: r.memory[r.next+int(header.Mac):][:header.Snaplen], At: now, Seen: now}
	return true
}

// Receive takes the next frame, from the ring where the link has one.
func (l *Link) Receive(f *role.Frame) (bool, error) {
	if l.ring == nil {
		got, err := l.Socket.Receive(f)
		if got && l.types != nil {
			l.classify(f, l.from.Protocol)
		}
		return got, err
	}
	got := l.ring.receive(f)
	if got && l.types != nil {
		l.classify(f, l.ring.source().Protocol)
	}
	return got, nil
}

// Dropped counts the frames that found the ring, or the socket, full.
func (l *Link) Dropped() uint64 {
	if l.ring == nil {
		return l.Socket.Dropped()
	}
	if statistics, err := unix.GetsockoptTpacketStats(l.FD(), unix.SOL_PACKET, unix.PACKET_STATISTICS); err == nil {
		l.ring.dropped += uint64(statistics.Drops) // reading resets the kernel's count
	}
	return l.ring.dropped
}

// Close closes the socket and its ring.
func (l *Link) Close() error {
	if l.ring == nil {
		return l.Socket.Close()
	}
	return errors.Join(unix.Munmap(l.ring.memory), l.Socket.Close())
}
