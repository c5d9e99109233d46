// Package probes times edges on pins. Every pin is a periph gpio.PinIO, be it
// a GPIO line, a line of a parallel port or one end of a shared-memory wire.
package probes

// Edge is a change of a pin's level.
type Edge struct {
	// At is in nanoseconds on CLOCK_MONOTONIC.
	At     int64
	Rising bool
	// Missed counts the edges that were lost just before this one.
	Missed uint32
}

// EdgeSource is an input whose edges are stamped where they happen, so that a
// reader who comes late still learns the true instant.
type EdgeSource interface {
	// NextEdge returns the oldest unread edge. It neither blocks nor allocates.
	NextEdge() (e Edge, ok bool, err error)
	// Arm returns a file descriptor that becomes readable on the next edge.
	// Call NextEdge once more before blocking on it, and Disarm afterwards.
	Arm() (fd int)
	Disarm()
}
