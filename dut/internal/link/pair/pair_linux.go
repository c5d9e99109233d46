// Package pair makes one link of a task's two, so that a task with one pays nothing for the other.
package pair

import (
	"errors"
	"fmt"

	"golang.org/x/sys/unix"

	"github.com/hilbench/hilbench/dut/internal/link"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/clock"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Link sends each packet on the link that it names, and receives on both. An
// interface that goes down takes no frames, and is no error: the other may still work.
type Link struct {
	links [2]link.Link
	poll  int
	// turn is the link that is read first, so that a busy one cannot starve the other.
	turn int
}

// Join takes over both links, and closes them if it fails.
func Join(first, second link.Link) (*Link, error) {
	poll, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	l := &Link{links: [2]link.Link{first, second}, poll: poll}
	for _, each := range l.links {
		if err == nil {
			err = unix.EpollCtl(poll, unix.EPOLL_CTL_ADD, each.FD(), &unix.EpollEvent{Events: unix.EPOLLIN})
		}
	}
	if err != nil {
		_ = l.Close()
		return nil, fmt.Errorf("watch two links: %w", err)
	}
	return l, nil
}

// Address is the first link's, with the second's in it.
func (l *Link) Address() *pb.Address {
	address := l.links[0].Address()
	address.Second = l.links[1].Address()
	return address
}

// Connect needs both addresses of every peer.
func (l *Link) Connect(peers []*pb.Address) error {
	seconds := make([]*pb.Address, len(peers))
	for i, peer := range peers {
		if seconds[i] = peer.GetSecond(); seconds[i] == nil {
			return fmt.Errorf("peer %d has no second link", i)
		}
	}
	return errors.Join(l.links[0].Connect(peers), l.links[1].Connect(seconds))
}

// Send sends one frame.
func (l *Link) Send(p role.Packet) (role.Sent, error) {
	on := l.links[0]
	if p.Second {
		on = l.links[1]
	}
	sent, err := on.Send(p)
	if err != nil && down(err) {
		return role.Sent{At: clock.Now()}, nil
	}
	return sent, err
}

// Receive reads one frame from either link.
func (l *Link) Receive(f *role.Frame) (bool, error) {
	for range l.links {
		i := l.turn
		l.turn = 1 - i
		got, err := l.links[i].Receive(f)
		if err != nil && !down(err) {
			return false, err
		}
		if got {
			f.Second = i == 1
			return true, nil
		}
	}
	return false, nil
}

// Left reads one transmit stamp from either link.
func (l *Link) Left() (role.Left, bool, error) {
	if left, ok, err := l.links[0].Left(); ok || err != nil {
		return left, ok, err
	}
	return l.links[1].Left()
}

// FD polls as ready when either link does.
func (l *Link) FD() int { return l.poll }

// Dropped counts for both links.
func (l *Link) Dropped() uint64 { return l.links[0].Dropped() + l.links[1].Dropped() }

// Close closes both links.
func (l *Link) Close() error {
	return errors.Join(l.links[0].Close(), l.links[1].Close(), unix.Close(l.poll))
}

func down(err error) bool {
	errno, _ := errors.AsType[unix.Errno](err)
	switch errno {
	case unix.ENETDOWN, unix.ENETUNREACH, unix.EHOSTUNREACH, unix.EADDRNOTAVAIL, unix.ENODEV, unix.ENXIO:
		return true
	default:
		return false
	}
}
