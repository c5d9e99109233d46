package stats

import "math"

// Span is a value, with the least and the most that the truth can be. An end can be infinite.
type Span struct{ Value, Low, High float64 }

// Exactly returns the span of a value that is not in doubt.
func Exactly(v float64) Span { return Span{v, v, v} }

// Widened returns s with each end moved outward.
func (s Span) Widened(by float64) Span { return Span{s.Value, s.Low - by, s.High + by} }

// Above returns how far s lies above a statistic that cannot be the larger of the two.
func (s Span) Above(base Span) Span {
	return Span{s.Value - base.Value, max(s.Low-base.High, 0), s.High - base.Low}
}

// Width is the distance between the ends.
func (s Span) Width() float64 { return s.High - s.Low }

// Doubts counts what a series leaves open. Limits and comparisons allow for it alike.
type Doubts struct {
	// Values counts the rows that have one, the bounds included, and Unknown those that should have had one.
	Values, Unknown          int64
	UpperBounds, LowerBounds int64
}

// Ranks returns those among the values between which the true percentile lies,
// whatever the unknown values and the bounds really were. They can lie outside 1 to Values.
func (d Doubts) Ranks(ppm int) (low, high int64) {
	rank := Rank(ppm, d.Values+d.Unknown)
	return rank - d.Unknown - d.UpperBounds, rank + d.LowerBounds
}

// Average opens the ends of a mean that more than one row in a hundred puts in doubt.
func (d Doubts) Average(s Span) Span {
	tolerated := (d.Values + d.Unknown) / 100
	if d.Unknown+d.UpperBounds > tolerated {
		s.Low = math.Inf(-1)
	}
	if d.Unknown+d.LowerBounds > tolerated {
		s.High = math.Inf(1)
	}
	return s
}
