package response

import (
	"math"
	"math/cmplx"
	"time"
)

// ripplePoints bounds what a Ripple keeps. More samples are averaged in groups.
const ripplePoints = 4096

// Ripple is the oscillation that is left in the second half of a run.
type Ripple struct {
	from, group uint64
	step        float64 // s from one point to the next
	sums        []float64
	low, high   float64
}

// NewRipple takes the period and the count of the run's samples.
func NewRipple(period time.Duration, count uint64) *Ripple {
	r := &Ripple{from: count / 2, low: math.Inf(1), high: math.Inf(-1)}
	r.group = (count - r.from + ripplePoints - 1) / ripplePoints
	r.step, r.sums = float64(r.group)*period.Seconds(), make([]float64, (count-r.from)/r.group)
	return r
}

// Add takes the output at a sample.
func (r *Ripple) Add(sample uint64, y float64) {
	if sample < r.from {
		return
	}
	r.low, r.high = min(r.low, y), max(r.high, y)
	if point := (sample - r.from) / r.group; point < uint64(len(r.sums)) {
		r.sums[point] += y
	}
}

// Size is from the lowest to the highest output.
func (r *Ripple) Size() float64 { return r.high - r.low }

// Frequency returns the strongest, in Hz. It needs one and a half cycles, and is good to about a quarter of one.
func (r *Ripple) Frequency() Value {
	const perCycle, fewest = 4, 6 // of the frequencies tried
	n := len(r.sums)
	var mean float64
	for _, y := range r.sums {
		mean += y / float64(n)
	}
	var best int
	var strongest float64
	for k := 1; k <= perCycle*n/2; k++ {
		turn, sum := cmplx.Rect(1, 2*math.Pi*float64(k)/float64(perCycle*n)), complex(0, 0)
		for _, y := range r.sums {
			sum = sum*turn + complex(y-mean, 0)
		}
		if size := cmplx.Abs(sum); size > strongest {
			best, strongest = k, size
		}
	}
	if best < fewest {
		return Value{Missing: "the second half of the run holds less than one and a half cycles"}
	}
	return Value{Value: float64(best) / (perCycle * float64(n) * r.step)}
}
