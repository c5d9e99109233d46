// Package simnet models the media that carry frames between ports. It
// knows nothing of roles, NICs or clocks.
//
// A new medium is one file with a constructor of the type New, and one line in Lookup.
package simnet

import (
	"fmt"
	"math/rand/v2"

	"github.com/hilbench/hilbench/dut/internal/simtime"
	"github.com/hilbench/hilbench/internal/frame"
)

// A frame's priority is its urgency times Classes, plus its class. A switch
// sees only the class, which travels in the frame as its PCP or DSCP.
const (
	Classes    = 8
	Priorities = Classes * (frame.MaxPriority + 1)
)

// Frame is a frame on its way.
type Frame struct {
	// From and To are ports.
	From, To int
	// Everywhere sends it to every other port. The medium makes a copy for each, and sets its To.
	Everywhere bool
	// Size is in bytes: on Ethernet, from destination address through FCS.
	Size int
	// Priority is below Priorities. The highest goes first.
	Priority int
	// ID is the identifier on CAN. With the payload, it decides the stuff bits.
	ID uint16
	// In a cut-through switch, entering is set until the last bit is in, and shed where it was dropped meanwhile.
	entering, shed bool

	// The rest belongs to the ends, and media leave it alone.
	Sender, Receiver int
	Tag              uint64
	Type             uint16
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
	// Abandoned means that its sender gave up after too many collisions, or under ALOHA one.
	Abandoned
)

// Ends is told what becomes of frames. A frame has Left and then either Arrived
// or is Lost; only an Abandoned one is Lost without having left. Where it
// reaches several ports, the same holds of its copy for each, but only one has Left.
type Ends interface {
	// Left is called as the last bit leaves the sender; began is when the first did.
	Left(f *Frame, began int64)
	// Arrived gives the instants, which can lie ahead, at which the first and
	// the last bit reach the receiver.
	Arrived(f *Frame, first, last int64)
	Lost(f *Frame, fate Fate)
	Copy(f *Frame) *Frame
}

// Match picks a frame.
type Match = func(*Frame) bool

// Medium carries frames.
type Medium interface {
	// Send queues f at its sender's port, now. The caller bounds that queue.
	Send(f *Frame)
	// Busy reports whether a port is sending or senses a carrier.
	Busy(port int) bool
	// Collisions counts those that a port's frames have met.
	Collisions(port int) uint64
	// Withdraw takes out a frame that matches and has not won the medium, or returns nil.
	Withdraw(port int, match Match) *Frame
}

// Config is what a medium is made from.
type Config struct {
	Ports int
	// Rate is in bits a second.
	Rate    int64
	Framing Framing
	// MinSize is that of the shortest frame, and of a token.
	MinSize int
	// Delay is what the device and its cables add to a frame's way, apart from
	// wire time and queueing.
	Delay int64
	// Queue is how many frames wait at an output of a switch, and Memory how
	// many bytes it can hold, shared or Split evenly by output. 0 is no bound.
	Queue, Memory int
	Split         bool
	// Retry makes the sender of a frame that does not fit send it again.
	Retry bool
	// Shares are the ports' parts of the rate under FDMA. Those with 0 share the rest evenly.
	Shares []float64
	// Order lists ports as they get a slot or the token. Empty is each in turn.
	Order []int
	// Phase is how far TDMA's cycle has come when the medium is made.
	Slot, Phase int64
	// Spacing is the least time from one frame to the next at an output of a switch.
	Spacing int64
	// Loss is the chance that a receiver misses a frame.
	Loss float64
	// Listening marks the ports that want a copy of each frame that passes them on a bus. It can be nil.
	Listening []bool

	Agenda *simtime.Agenda
	Rand   *rand.Rand
	Ends   Ends
	// Tally and Held, which is told of each hold once its end is known, can be nil.
	Tally *Tally
	Held  func(Hold)
}

// New makes a medium, or says why the configuration does not suit it.
type New func(Config) (Medium, error)

// Lookup finds a medium by its name.
func Lookup(name string) (New, error) {
	build, ok := map[string]New{
		"cable": newCable, "csma-cd": newHub, "hub": newHub, "aloha": newAloha, "csma-amp": newArbitrated, "fdma": newBands,
		"tdma": newSlotted, "round-robin": newTokenBus, "switch": newSwitch, "cut-through": newCutThrough,
	}[name]
	if !ok {
		return nil, fmt.Errorf("unknown medium %q (use cable, csma-cd, aloha, csma-amp, fdma, tdma, round-robin, switch or cut-through)", name)
	}
	return func(c Config) (Medium, error) {
		if c.Tally == nil {
			c.Tally = new(Tally)
		}
		return build(c)
	}, nil
}

// crossed ends a frame whose last bit is leaving, and which needs only the delay to arrive.
func (c *Config) crossed(f *Frame, began int64) {
	c.Ends.Left(f, began)
	first, last := began+c.Delay, c.Agenda.Now()+c.Delay
	if f.Everywhere || c.Listening != nil {
		c.address(f)
		for port := range c.Ports {
			if port != f.From && port != f.To && (f.Everywhere || c.Listening[port]) {
				c.deliver(c.copyFor(f, port), first, last)
			}
		}
	}
	c.deliver(f, first, last)
}

// address makes a frame for everywhere serve as its own copy for one port.
func (c *Config) address(f *Frame) {
	if f.Everywhere {
		f.To = (f.From + 1) % c.Ports
	}
}

func (c *Config) copyFor(f *Frame, port int) *Frame {
	f = c.Ends.Copy(f)
	f.To, f.entering = port, false
	return f
}

// Collisions is that of the media that have none.
func (*Config) Collisions(int) uint64 { return 0 }

// deliver makes the loss draw, and tells the ends.
func (c *Config) deliver(f *Frame, first, last int64) {
	if c.Loss > 0 && c.Rand.Float64() < c.Loss {
		c.Ends.Lost(f, Corrupted)
		return
	}
	c.Ends.Arrived(f, first, last)
}
