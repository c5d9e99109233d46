// Package stats computes exact statistics of more samples than memory holds,
// by going over them a few times.
package stats

import (
	"math"
	"math/big"
	"math/bits"
)

// Whole is 100 % in the parts per million that name a percentile.
// Percentiles are integers because 0.999 × 1000 is not 999 in floating point.
const Whole = 1_000_000

// Rank returns the nearest rank, from 1, of a percentile among n samples.
func Rank(ppm int, n int64) int64 {
	high, low := bits.Mul64(uint64(ppm), uint64(n))
	rank, rest := bits.Div64(high, low, Whole)
	if rest > 0 {
		rank++
	}
	return max(int64(rank), 1)
}

// Distance returns |a − b|, or the largest int64 where that is more.
func Distance(a, b int64) int64 {
	return int64(min(uint64(max(a, b)-min(a, b)), math.MaxInt64))
}

// stepIf returns step if edge <= v, and otherwise 0. It has no branch, which a
// binary search for noisy samples would mispredict half of the time.
func stepIf(edge, v int64, step int) int {
	const sign = 1 << 63
	_, less := bits.Sub64(uint64(v)^sign, uint64(edge)^sign, 0)
	return step & (int(less) - 1)
}

// Totals holds the count, extremes and sum of samples. Its zero value is empty.
type Totals struct {
	Count    int64
	Min, Max int64
	// The sum has 128 bits, in two's complement.
	sumHigh int64
	sumLow  uint64
}

// Add takes in one sample.
func (t *Totals) Add(v int64) {
	if t.Count == 0 {
		t.Min, t.Max = v, v
	}
	t.Count++
	t.Min, t.Max = min(t.Min, v), max(t.Max, v)
	var carry uint64
	t.sumLow, carry = bits.Add64(t.sumLow, uint64(v), 0)
	t.sumHigh += v>>63 + int64(carry)
}

// Mean returns the float64 nearest to the mean. There must be a sample.
func (t *Totals) Mean() float64 { return t.MeanAbove(0) }

// MeanAbove returns the mean less origin, which keeps its precision where samples lie far from 0.
func (t *Totals) MeanAbove(origin int64) float64 {
	sum := big.NewInt(t.sumHigh)
	sum.Lsh(sum, 64).Add(sum, new(big.Int).SetUint64(t.sumLow))
	mean := new(big.Rat).SetFrac(sum, big.NewInt(t.Count))
	f, _ := mean.Sub(mean, big.NewRat(origin, 1)).Float64()
	return f
}

// Deviation finds the standard deviation on a second pass over the samples.
type Deviation struct {
	origin  int64
	mean    float64
	squares float64
	count   int64
}

// NewDeviation prepares for the samples that t has seen, of which there must be one.
func NewDeviation(t *Totals) Deviation {
	return Deviation{origin: t.Min, mean: t.MeanAbove(t.Min), count: t.Count}
}

// Add takes in one sample.
func (d *Deviation) Add(v int64) {
	off := float64(uint64(v-d.origin)) - d.mean
	d.squares += float64(off * off) // The conversion forbids fusing, which would differ between processors.
}

// Value returns the sample standard deviation, which needs two samples.
func (d *Deviation) Value() float64 { return math.Sqrt(d.squares / float64(d.count-1)) }
