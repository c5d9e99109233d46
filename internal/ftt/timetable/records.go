package timetable

// The layout of the roles' records: see pb.FttPoint.
const (
	// SerialBits is the width of a serial, so no run has more cycles, or requests of one event.
	SerialBits = 36
	// SerialBytes is how much of a message's data holds its serial, if it has that many.
	SerialBytes = 4
	termsShift  = 32
)

// Number returns that of a record about a message.
func Number(place int, serial int64) uint64 {
	return uint64(place)<<SerialBits | uint64(serial)&(1<<SerialBits-1)
}

// SplitNumber undoes Number.
func SplitNumber(number uint64) (place int, serial int64) {
	return int(number >> SerialBits), int64(number & (1<<SerialBits - 1))
}

// Terms is a stream's period and deadline in cycles, as one value of a record. 0 is that of an absent stream.
type Terms int64

// TermsOf packs them.
func TermsOf(period, deadline int64) Terms { return Terms(period<<termsShift | deadline) }

// Period is in cycles.
func (t Terms) Period() int64 { return int64(t >> termsShift) }

// Deadline is in cycles.
func (t Terms) Deadline() int64 { return int64(t & (1<<termsShift - 1)) }

// The limits of a bus, beyond those of package ftt.
const (
	// LeastTime is the shortest cycle, and the shortest interval of an event, in ns.
	LeastTime = 10_000
	// MaxCycles keeps the number of every slot within a journal's.
	MaxCycles = 1 << 31
	// MaxValidity is what a frame holds, in cycles.
	MaxValidity = 1<<15 - 1
	// MaxQueued bounds the sum of the events' queues.
	MaxQueued = 1 << 14
	// CargoQueue is how many frames of a carried role can wait for the bus.
	CargoQueue = 16
)

// MostCycles returns how many of that length a bus can measure, and how many it can drain for.
func MostCycles(cycleNs int64) int64 { return min(MaxCycles, 1<<59/cycleNs) }
