// Package simnet models the media that carry frames between ports: a cable, a
// hub and a switch. It knows nothing of roles, NICs or clocks.
//
// A new medium is one file with a constructor of the type New, and one line in Lookup.
package simnet

import (
	"fmt"
	"math/rand/v2"

	"github.com/hilbench/hilbench/dut/internal/simtime"
)

// Ethernet's framing, in bits.
const (
	preambleBits = 64
	gapBits      = 96
)

// Priorities is the number of priorities that queues tell apart.
const Priorities = 8

// Frame is a frame on its way.
type Frame struct {
	// From and To are ports.
	From, To int
	// Size is in bytes, from destination address through FCS.
	Size int
	// Priority is below Priorities. The highest goes first.
	Priority int

	// The rest belongs to the ends, and media leave it alone.
	Sender, Receiver int
	Tag              uint64
	Payload          []byte
	Second           bool
}

// Fate is why a frame did not arrive.
type Fate int

const (
	// Corrupted is the fate that the loss draw deals.
	Corrupted Fate = iota
	// Overflowed means that a queue inside the device was full.
	Overflowed
	// Abandoned means that its sender gave up after too many collisions.
	Abandoned
)

// Ends is told what becomes of frames. A frame has Left and then either Arrived
// or is Lost; only an Abandoned one is Lost without having left.
type Ends interface {
	// Left is called as the last bit leaves the sender; began is when the first did.
	Left(f *Frame, began int64)
	// Arrived gives the instants, which can lie ahead, at which the first and
	// the last bit reach the receiver.
	Arrived(f *Frame, first, last int64)
	Lost(f *Frame, fate Fate)
}

// Medium carries frames.
type Medium interface {
	// Send queues f at its sender's port, now. The caller bounds that queue.
	Send(f *Frame)
}

// Config is what a medium is made from.
type Config struct {
	Ports int
	// Rate is in bits a second.
	Rate int64
	// Delay is what the device and its cables add to a frame's way, apart from
	// wire time and queueing.
	Delay int64
	// Queue is how many frames wait at an output of a switch.
	Queue int
	// Spacing is the least time from one frame to the next at an output of a switch.
	Spacing int64
	// Loss is the chance that a receiver misses a frame.
	Loss float64

	Agenda *simtime.Agenda
	Rand   *rand.Rand
	Ends   Ends
}

// New makes a medium, or says why the configuration does not suit it.
type New func(Config) (Medium, error)

// Lookup finds a medium by its name.
func Lookup(name string) (New, error) {
	switch name {
	case "cable":
		return newCable, nil
	case "hub":
		return newHub, nil
	case "switch":
		return newSwitch, nil
	}
	return nil, fmt.Errorf("unknown medium %q (use cable, hub or switch)", name)
}

// bitTime returns how long so many bits take, rounded up.
func (c *Config) bitTime(bits int) int64 { return (int64(bits)*1e9 + c.Rate - 1) / c.Rate }

// deliver makes the loss draw, and tells the ends.
func (c *Config) deliver(f *Frame, first, last int64) {
	if c.Loss > 0 && c.Rand.Float64() < c.Loss {
		c.Ends.Lost(f, Corrupted)
		return
	}
	c.Ends.Arrived(f, first, last)
}

// bits returns the length of f on the wire, with its preamble.
func (f *Frame) bits() int { return preambleBits + 8*f.Size }
