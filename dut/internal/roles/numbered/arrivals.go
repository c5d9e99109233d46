package numbered

import "github.com/hilbench/hilbench/internal/stamp"

// arrivalWindow is how many of the newest sequence numbers are remembered.
const arrivalWindow = 1 << 20

// Arrivals tells duplicates and reordered frames (RFC 4737) from the rest.
type Arrivals struct {
	seen     [arrivalWindow / 64]uint64
	next     uint64 // one past the highest number so far
	distinct uint64
}

// Distinct returns how many different frames have come.
func (a *Arrivals) Distinct() uint64 { return a.distinct }

// Note takes in a frame, and returns the flags for its record.
func (a *Arrivals) Note(seq uint64) stamp.Flags {
	var flags stamp.Flags
	word, bit := &a.seen[seq%arrivalWindow/64], uint64(1)<<(seq%64)
	switch {
	case seq >= a.next+arrivalWindow:
		clear(a.seen[:])
		a.next = seq + 1
	case seq >= a.next:
		for ; a.next <= seq; a.next++ {
			a.seen[a.next%arrivalWindow/64] &^= 1 << (a.next % 64)
		}
	case a.next-seq > arrivalWindow:
		return stamp.Reordered
	case *word&bit != 0:
		return stamp.Duplicate
	default:
		flags = stamp.Reordered
	}
	*word |= bit
	a.distinct++
	return flags
}
