// Package xdp is the link of raw Ethernet frames over AF_XDP. Frames bypass
// the network stack, and are received without a system call.
package xdp

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/clock"
	"github.com/hilbench/hilbench/internal/frame"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// maxPayload is what a chunk holds after the kernel's 256 bytes of headroom.
const maxPayload = chunkSize - 256 - frame.EthernetHeader

type mac = [6]byte

// Link is an AF_XDP socket on an interface's first queue.
type Link struct {
	fd        int
	own       mac
	etherType uint16
	peers     []mac
	program   program
	rings     rings
	zeroCopy  bool
	free      []uint64 // chunks to send from
	held      uint64   // the chunk of the frame last received, which the role may still be reading
	holding   bool
}

// Open attaches to the interface. It needs CAP_BPF, CAP_NET_ADMIN and CAP_NET_RAW on the host.
func Open(config *pb.Link, nic *net.Interface) (*Link, error) {
	if config.GetStamps() != pb.Stamps_STAMPS_UNSPECIFIED || len(nic.HardwareAddr) != len(mac{}) {
		return nil, errors.New("link xdp needs an Ethernet interface, and stamps: user")
	}
	fd, err := unix.Socket(unix.AF_XDP, unix.SOCK_RAW|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, explain(fmt.Errorf("open an AF_XDP socket: %w", err))
	}
	l := &Link{fd: fd, own: mac(nic.HardwareAddr), etherType: frame.EtherType}
	if config.GetBulk() {
		l.etherType = frame.BulkEtherType
	}
	for chunk := range uint64(ringSize) {
		l.free = append(l.free, (ringSize+chunk)*chunkSize)
	}
	if err := l.open(nic); err != nil {
		return nil, errors.Join(explain(err), l.Close())
	}
	return l, nil
}

func explain(err error) error {
	if errors.Is(err, unix.EPERM) {
		return errors.New("link xdp needs root, or CAP_BPF, CAP_NET_ADMIN and CAP_NET_RAW (link: ethernet sends the same frames)")
	}
	return err
}

func (l *Link) open(nic *net.Interface) error {
	if err := l.program.load(l.etherType); err != nil {
		return fmt.Errorf("load the XDP program: %w", err)
	}
	if err := l.rings.open(l.fd); err != nil {
		return err
	}
	// On a veth the native mode measures slower than the generic one.
	device, err := netlink.LinkByIndex(nic.Index)
	if err != nil {
		return fmt.Errorf("look up %s: %w", nic.Name, err)
	}
	if err := l.program.attach(nic, device.Type() != "veth"); err != nil {
		return err
	}
	l.zeroCopy = l.program.native && l.bind(nic, unix.XDP_ZEROCOPY) == nil
	if !l.zeroCopy {
		if err := l.bind(nic, unix.XDP_COPY); err != nil {
			return fmt.Errorf("bind to %s: %w", nic.Name, err)
		}
	}
	return l.program.sockets.Put(uint32(0), uint32(l.fd))
}

// bind waits for the last round's socket, which the kernel frees in the background.
func (l *Link) bind(nic *net.Interface, mode uint16) error {
	for deadline := time.Now().Add(5 * time.Second); ; time.Sleep(5 * time.Millisecond) {
		err := unix.Bind(l.fd, &unix.SockaddrXDP{Ifindex: uint32(nic.Index), Flags: mode | unix.XDP_USE_NEED_WAKEUP})
		if !errors.Is(err, unix.EBUSY) || time.Now().After(deadline) {
			return err
		}
	}
}

// Details says which of XDP's modes the driver offered.
func (l *Link) Details() []*pb.Detail {
	mode := "generic, copying"
	if l.zeroCopy {
		mode = "native, zero copy"
	} else if l.program.native {
		mode = "native, copying"
	}
	return []*pb.Detail{{Key: "xdp", Value: mode}}
}

// Warnings tells of frames that the NIC put on a queue that the socket is not on.
func (l *Link) Warnings() []string {
	if l.program.strayFrames() == 0 {
		return nil
	}
	return []string{"link xdp listens on the NIC's first queue, and frames came on others (ethtool -L NIC combined 1)"}
}

// Address returns the interface's address.
func (l *Link) Address() *pb.Address { return &pb.Address{Mac: l.own[:]} }

