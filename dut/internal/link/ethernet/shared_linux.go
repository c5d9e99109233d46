package ethernet

import (
	"encoding/binary"
	"fmt"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/hilbench/hilbench/dut/internal/link/socket"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/frame"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Places in a filter's ancillary data, from SKF_AD_OFF.
const (
	loadProtocol   = 0xfffff000
	loadPacketType = 0xfffff000 + 4
)

// filter does a NIC's address filtering, which a veth, or a NIC that is being
// captured from, does not. It passes the link's own types whole, and with
// hearsAll one byte of every other frame, since none would drop it.
func filter(types []uint16, hearsAll bool) []unix.SockFilter {
	const load, equals, accept = unix.BPF_LD | unix.BPF_W | unix.BPF_ABS, unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, unix.BPF_RET | unix.BPF_K
	var program []unix.SockFilter
	if len(types) > 0 {
		program = []unix.SockFilter{
			{Code: load, K: loadPacketType}, {Code: equals, K: unix.PACKET_OUTGOING, Jf: 1}, {Code: accept}, {Code: load, K: loadProtocol},
		}
		for i, t := range types {
			program = append(program, unix.SockFilter{Code: equals, K: uint32(t), Jt: uint8(len(types) - i)})
		}
		foreign := unix.SockFilter{Code: accept}
		if hearsAll {
			foreign.K = 1
		}
		program = append(program, foreign)
	}
	return append(program, []unix.SockFilter{
		{Code: load, K: loadPacketType}, {Code: equals, K: unix.PACKET_OTHERHOST, Jf: 1}, {Code: accept}, {Code: accept, K: 1 << 16},
	}...)
}

// listen binds the socket. The kernel ends its memberships when it is closed.
func (l *Link) listen(config *pb.Link) error {
	program, protocol := filter(l.types, config.GetHearsAll()), frame.TypeOf(config)
	if err := unix.SetsockoptSockFprog(l.FD(), unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &unix.SockFprog{Len: uint16(len(program)), Filter: &program[0]}); err != nil {
		return err
	}
	if len(l.types) > 1 || config.GetHearsAll() {
		protocol = unix.ETH_P_ALL
		// This only saves a copy of each frame that the host sends: the filter drops them too.
		_ = unix.SetsockoptInt(l.FD(), unix.SOL_PACKET, unix.PACKET_IGNORE_OUTGOING, 1)
	}
	if len(config.GetGroup()) > 0 {
		if err := l.join(unix.PACKET_MR_MULTICAST, config.GetGroup()); err != nil {
			return fmt.Errorf("join the multicast group: %w", err)
		}
	}
	if config.GetHearsAll() {
		if err := l.join(unix.PACKET_MR_PROMISC, nil); err != nil {
			return fmt.Errorf("hear all frames: %w", err)
		}
	}
	return unix.Bind(l.FD(), &unix.SockaddrLinklayer{Protocol: networkOrder(protocol), Ifindex: l.nic.Index})
}

func (l *Link) join(membership uint16, address []byte) error {
	request := unix.PacketMreq{Ifindex: int32(l.nic.Index), Type: membership, Alen: uint16(len(address))}
	copy(request.Address[:], address)
	return unix.SetsockoptPacketMreq(l.FD(), unix.SOL_PACKET, unix.PACKET_ADD_MEMBERSHIP, &request)
}

// sendShared sends a frame that is for everyone, or has a type of its own.
func (l *Link) sendShared(p role.Packet) (role.Sent, error) {
	etherType := l.etherType
	if p.Type != 0 {
		if etherType = p.Type; !slices.Contains(l.types, etherType) {
			return role.Sent{}, fmt.Errorf("send EtherType %#04x: it is not one of the link's", etherType)
		}
	}
	switch {
	case p.To == role.Everyone:
		l.to = l.everyone
	case uint(p.To) < uint(len(l.peers)):
		l.to = l.peers[p.To]
	default:
		return role.Sent{}, fmt.Errorf("send to peer %d of %d", p.To, len(l.peers))
	}
	if l.tagged == nil {
		l.to.Protocol = networkOrder(etherType)
	} else {
		p.Payload = l.behindTag(etherType, p.Payload)
	}
	return l.SendTo(socket.PeerAt(&l.to), p)
}

// classify gives a received frame its type, which is in network byte order. Of a foreign frame it keeps nothing else.
func (l *Link) classify(f *role.Frame, protocol uint16) {
	if f.Type = networkOrder(protocol); !slices.Contains(l.types, f.Type) {
		f.Payload = nil
	}
}

func networkOrder(v uint16) uint16 {
	var b [2]byte
	binary.BigEndian.PutUint16(b[:], v)
	return binary.NativeEndian.Uint16(b[:])
}
