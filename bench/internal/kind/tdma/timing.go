package tdma

import (
	"github.com/hilbench/hilbench/internal/frame"
	"github.com/hilbench/hilbench/internal/units"
)

// Allowance is Lu's OS buffer, and also his allowance for drift.
const Allowance = 20 * units.Microsecond

// What is assumed of live hosts, unless the keys say otherwise.
const (
	// sendTime is what each frame costs its sender.
	sendTime = 10 * units.Microsecond
	// The OS buffers: of a host of its own, of two nodes on one host, and of more, which must share its cores.
	ownBuffer     = 100 * units.Microsecond
	sharedBuffer  = 180 * units.Microsecond
	crowdedBuffer = 930 * units.Microsecond
)

// SlotFor returns the slot for a transfer time and the two allowances, in whole microseconds.
func SlotFor(transfer, osBuffer, drift units.Duration) units.Duration {
	return (transfer + osBuffer + drift + units.Microsecond - 1) / units.Microsecond * units.Microsecond
}

// pitch is the time from one frame of a slot to the next.
func (s *schedule) pitch(size int) units.Duration {
	if s.timing.Model == nil {
		return max(s.timing.Wire(size+frame.Gap), sendTime)
	}
	return s.timing.Wire(max(size, s.route.Path.Model.Shortest()) + frame.Gap)
}

func (s *schedule) usualOSBuffer() units.Duration {
	switch {
	case s.timing.Model != nil:
		return Allowance
	case !s.route.Path.Virtual:
		return ownBuffer
	case len(s.members) > 2:
		return crowdedBuffer
	}
	return sharedBuffer
}
