package stats

import (
	"math"
	"slices"
)

// Bins is the number of bins of an Axis. It has many divisors, so that bins can be merged evenly.
const Bins = 240

// Axis divides a range of nanoseconds into Bins bins of equal width on a plot.
// A wide range is logarithmic, except that it passes smoothly through zero (asinh).
type Axis struct {
	// Edges[i] is the least value of bin i; the last element ends the last bin.
	Edges [Bins + 1]int64
	// Knee is where a logarithmic axis turns linear, and 0 for a linear axis.
	Knee float64
}

// NewAxis returns an axis that holds low to high.
func NewAxis(low, high int64) *Axis {
	a := new(Axis)
	span := Distance(low, high)
	if nearest := max(low, -high, 0); span <= 4*Bins || span/3 <= nearest {
		width := span/Bins + 1
		a.Edges[0] = low
		for i := range Bins {
			a.Edges[i+1] = a.Edges[i] + min(width, Distance(a.Edges[i], math.MaxInt64))
		}
		return a
	}
	a.Knee = max(100, -float64(low)/2)
	from, to := a.scale(float64(low)), a.scale(float64(high)+1)
	a.Edges[0] = low
	for i := 1; i <= Bins; i++ {
		edge := math.Ceil(a.Knee * math.Sinh(from+(to-from)*float64(i)/Bins))
		a.Edges[i] = max(a.Edges[i-1], int64(min(max(edge, -9e18), 9e18)))
	}
	return a
}

func (a *Axis) scale(v float64) float64 {
	if a.Knee == 0 {
		return v
	}
	return math.Asinh(v / a.Knee)
}

// Bin returns the bin that holds v.
func (a *Axis) Bin(v int64) int {
	at := 0
	for n := Bins; n > 1; {
		half := n / 2
		at, n = at+stepIf(a.Edges[at+half], v, half), n-half
	}
	return at
}

// Position returns how far along the axis v lies, from 0 to 1.
func (a *Axis) Position(v float64) float64 {
	from, to := a.scale(float64(a.Edges[0])), a.scale(float64(a.Edges[Bins]))
	if from == to {
		return 0
	}
	return (a.scale(v) - from) / (to - from)
}

// Ticks returns round values on the axis, ascending, that are at least gap apart in Position.
func (a *Axis) Ticks(gap float64) []float64 {
	low, high := float64(a.Edges[0]), float64(a.Edges[Bins])
	if a.Knee == 0 {
		return LinearTicks(low, high, gap)
	}
	return LogTicks(low, high, gap, a.Position)
}

// LogTicks returns round values from low to high whose positions are at least gap apart, powers of ten first.
func LogTicks(low, high, gap float64, position func(float64) float64) []float64 {
	var ticks []float64
	try := func(v float64) {
		crowds := func(t float64) bool { return math.Abs(position(t)-position(v)) < gap }
		if v >= low && v <= high && !slices.ContainsFunc(ticks, crowds) {
			ticks = append(ticks, v)
		}
	}
	try(0)
	for _, digit := range []float64{1, 3, 2, 5} {
		for power := 18; power >= 0; power-- {
			try(digit * math.Pow10(power))
			try(-digit * math.Pow10(power))
		}
	}
	slices.Sort(ticks)
	return ticks
}

// LinearTicks returns round values from low to high, at least gap of that range apart.
func LinearTicks(low, high, gap float64) []float64 {
	least := (high - low) * gap
	if !(least > 0) || math.IsInf(least, 0) {
		return []float64{low}
	}
	step := math.Pow10(int(math.Floor(math.Log10(least))))
	for _, digit := range []float64{1, 2, 5, 10} {
		if step*digit >= least {
			step *= digit
			break
		}
	}
	var ticks []float64
	first := math.Ceil(low / step)
	for i := 0.0; i <= 1/gap && (first+i)*step <= high; i++ {
		ticks = append(ticks, (first+i)*step)
	}
	return ticks
}

// Histogram counts samples on an axis that several series may share.
type Histogram struct {
	Axis   *Axis
	Counts [Bins]int64
}

// Add counts n samples of value v.
func (h *Histogram) Add(v, n int64) { h.Counts[h.Axis.Bin(v)] += n }

// Merged returns the counts in fewer, wider bins. bins must divide Bins.
func (h *Histogram) Merged(bins int) []int64 {
	merged := make([]int64, bins)
	for i, count := range h.Counts {
		merged[i*bins/Bins] += count
	}
	return merged
}
