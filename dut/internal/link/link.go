// Package link is the contract between the real-time driver and the ways to send frames.
package link

import (
	"github.com/hilbench/hilbench/dut/internal/role"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Link sends and receives frames. Send, Receive and Left are on the timed
// path: they never block, and allocate only to report an error. They take
// their stamps, on internal/clock, right beside the system call. Only hardware
// stamps are on another clock: the NIC's.
type Link interface {
	// Address is where the link receives.
	Address() *pb.Address
	// Connect names the peers that packets are sent to.
	Connect(peers []*pb.Address) error
	Send(p role.Packet) (role.Sent, error)
	// Receive fills f with the next frame, if there is one.
	Receive(f *role.Frame) (bool, error)
	// Left returns the next transmit stamp, if there is one.
	Left() (role.Left, bool, error)
	// FD polls as ready when Receive or Left has something.
	FD() int
	// Dropped counts the frames that found the link's own buffer full.
	Dropped() uint64
	Close() error
}

// Batcher is a Link that can send many frames in one call: see role.Batcher.
type Batcher interface {
	SendBatch(b role.Batch) (at int64, sent int, err error)
}

// Reporter is a Link that has more to tell: Details once it is open, and Warnings at the end.
type Reporter interface {
	Details() []*pb.Detail
	Warnings() []string
}
