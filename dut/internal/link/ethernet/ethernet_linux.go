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

// Link is a packet socket for one EtherType on one interface.
type Link struct {
	*socket.Socket
	nic      *net.Interface
	protocol uint16 // of the frames that it sends, in network byte order
	tagged   []byte // the tag, and room for a payload; nil without a tag
	ring     *ring  // nil where frames are received by system calls
}

// Open binds the socket. It needs CAP_NET_RAW.
func Open(config *pb.Link, nic *net.Interface) (*Link, error) {
	s, err := socket.Open(unix.AF_PACKET, unix.SOCK_DGRAM, config.GetStamps())
	if errors.Is(err, unix.EPERM) {
		return nil, fmt.Errorf("%w (raw Ethernet needs CAP_NET_RAW)", err)
	} else if err != nil {
		return nil, err
	}
	etherType := uint16(frame.EtherType)
	if config.GetBulk() {
		etherType = frame.BulkEtherType
		s.Skim()
	}
	l := &Link{Socket: s, nic: nic, protocol: networkOrder(etherType)}
	if config.Pcp != nil {
		l.tag(config.GetPcp(), etherType)
	}
	if config.GetStamps() == pb.Stamps_STAMPS_UNSPECIFIED && !config.GetBulk() {
		if l.ring, err = newRing(s.FD(), nic.MTU); err != nil {
			return nil, errors.Join(err, s.Close())
		}
	}
	if err := errors.Join(l.ignoreOtherHosts(), unix.Bind(s.FD(), &unix.SockaddrLinklayer{Protocol: networkOrder(etherType), Ifindex: nic.Index})); err != nil {
		return nil, errors.Join(fmt.Errorf("bind to %s: %w", nic.Name, err), l.Close())
	}
	return l, nil
}

// ignoreOtherHosts does a NIC's address filtering, which a veth, or a NIC that
// is being captured from, does not.
func (l *Link) ignoreOtherHosts() error {
	const packetType = 0xfffff000 + 4 // SKF_AD_OFF + SKF_AD_PKTTYPE
	program := []unix.SockFilter{
		{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS, K: packetType},
		{Code: unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, K: unix.PACKET_OTHERHOST, Jf: 1},
		{Code: unix.BPF_RET | unix.BPF_K, K: 0},
		{Code: unix.BPF_RET | unix.BPF_K, K: 1 << 16},
	}
	return unix.SetsockoptSockFprog(l.FD(), unix.SOL_SOCKET, unix.SO_ATTACH_FILTER,
		&unix.SockFprog{Len: uint16(len(program)), Filter: &program[0]})
}

// Address returns the interface's address.
func (l *Link) Address() *pb.Address { return &pb.Address{Mac: l.nic.HardwareAddr} }

// Connect names the peers.
func (l *Link) Connect(addresses []*pb.Address) error {
	peers := make([]socket.Peer, len(addresses))
	for i, address := range addresses {
		to := unix.RawSockaddrLinklayer{Family: unix.AF_PACKET, Protocol: l.protocol, Ifindex: int32(l.nic.Index), Halen: 6}
		copy(to.Addr[:], address.GetMac())
		peers[i] = socket.PeerOf(to)
	}
	l.SetPeers(peers)
	return nil
}
