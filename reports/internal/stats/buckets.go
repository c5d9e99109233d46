package stats

import (
	"cmp"
	"math"
	"slices"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Buckets is a series whose source was only a histogram. Its buckets may overlap.
type Buckets struct {
	byLow, byHigh []bucket
	Count         int64
	// What the source states exactly.
	min, max *int64
	mean     *float64
}

type bucket struct{ low, high, count int64 }

func (b bucket) middle() int64 { return b.low + Distance(b.high, b.low)/2 }

// Add takes in an entry. What an entry states exactly is of that entry, so
// it holds for the whole series only as far as every entry states it.
func (b *Buckets) Add(entry *pb.Buckets) {
	before := b.Count
	for i, count := range entry.GetCounts() {
		if count == 0 || count > uint64(math.MaxInt64-b.Count) {
			continue
		}
		k := bucket{entry.GetLowNs()[i], entry.GetHighNs()[i], int64(count)}
		if entry.MinNs != nil {
			k.low = max(k.low, entry.GetMinNs())
			k.high = max(k.high, k.low)
		}
		if entry.MaxNs != nil {
			k.high = min(k.high, entry.GetMaxNs())
			k.low = min(k.low, k.high)
		}
		b.byLow = append(b.byLow, k)
		b.Count += k.count
	}
	switch {
	case b.Count == before:
	case before == 0:
		b.min, b.max, b.mean = entry.MinNs, entry.MaxNs, entry.MeanNs
	default:
		share := float64(b.Count-before) / float64(b.Count)
		b.min = combine(b.min, entry.MinNs, func(x, y int64) int64 { return min(x, y) })
		b.max = combine(b.max, entry.MaxNs, func(x, y int64) int64 { return max(x, y) })
		b.mean = combine(b.mean, entry.MeanNs, func(x, y float64) float64 { return x + (y-x)*share })
	}
}

func combine[T any](x, y *T, f func(T, T) T) *T {
	if x == nil || y == nil {
		return nil
	}
	return new(f(*x, *y))
}

// Settle sorts the buckets, and reports whether they hold any sample.
func (b *Buckets) Settle() bool {
	b.byHigh = slices.Clone(b.byLow)
	slices.SortFunc(b.byLow, func(x, y bucket) int { return cmp.Compare(x.low, y.low) })
	slices.SortFunc(b.byHigh, func(x, y bucket) int { return cmp.Compare(x.high, y.high) })
	return b.Count > 0
}

// Ranked returns the least and the most that the sample of a rank can be, once settled.
func (b *Buckets) Ranked(rank int64) (low, high int64) {
	switch {
	case rank >= b.Count && b.max != nil:
		return *b.max, *b.max
	case rank <= 1 && b.min != nil:
		return *b.min, *b.min
	}
	holding := func(sorted []bucket) bucket {
		var below int64
		for _, k := range sorted {
			if below += k.count; below >= rank {
				return k
			}
		}
		return sorted[len(sorted)-1]
	}
	return holding(b.byLow).low, holding(b.byHigh).high
}

// Moments returns the mean and the deviation, taking each sample to lie in the middle of its bucket.
func (b *Buckets) Moments() (mean, deviation Span) {
	var sum, sumHalves, squares, squareHalves float64
	centre := func(k bucket) (middle, half float64) {
		half = (float64(k.high) - float64(k.low)) / 2
		return float64(k.low) + half, half
	}
	n := float64(b.Count)
	for _, k := range b.byLow {
		middle, half := centre(k)
		sum += middle * float64(k.count)
		sumHalves += half * float64(k.count)
		squareHalves += half * half * float64(k.count)
	}
	for _, k := range b.byLow {
		middle, _ := centre(k)
		squares += (middle - sum/n) * (middle - sum/n) * float64(k.count)
	}
	mean = Exactly(sum / n).Widened(sumHalves / n)
	if b.mean != nil {
		mean = Exactly(*b.mean)
	}
	// Moving each sample by up to half its bucket changes the deviation by at most the root of their mean square.
	degrees := max(n-1, 1)
	deviation = Exactly(math.Sqrt(squares / degrees)).Widened(math.Sqrt(squareHalves / degrees))
	deviation.Low = max(deviation.Low, 0)
	return mean, deviation
}

// Middles yields each bucket's middle and count.
func (b *Buckets) Middles(yield func(middle, count int64) bool) {
	for _, k := range b.byLow {
		if !yield(k.middle(), k.count) {
			return
		}
	}
}
