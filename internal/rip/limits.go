// Package rip holds the limits of D²RIP and D³RIP, which the coordinator checks in a suite and a node in its task.
// The frames are in package wire.
package rip

import "github.com/hilbench/hilbench/internal/frame"

// The limits of a schedule.
const (
	MaxNodes    = 16
	MaxRequests = 64
	MaxObjects  = 16
	// MaxCycle is in slots.
	MaxCycle = 256
	// MaxChannels is how many channels one node can send on.
	MaxChannels = 8
	// MaxDepth is how many messages a rollback can take back.
	MaxDepth = 32
)

// The limits of a slot, in ns. Packets of other traffic are no closer than ShortestSlot either.
const (
	ShortestSlot = 10_000
	LongestSlot  = 1_000_000_000
)

// The limits of a frame's payload, in bytes.
const (
	LeastPayload   = frame.MinSize - frame.Envelope
	LongestPayload = 1500
)
