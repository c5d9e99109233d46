// Package ethernet is the link of raw Ethernet frames.
package ethernet

import (
	"errors"
	"fmt"
	"net"

	"golang.org/x/sys/unix"

	"github.com/hilbench/hilbench/dut/internal/link/socket"
	"github.com/hilbench/hilbench/internal/frame"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Link is a packet socket on one interface.
type Link struct {
	*socket.Socket
	nic      *net.Interface
	protocol uint16 // of the frames that it sends, in network byte order
	tagged   []byte // the tag, and room for a payload; nil without a tag
	ring     *ring  // nil where frames are received by system calls

	etherType uint16   // of a frame whose role names none
	types     []uint16 // nil unless the link has types of its own
	peers     []unix.RawSockaddrLinklayer
	// to and from are the addresses of the present system call.
	everyone, to, from unix.RawSockaddrLinklayer
}

// Open binds the socket. It needs CAP_NET_RAW.
func Open(config *pb.Link, nic *net.Interface) (*Link, error) {
	s, err := socket.Open(unix.AF_PACKET, unix.SOCK_DGRAM, config.GetStamps())
	if errors.Is(err, unix.EPERM) {
		return nil, fmt.Errorf("%w (raw Ethernet needs CAP_NET_RAW)", err)
	} else if err != nil {
		return nil, err
	}
	if config.GetBulk() {
		s.Skim()
	}
	l := &Link{Socket: s, nic: nic, etherType: frame.TypeOf(config), types: frame.TypesOf(config)}
	if l.protocol = networkOrder(l.etherType); config.Pcp != nil {
		l.tag(config.GetPcp())
	}
	if l.everyone = l.addressOf(frame.GroupOf(config)); l.types != nil {
		s.KeepSource(&l.from)
	}
	if config.GetStamps() == pb.Stamps_STAMPS_UNSPECIFIED && !config.GetBulk() {
		if l.ring, err = newRing(s.FD(), nic.MTU); err != nil {
			return nil, errors.Join(err, s.Close())
		}
	}
	if err := l.listen(config); err != nil {
		return nil, errors.Join(fmt.Errorf("bind to %s: %w", nic.Name, err), l.Close())
	}
	return l, nil
}

// Address returns the interface's address.
func (l *Link) Address() *pb.Address { return &pb.Address{Mac: l.nic.HardwareAddr} }

// Connect names the peers.
func (l *Link) Connect(addresses []*pb.Address) error {
	peers := make([]socket.Peer, len(addresses))
	l.peers = make([]unix.RawSockaddrLinklayer, len(addresses))
	for i, address := range addresses {
		l.peers[i] = l.addressOf(address.GetMac())
		peers[i] = socket.PeerAt(&l.peers[i])
	}
	l.SetPeers(peers)
	return nil
}

func (l *Link) addressOf(mac []byte) unix.RawSockaddrLinklayer {
	to := unix.RawSockaddrLinklayer{Family: unix.AF_PACKET, Protocol: l.protocol, Ifindex: int32(l.nic.Index), Halen: 6}
	copy(to.Addr[:], mac)
	return to
}
