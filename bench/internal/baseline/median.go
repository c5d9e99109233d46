package baseline

import (
	"math"
	"math/rand/v2"
	"slices"
)

const (
	kept = 1 << 13
	// fewest is the least number of samples whose median has a 99 % interval.
	fewest = 10
	// tolerance is the share of the median by which a baseline may move unremarked.
	tolerance = 0.05
)

// reservoir keeps an even draw of a series, in bounded memory.
type reservoir struct {
	values []int64
	seen   uint64
	random rand.PCG
}

func (r *reservoir) add(value int64) {
	if r.seen++; len(r.values) < kept {
		r.values = append(r.values, value)
	} else if i := r.random.Uint64() % r.seen; i < kept {
		r.values[i] = value
	}
}

// estimate is a median, and about how far off it can be at 99 %.
type estimate struct{ value, margin float64 }

func (r *reservoir) median() (estimate, bool) {
	n := len(r.values)
	if n < fewest {
		return estimate{}, false
	}
	slices.Sort(r.values)
	// The true median's rank is binomial, with a deviation of √n ∕ 2.
	const z99 = 2.576
	middle, ranks := (n-1)/2, int(math.Ceil(z99*math.Sqrt(float64(n))/2))
	low, value, high := r.values[max(0, middle-ranks)], r.values[middle], r.values[min(n-1, middle+ranks)]
	return estimate{float64(value), float64(max(value-low, high-value))}, true
}

// compare says that the baseline moved where the shift is beyond both chance and the tolerance.
func compare(before, after estimate) (shift, uncertainty float64, moved bool) {
	shift, uncertainty = after.value-before.value, math.Hypot(before.margin, after.margin)
	return shift, uncertainty, math.Abs(shift) > max(uncertainty, tolerance*math.Abs(before.value))
}
