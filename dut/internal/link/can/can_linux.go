// Package can is the link of classic CAN frames, through SocketCAN.
package can

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net"

	"golang.org/x/sys/unix"

	"github.com/hilbench/hilbench/dut/internal/link/socket"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/frame"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Places in struct can_frame, which begins with the identifier.
const (
	lengthAt = 4
	dataAt   = 8
)

// Link is a raw CAN socket that receives the frames for its station, or with identifiers of its own every data frame.
type Link struct {
	// socket is not embedded, as its batches would go without a CAN header.
	socket            *socket.Socket
	station, priority int
	peers             []int
	ownIdentifiers    bool
	out               [unix.CAN_MTU]byte
}

// Open binds the socket. It needs no privilege.
func Open(config *pb.Link, nic *net.Interface) (*Link, error) {
	if config.GetStation() >= frame.CANStations || config.GetPriority() > frame.MaxPriority {
		return nil, fmt.Errorf("CAN has room for %d tasks in a step, and priorities up to %d", frame.CANStations, frame.MaxPriority)
	}
	s, err := socket.OpenProtocol(unix.AF_CAN, unix.SOCK_RAW, unix.CAN_RAW, config.GetStamps())
	if errors.Is(err, unix.EAFNOSUPPORT) || errors.Is(err, unix.EPROTONOSUPPORT) {
		return nil, fmt.Errorf("%w (modprobe can_raw)", err)
	} else if err != nil {
		return nil, err
	}
	ours := unix.CanFilter{Id: config.GetStation(), Mask: unix.CAN_EFF_FLAG | unix.CAN_RTR_FLAG | (frame.CANStations - 1)}
	if config.GetOwnIdentifiers() {
		ours = unix.CanFilter{Mask: unix.CAN_EFF_FLAG | unix.CAN_RTR_FLAG}
	}
	err = unix.SetsockoptCanRawFilter(s.FD(), unix.SOL_CAN_RAW, unix.CAN_RAW_FILTER, []unix.CanFilter{ours})
	if err == nil {
		err = unix.Bind(s.FD(), &unix.SockaddrCAN{Ifindex: nic.Index})
	}
	if errors.Is(err, unix.ENODEV) {
		err = errors.New("it is no CAN interface")
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("bind to %s: %w", nic.Name, err), s.Close())
	}
	s.SetPeers([]socket.Peer{{}})
	return &Link{socket: s, station: int(config.GetStation()), priority: int(config.GetPriority()), ownIdentifiers: config.GetOwnIdentifiers()}, nil
}

// Address returns the station.
func (l *Link) Address() *pb.Address { return &pb.Address{Station: uint32(l.station)} }

// Connect names the peers.
func (l *Link) Connect(addresses []*pb.Address) error {
	l.peers = nil
	for _, address := range addresses {
		if address.GetStation() >= frame.CANStations {
			return fmt.Errorf("CAN has no station %d", address.GetStation())
		}
		l.peers = append(l.peers, int(address.GetStation()))
	}
	return nil
}

// Send sends one frame.
func (l *Link) Send(p role.Packet) (role.Sent, error) {
	id, err := l.identifier(p)
	if err != nil {
		return role.Sent{}, err
	}
	if len(p.Payload) > frame.CANData {
		return role.Sent{}, fmt.Errorf("send %d bytes: a CAN frame holds %d", len(p.Payload), frame.CANData)
	}
	binary.NativeEndian.PutUint32(l.out[:], uint32(id))
	l.out[lengthAt] = byte(copy(l.out[dataAt:], p.Payload))
	return l.socket.Send(role.Packet{Payload: l.out[:], Tag: p.Tag})
}

func (l *Link) identifier(p role.Packet) (uint16, error) {
	switch {
	case l.ownIdentifiers && p.Type > frame.MaxCANID:
		return 0, fmt.Errorf("send identifier %#x: CAN has 11 bits", p.Type)
	case l.ownIdentifiers:
		return p.Type, nil
	case p.To == role.Everyone || p.Type != 0:
		return 0, errors.New("send to everyone, or with an identifier: the link needs identifiers of the role's own")
	case uint(p.To) >= uint(len(l.peers)):
		return 0, fmt.Errorf("send to peer %d of %d", p.To, len(l.peers))
	}
	return frame.CANID(min(max(p.Priority, l.priority), frame.MaxPriority), l.station, l.peers[p.To]), nil
}

// Receive reads one frame.
func (l *Link) Receive(f *role.Frame) (bool, error) {
	if ok, err := l.socket.Receive(f); !ok || len(f.Payload) < unix.CAN_MTU {
		return false, err
	}
	if l.ownIdentifiers {
		f.Type = uint16(binary.NativeEndian.Uint32(f.Payload))
	}
	f.Payload = f.Payload[dataAt:][:min(f.Payload[lengthAt], frame.CANData)]
	return true, nil
}

// Left reads one transmit stamp.
func (l *Link) Left() (role.Left, bool, error) { return l.socket.Left() }

// FD returns the socket's descriptor.
func (l *Link) FD() int { return l.socket.FD() }

// Dropped counts the frames that found the socket's buffer full.
func (l *Link) Dropped() uint64 { return l.socket.Dropped() }

// Close closes the socket.
func (l *Link) Close() error { return l.socket.Close() }
