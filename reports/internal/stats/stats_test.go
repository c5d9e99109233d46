package stats_test

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/property"
	"github.com/hilbench/hilbench/reports/internal/stats"
)

func TestRank(t *testing.T) {
	for _, c := range []struct {
		ppm     int
		n, want int64
	}{
		{500_000, 1, 1}, {500_000, 4, 2}, {500_000, 5, 3}, {999_000, 1000, 999}, {999_000, 1001, 1000},
		{999_990, 100_000, 99_999}, {0, 9, 1}, {stats.Whole, math.MaxInt64, math.MaxInt64},
	} {
		if got := stats.Rank(c.ppm, c.n); got != c.want {
			t.Errorf("Rank(%d, %d) = %d, want %d", c.ppm, c.n, got, c.want)
		}
	}
}

// samples are spread over all of int64, or crowded around some value, as a period is.
func samples(t *rapid.T) []int64 {
	if rapid.Bool().Draw(t, "wide") {
		return rapid.SliceOfN(rapid.Int64(), 1, 200).Draw(t, "samples")
	}
	centre := rapid.Int64Range(-1<<62, 1<<62).Draw(t, "centre")
	return rapid.SliceOfN(rapid.Int64Range(centre-5000, centre+5000), 100, 400).Draw(t, "samples")
}

func TestSelectorAgreesWithSorting(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		values := samples(t)
		ranks := rapid.SliceOfN(rapid.Int64Range(1, int64(len(values))), 1, 8).Draw(t, "ranks")
		budget := rapid.SampledFrom([]int64{0, 1 << 20}).Draw(t, "budget")
		var s stats.Selector
		for _, v := range values {
			s.Survey(v)
		}
		for s.Want(ranks); s.Pending(); {
			stats.Open([]*stats.Selector{&s}, budget)
			for _, v := range values {
				s.Refine(v)
			}
			if !s.Narrow() {
				t.Fatal("the samples were taken to have changed")
			}
		}
		slices.Sort(values)
		for _, rank := range ranks {
			if got := s.At(rank); got != values[rank-1] {
				t.Fatalf("rank %d is %d, want %d", rank, got, values[rank-1])
			}
		}
	})
}

func TestMomentsKeepTheirPrecisionFarFromZero(t *testing.T) {
	for _, origin := range []int64{0, -37e9, math.MaxInt64 - 9, math.MinInt64} {
		values := []int64{2, 4, 4, 4, 5, 5, 7, 9}
		var totals stats.Totals
		for _, v := range values {
			totals.Add(origin + v)
		}
		deviation := stats.NewDeviation(&totals)
		for _, v := range values {
			deviation.Add(origin + v)
		}
		if totals.Mean() != float64(origin+5) || math.Abs(deviation.Value()-math.Sqrt(32.0/7)) > 1e-12 {
			t.Errorf("at %d: mean %v, deviation %v", origin, totals.Mean(), deviation.Value())
		}
	}
}

func TestEverySampleFallsInItsBin(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		values := samples(t)
		axis := stats.NewAxis(slices.Min(values), slices.Max(values))
		for _, v := range values {
			bin := axis.Bin(v)
			if v < axis.Edges[bin] || bin < stats.Bins-1 && v >= axis.Edges[bin+1] {
				t.Fatalf("%d is in bin %d, from %d to %d", v, bin, axis.Edges[bin], axis.Edges[bin+1])
			}
		}
	})
}