// Connect names the peers.
func (l *Link) Connect(addresses []*pb.Address) error {
	l.peers = make([]mac, len(addresses))
	for i, address := range addresses {
		copy(l.peers[i][:], address.GetMac())
	}
	return nil
}

// Send copies the frame into a chunk, and has the kernel send it.
func (l *Link) Send(p role.Packet) (role.Sent, error) {
	if uint(p.To) >= uint(len(l.peers)) || len(p.Payload) > maxPayload {
		return role.Sent{}, fmt.Errorf("link xdp cannot send %d bytes to peer %d of %d; it takes up to %d", len(p.Payload), p.To, len(l.peers), maxPayload)
	}
	// Before the copy, which on other links is inside the system call.
	at := clock.Now()
	if len(l.free) == 0 {
		return role.Sent{At: at}, l.kick()
	}
	chunk := l.free[len(l.free)-1]
	l.free = l.free[:len(l.free)-1]
	buffer := l.rings.chunks[chunk:][:max(frame.EthernetHeader+len(p.Payload), frame.MinSize-4)]
	*(*mac)(buffer), *(*mac)(buffer[6:]) = l.peers[p.To], l.own
	binary.BigEndian.PutUint16(buffer[12:], l.etherType)
	clear(buffer[frame.EthernetHeader+copy(buffer[frame.EthernetHeader:], p.Payload):])
	l.rings.send.push(unix.XDPDesc{Addr: chunk, Len: uint32(len(buffer))})
	return role.Sent{At: at, OK: true}, l.kick()
}

// kick has the kernel look at the send ring, and takes back the chunks that it has sent.
func (l *Link) kick() error {
	if l.rings.send.needsWakeup() {
		switch _, _, errno := unix.RawSyscall6(unix.SYS_SENDTO, uintptr(l.fd), 0, 0, unix.MSG_DONTWAIT, 0, 0); errno {
		case 0, unix.EAGAIN, unix.EBUSY, unix.ENOBUFS, unix.EINTR: // it is still queued, or the path dropped it
		default:
			return fmt.Errorf("send: %w", errno)
		}
	}
	for chunk, ok := l.rings.completion.pop(); ok; chunk, ok = l.rings.completion.pop() {
		l.free = append(l.free, chunk)
	}
	return nil
}

// Receive takes the next frame for this interface from the ring.
func (l *Link) Receive(f *role.Frame) (bool, error) {
	for {
		if l.holding {
			l.rings.fill.push(l.held)
		}
		var received unix.XDPDesc
		if received, l.holding = l.rings.receive.pop(); !l.holding {
			return false, l.idle()
		}
		now := clock.Now()
		l.held = received.Addr &^ (chunkSize - 1)
		// A veth, or a NIC that is being captured from, passes on others' frames too.
		if buffer := l.rings.chunks[received.Addr:][:received.Len]; mac(buffer) == l.own || buffer[0]&1 != 0 {
			*f = role.Frame{Payload: buffer[frame.EthernetHeader:], At: now, Seen: now}
			return true, nil
		}
	}
}

// idle wakes a driver that has stopped for want of chunks, or with frames unsent.
func (l *Link) idle() error {
	if l.rings.fill.needsWakeup() {
		_, _, _ = unix.RawSyscall6(unix.SYS_RECVFROM, uintptr(l.fd), 0, 0, unix.MSG_DONTWAIT, 0, 0)
	}
	if l.rings.send.empty() {
		return nil
	}
	return l.kick()
}

// Left reports nothing: there are no transmit stamps.
func (*Link) Left() (role.Left, bool, error) { return role.Left{}, false, nil }

// FD returns the socket.
func (l *Link) FD() int { return l.fd }

// Dropped counts the frames that found the rings full, or came on another queue.
func (l *Link) Dropped() uint64 {
	var statistics unix.XDPStatistics
	_ = getOption(l.fd, unix.XDP_STATISTICS, &statistics) // it cannot fail on an open socket
	return statistics.Rx_dropped + statistics.Rx_ring_full + l.program.strayFrames()
}

// Close detaches from the interface.
func (l *Link) Close() error {
	return errors.Join(l.program.close(), unix.Close(l.fd), l.rings.close())
}
