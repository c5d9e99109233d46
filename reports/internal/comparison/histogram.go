package comparison

import (
	"cmp"
	"math"
	"slices"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/internal/stats"
)

// histogram takes the place of samples where a source has only buckets, which
// may overlap. It gives the values that a summary does.
type histogram struct {
	byLow, byHigh []bucket
	count         int64
	// entries are those that hold a sample. What they state exactly holds only where all of them state it.
	entries []*pb.Buckets
	// statedSum adds up the samples by the entries' stated means.
	statedSum float64
}

type bucket struct{ low, high, count int64 }

func newHistogram(entries []*pb.Buckets) *histogram {
	h := new(histogram)
	for _, entry := range entries {
		h.add(entry)
	}
	h.byHigh = slices.Clone(h.byLow)
	slices.SortFunc(h.byLow, func(a, b bucket) int { return cmp.Compare(a.low, b.low) })
	slices.SortFunc(h.byHigh, func(a, b bucket) int { return cmp.Compare(a.high, b.high) })
	return h
}

func (h *histogram) add(entry *pb.Buckets) {
	before := h.count
	for i, count := range entry.GetCounts() {
		if count == 0 || count > uint64(math.MaxInt64-h.count) {
			continue
		}
		b := bucket{entry.GetLowNs()[i], entry.GetHighNs()[i], int64(count)}
		if entry.MinNs != nil {
			b.low = max(b.low, entry.GetMinNs())
			b.high = max(b.high, b.low)
		}
		if entry.MaxNs != nil {
			b.high = min(b.high, entry.GetMaxNs())
			b.low = min(b.low, b.high)
		}
		h.byLow, h.count = append(h.byLow, b), h.count+b.count
	}
	if h.count > before {
		h.entries = append(h.entries, entry)
		h.statedSum += entry.GetMeanNs() * float64(h.count-before)
	}
}

// percentile gives the top of the bucket, or a stated extreme. There must be a sample.
func (h *histogram) percentile(ppm int) span {
	rank := stats.Rank(ppm, h.count)
	var least, most []int64
	for _, entry := range h.entries {
		if entry.MinNs != nil {
			least = append(least, entry.GetMinNs())
		}
		if entry.MaxNs != nil {
			most = append(most, entry.GetMaxNs())
		}
	}
	switch {
	case rank == h.count && len(most) == len(h.entries):
		return exactly(float64(slices.Max(most)))
	case rank == 1 && len(least) == len(h.entries):
		return exactly(float64(slices.Min(least)))
	}
	top := float64(holding(h.byHigh, rank).high)
	return span{top, float64(holding(h.byLow, rank).low), top}
}

func holding(sorted []bucket, rank int64) bucket {
	for _, b := range sorted {
		if rank -= b.count; rank <= 0 {
			return b
		}
	}
	return sorted[len(sorted)-1]
}

// mean is the stated one, or else takes each sample to lie in the middle of its bucket.
func (h *histogram) mean() span {
	n := float64(h.count)
	if !slices.ContainsFunc(h.entries, func(entry *pb.Buckets) bool { return entry.MeanNs == nil }) {
		return exactly(h.statedSum / n)
	}
	var low, high float64
	for _, b := range h.byLow {
		low, high = low+float64(b.low)*float64(b.count), high+float64(b.high)*float64(b.count)
	}
	return span{(low + high) / 2 / n, low / n, high / n}
}
