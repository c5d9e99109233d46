package summary

import (
	"cmp"
	"math"
	"slices"

	"github.com/hilbench/hilbench/internal/limit"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/internal/stats"
)

// buckets is a series whose source was only a histogram. Its buckets may overlap.
type buckets struct {
	byLow, byHigh []bucket
	count         int64
	// What the source states exactly.
	min, max *int64
	mean     *float64
}

type bucket struct{ low, high, count int64 }

func (b bucket) middle() int64 { return b.low + stats.Distance(b.high, b.low)/2 }

// add takes in an entry. What an entry states exactly is of that entry, so
// it holds for the whole series only as far as every entry states it.
func (b *buckets) add(entry *pb.Buckets) {
	before := b.count
	for i, count := range entry.GetCounts() {
		if count == 0 || count > uint64(math.MaxInt64-b.count) {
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
		b.count += k.count
	}
	switch {
	case b.count == before:
	case before == 0:
		b.min, b.max, b.mean = entry.MinNs, entry.MaxNs, entry.MeanNs
	default:
		share := float64(b.count-before) / float64(b.count)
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

// settle sorts the buckets, and reports whether they hold any sample.
func (b *buckets) settle() bool {
	b.byHigh = slices.Clone(b.byLow)
	slices.SortFunc(b.byLow, func(x, y bucket) int { return cmp.Compare(x.low, y.low) })
	slices.SortFunc(b.byHigh, func(x, y bucket) int { return cmp.Compare(x.high, y.high) })
	return b.count > 0
}

func (b *buckets) ranked(rank int64) (low, high int64) {
	switch {
	case rank >= b.count && b.max != nil:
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

// moments returns the mean and the deviation, taking each sample to lie in the middle of its bucket.
func (b *buckets) moments() (mean, deviation interval) {
	var sum, sumHalves, squares, squareHalves float64
	centre := func(k bucket) (middle, half float64) {
		half = (float64(k.high) - float64(k.low)) / 2
		return float64(k.low) + half, half
	}
	n := float64(b.count)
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
	mean = exactly(sum / n).widened(sumHalves / n)
	if b.mean != nil {
		mean = exactly(*b.mean)
	}
	// Moving each sample by up to half its bucket changes the deviation by at most the root of their mean square.
	degrees := max(n-1, 1)
	deviation = exactly(math.Sqrt(squares / degrees)).widened(math.Sqrt(squareHalves / degrees))
	deviation.low = max(deviation.low, 0)
	return mean, deviation
}

func (c *collector) finishBuckets() {
	mean, deviation := c.buckets.moments()
	c.MeanNs = mean.value
	if c.Count > 1 {
		c.StddevNs = &deviation.value
	}
	for _, k := range c.buckets.byLow {
		c.latency.Add(k.middle(), k.count)
		c.jitter.Add(stats.Distance(k.middle(), c.MinNs), k.count)
	}
	c.RangesNs = map[string][2]float64{}
	for _, statistic := range limit.Statistics() {
		if e, ok := c.estimate(statistic, asMeasured); ok && e.low < e.high && !math.IsInf(e.high-e.low, 0) {
			c.RangesNs[statistic.Name] = [2]float64{e.low, e.high}
		}
	}
}
