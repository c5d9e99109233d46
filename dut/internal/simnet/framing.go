package simnet

import "github.com/hilbench/hilbench/internal/frame"

// Framing is what a medium puts around a frame's bytes.
type Framing int

const (
	// Ethernet has a preamble before each frame, and a gap after it.
	Ethernet Framing = iota
	// Plain adds nothing.
	Plain
	// CAN has the fields, the stuff bits and the intermission of a data frame.
	CAN
)

// Ethernet's framing, in bits.
const (
	preambleBits = 64
	gapBits      = 96
)

// bits returns the length of f on the wire, without the gap.
func (c *Config) bits(f *Frame) int {
	switch c.Framing {
	case CAN:
		return frame.CANBits(f.ID, f.Payload)
	case Plain:
		return 8 * f.Size
	default:
		return preambleBits + 8*f.Size
	}
}

// gap returns the bits of silence after a frame.
func (c *Config) gap() int {
	switch c.Framing {
	case CAN:
		return frame.CANIntermission
	case Plain:
		return 0
	default:
		return gapBits
	}
}

// bitTime returns how long so many bits take, rounded up.
func (c *Config) bitTime(bits int) int64 { return (int64(bits)*1e9 + c.Rate - 1) / c.Rate }

// shortest returns the time of the shortest frame.
func (c *Config) shortest() int64 { return c.bitTime(c.bits(&Frame{Size: max(c.MinSize, 1)})) }
