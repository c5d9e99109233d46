// Package udp is the link over UDP, on IPv4 or IPv6.
package udp

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"net/netip"

	"golang.org/x/sys/unix"

	"github.com/hilbench/hilbench/dut/internal/link/socket"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Link is a UDP socket on one interface.
type Link struct {
	*socket.Socket
	local netip.AddrPort
	index uint32 // of the interface: the scope of link-local addresses
}

// Open binds a free port.
func Open(config *pb.Link, nic *net.Interface) (*Link, error) {
	address, err := localAddress(config, nic)
	if err != nil {
		return nil, err
	}
	domain := unix.AF_INET
	if address.Is6() {
		domain = unix.AF_INET6
	}
	s, err := socket.Open(domain, unix.SOCK_DGRAM, config.GetStamps())
	if err != nil {
		return nil, err
	}
	l := &Link{Socket: s, index: uint32(nic.Index)}
	if err := l.bind(address, nic.Name); err != nil {
		return nil, errors.Join(fmt.Errorf("bind %s on %s: %w", address, nic.Name, err), s.Close())
	}
	if err := l.shape(config); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return l, nil
}

// OpenRouted binds a free port on no interface, so that the routing table chooses the way to the peer.
func OpenRouted(config *pb.Link) (*Link, error) {
	anywhere := &pb.Link{Address: "0.0.0.0", Stamps: config.GetStamps()}
	if config.GetKind() == pb.LinkKind_LINK_KIND_UDP6 {
		anywhere.Address = "::"
	}
	return Open(anywhere, &net.Interface{}) // binding to the empty name binds to none
}

func localAddress(config *pb.Link, nic *net.Interface) (netip.Addr, error) {
	if config.GetAddress() != "" {
		return netip.ParseAddr(config.GetAddress())
	}
	addresses, err := nic.Addrs()
	if err != nil {
		return netip.Addr{}, fmt.Errorf("list the addresses of %s: %w", nic.Name, err)
	}
	version := 4
	if config.GetKind() == pb.LinkKind_LINK_KIND_UDP6 {
		version = 6
	}
	for _, a := range addresses {
		if prefix, err := netip.ParsePrefix(a.String()); err == nil && prefix.Addr().Is6() == (version == 6) {
			return prefix.Addr(), nil
		}
	}
	return netip.Addr{}, fmt.Errorf("%s has no IPv%d address (give it one, or use link: ethernet)", nic.Name, version)
}

func (l *Link) bind(address netip.Addr, name string) error {
	// Without this the routing table, not the suite, would choose the path.
	if err := unix.BindToDevice(l.FD(), name); err != nil {
		return err
	}
	// A datagram is one frame or an error, never fragments.
	level, option := unix.IPPROTO_IP, unix.IP_MTU_DISCOVER
	if address.Is6() {
		level, option = unix.IPPROTO_IPV6, unix.IPV6_MTU_DISCOVER
	}
	if err := unix.SetsockoptInt(l.FD(), level, option, unix.IP_PMTUDISC_DO); err != nil {
		return err
	}
	if err := unix.Bind(l.FD(), l.sockaddr(netip.AddrPortFrom(address, 0))); err != nil {
		return err
	}
	bound, err := unix.Getsockname(l.FD())
	switch bound := bound.(type) {
	case *unix.SockaddrInet4:
		l.local = netip.AddrPortFrom(address, uint16(bound.Port))
	case *unix.SockaddrInet6:
		l.local = netip.AddrPortFrom(address, uint16(bound.Port))
	}
	return err
}

func (l *Link) sockaddr(a netip.AddrPort) unix.Sockaddr {
	if a.Addr().Is4() {
		return &unix.SockaddrInet4{Addr: a.Addr().As4(), Port: int(a.Port())}
	}
	return &unix.SockaddrInet6{Addr: a.Addr().As16(), Port: int(a.Port()), ZoneId: l.index}
}

// Address returns the bound address and port.
func (l *Link) Address() *pb.Address { return &pb.Address{IpPort: l.local.String()} }

// Connect names the peers. With only one, the socket is connected, which saves
// a route look-up on every send.
func (l *Link) Connect(addresses []*pb.Address) error {
	peers := make([]socket.Peer, len(addresses))
	for i, address := range addresses {
		a, err := netip.ParseAddrPort(address.GetIpPort())
		if err != nil {
			return fmt.Errorf("peer %q: %w", address.GetIpPort(), err)
		}
		port := binary.NativeEndian.Uint16(binary.BigEndian.AppendUint16(nil, a.Port()))
		switch {
		case len(addresses) == 1:
			if err := unix.Connect(l.FD(), l.sockaddr(a)); err != nil {
				return fmt.Errorf("connect to %s: %w", a, err)
			}
		case a.Addr().Is4():
			peers[i] = socket.PeerOf(unix.RawSockaddrInet4{Family: unix.AF_INET, Addr: a.Addr().As4(), Port: port})
		default:
			peers[i] = socket.PeerOf(unix.RawSockaddrInet6{Family: unix.AF_INET6, Addr: a.Addr().As16(), Port: port, Scope_id: l.index})
		}
	}
	l.SetPeers(peers)
	return nil
}
