package picture

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/hilbench/hilbench/reports/internal/chart"
	"github.com/hilbench/hilbench/reports/internal/stats"
	"github.com/hilbench/hilbench/reports/internal/table"
)

// scale places the values from low to high between two pixels.
type scale struct {
	chart.Axis
	low, high float64
	from, to  float64
}

func newScale(axis chart.Axis, lines []chart.Line, values func(chart.Line) []float64, from, to float64) scale {
	s := scale{axis, math.Inf(1), math.Inf(-1), from, to}
	for _, line := range lines {
		for _, v := range values(line) {
			s.low, s.high = min(s.low, v), max(s.high, v)
		}
	}
	switch {
	case s.low > s.high:
		s.low, s.high = 0, 1
	case s.low == s.high:
		margin := cmp.Or(math.Abs(s.low)/20, 1)
		s.low, s.high = s.low-margin, s.high+margin
	}
	return s
}

func (s scale) position(v float64) float64 {
	switch {
	case s.Quantity == chart.Count:
		return math.Log10(max(v, 0.5))
	case s.Knee > 0:
		return math.Asinh(v / s.Knee)
	}
	return v
}

func (s scale) share(v float64) float64 {
	low, high := s.position(s.low), s.position(s.high)
	if low == high {
		return 0.5
	}
	return (s.position(v) - low) / (high - low)
}

// place leaves a margin, except under a histogram.
func (s scale) place(v float64) float64 {
	share := 0.03 + 0.94*s.share(v)
	if s.Quantity == chart.Count {
		share = 0.97 * s.share(v)
	}
	return s.from + (s.to-s.from)*share
}

// ticks returns round values that are at least gap of the axis apart.
func (s scale) ticks(gap float64) []float64 {
	if s.Quantity == chart.Count || s.Knee > 0 {
		low := s.low
		if s.Quantity == chart.Count {
			low = 1
		}
		if ticks := stats.LogTicks(low, s.high, gap, s.share); len(ticks) > 1 {
			return ticks
		}
	}
	if s.Quantity != chart.Number {
		gap = max(gap, 0.999/(s.high-s.low))
	}
	return slices.DeleteFunc(stats.LinearTicks(s.low, s.high, gap), func(v float64) bool {
		return s.Quantity == chart.Category && (v < 0 || int(v) >= len(s.Categories))
	})
}

func (s scale) word(v float64) string {
	switch {
	case s.Quantity == chart.Nanoseconds:
		return table.Tick(v)
	case s.Quantity == chart.Category:
		return s.Categories[int(v)]
	case s.Quantity == chart.Nines && v == 0:
		return "min"
	case s.Quantity == chart.Nines:
		return "p" + strconv.FormatFloat(100-math.Pow(10, 2-v), 'g', 12, 64)
	}
	return strconv.FormatFloat(v, 'g', 9, 64)
}
