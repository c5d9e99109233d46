// Package clocks brings stamps from one clock onto another, and bounds what
// that can add to a result: between a node's own clocks by its readings of
// them, and between two nodes by cause and effect.
package clocks

import (
	"math"
	"slices"
	"sort"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	// maxKnots holds over an hour of readings, for stamps whose row waits on a cut link.
	maxKnots = 1 << 16
	// reach is how far beyond its readings a timeline is still used, in ns.
	reach = 10_000_000
	// Two crystals part by less than one ns in so many. More than that is a step.
	maxRateDivisor = 1000
)

// Timeline ties one of a node's clocks to its monotonic one, by straight lines between readings.
type Timeline struct {
	knots []knot
	// read is the largest error of a reading, and bent the most that the line can be off between two.
	read, bent int64
}

type knot struct{ monotonic, other int64 }

func (k knot) offset() int64 { return k.other - k.monotonic }

// Add takes the next reading. It passes over nil, and one that it has had.
func (t *Timeline) Add(c *pb.Crossing) {
	n := len(t.knots)
	if c == nil || n > 0 && c.GetMonotonicNs() <= t.knots[n-1].monotonic {
		return
	}
	k := knot{c.GetMonotonicNs(), c.GetOtherNs()}
	t.read = max(t.read, c.GetErrorNs())
	if n > 0 {
		last := t.knots[n-1]
		if moved := abs(k.offset() - last.offset()); c.GetSameRate() || moved > (k.monotonic-last.monotonic)/maxRateDivisor+2*t.read {
			t.bent = max(t.bent, moved)
		}
	}
	if n > 1 && !c.GetSameRate() {
		// A change of rate or a step between two readings puts one of them off the line through its neighbours.
		middle := t.knots[n-1]
		off := abs(middle.other - between(t.knots[n-2], k, middle.monotonic))
		if noise := 2 * t.read; off > noise { // it is real, and noise may hide a part of it
			off += noise
		}
		t.bent = max(t.bent, 2*off)
	}
	if n == maxKnots {
		t.knots = slices.Delete(t.knots, 0, maxKnots/4)
	}
	t.knots = append(t.knots, k)
}

// Error bounds how far a converted stamp is off, as far as the readings so far
// tell. They cannot show a step of less than eight times their own error.
func (t *Timeline) Error() int64 { return t.read + t.bent + 1 }

// Other converts a monotonic stamp. It reports false for one that the readings do not cover.
func (t *Timeline) Other(monotonic int64) (int64, bool) {
	return t.convert(monotonic, func(k knot) knot { return k })
}

// Monotonic is the reverse of Other.
func (t *Timeline) Monotonic(other int64) (int64, bool) {
	return t.convert(other, func(k knot) knot { return knot{k.other, k.monotonic} })
}

func (t *Timeline) convert(at int64, turn func(knot) knot) (int64, bool) {
	n := len(t.knots)
	if n < 2 {
		return 0, false
	}
	i := 1 + sort.Search(n-2, func(i int) bool { return turn(t.knots[i+1]).monotonic >= at })
	from, to := turn(t.knots[i-1]), turn(t.knots[i])
	span := to.monotonic - from.monotonic
	if beyond := max(from.monotonic-at, at-to.monotonic); span <= 0 || beyond > min(reach, span/8) {
		return 0, false
	}
	return between(from, to, at), true
}

// between works on offsets, since a float cannot hold a wall-clock time to the ns.
func between(from, to knot, monotonic int64) int64 {
	share := float64(monotonic-from.monotonic) / float64(to.monotonic-from.monotonic)
	return monotonic + from.offset() + int64(math.Round(share*float64(to.offset()-from.offset())))
}

func abs(n int64) int64 { return max(n, -n) }
