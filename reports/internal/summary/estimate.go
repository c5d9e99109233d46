package summary

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/internal/limit"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/internal/stats"
)

// caution says what an estimate allows for.
type caution bool

const (
	// asMeasured allows only for what the stored data leave open.
	asMeasured caution = false
	// forLimits also allows for thin percentiles and the method's uncertainty.
	forLimits caution = true
)

// unknown counts the rows that should have had a value.
func (c *Counts) unknown() int64 { return c.Missing + c.Dropped }

func (c *Counts) open() stats.Doubts {
	return stats.Doubts{Values: c.Count, Unknown: c.unknown(), UpperBounds: c.UpperBounds, LowerBounds: c.LowerBounds}
}

func (c *collector) estimate(statistic limit.Statistic, care caution) (stats.Span, bool) {
	value, ok := c.Value(statistic.Name)
	if !ok {
		return stats.Span{}, false
	}
	e := stats.Exactly(value)
	shifts := false // Whether an error common to all samples moves it.
	switch statistic.Name {
	case "count":
	case "lost":
		e.High += float64(c.Dropped)
	case "late", "reordered":
		e.High += float64(c.unknown())
	case "loss":
		all := float64(c.Count + c.Lost + c.unknown())
		e.Low, e.High = float64(c.Lost)/all, float64(c.Lost+c.Dropped)/all
	case "min":
		e, shifts = c.quantile(0, care), true
	case "max":
		e, shifts = c.quantile(stats.Whole, care), true
	case "jitter":
		e = c.quantile(stats.Whole, care).Above(c.quantile(0, care))
	case "spread":
		e = c.quantile(p999, care).Above(c.quantile(p50, care))
	case "pdv":
		e = c.quantile(p999, care).Above(c.quantile(0, care))
	case "mean", "stddev", "ipdv":
		e, shifts = c.average(statistic.Name, e, care), statistic.Name == "mean"
	default:
		if statistic.Quantile > 0 {
			e, shifts = c.quantile(int(math.Round(statistic.Quantile*stats.Whole)), care), true
		}
	}
	if shifts && care == forLimits && c.UncertaintyNs != nil {
		e = e.Widened(float64(*c.UncertaintyNs))
	}
	return stats.Span{Value: value, Low: min(e.Low, value), High: max(e.High, value)}, true
}

// quantile bounds a percentile. 0 is the minimum and stats.Whole the maximum.
func (c *collector) quantile(ppm int, care caution) stats.Span {
	e := stats.Span{Low: math.Inf(-1), High: math.Inf(1)}
	lowRank, highRank := c.open().Ranks(ppm)
	extreme := ppm == 0 || ppm == stats.Whole
	if !extreme && care == forLimits && IsThin(ppm, c.Count) {
		// The few samples beyond it place it no better than at the largest; with none, not even there.
		e.High = c.quantile(stats.Whole, care).High
		if stats.Rank(ppm, c.Count) == c.Count {
			e.High = math.Inf(1)
		}
	} else if highRank <= c.Count && ppm > 0 {
		e.High = c.knownAt(highRank).High
	}
	if lowRank >= 1 && ppm < stats.Whole {
		e.Low = c.knownAt(lowRank).Low
	}
	switch {
	case ppm == 0 && c.HistogramOnly:
		e.High = c.knownAt(1).High
	case ppm == 0 && c.LowerBounds < c.Count:
		e.High = float64(c.sureMin)
	case ppm == stats.Whole && c.HistogramOnly:
		e.Low = c.knownAt(c.Count).Low
	case ppm == stats.Whole && c.UpperBounds < c.Count:
		e.Low = float64(c.sureMax)
	}
	return e
}

func (c *collector) knownAt(rank int64) stats.Span {
	low, high := c.ranked(rank)
	return stats.Span{Low: float64(low), High: float64(high)}
}

// average bounds the statistics to which no order applies. They are taken as
// measured while at most one row in a hundred is unknown or only a bound.
func (c *collector) average(name string, e stats.Span, care caution) stats.Span {
	if c.HistogramOnly {
		mean, deviation := c.buckets.Moments()
		if name == "mean" {
			return mean
		}
		return deviation
	}
	if name == "ipdv" && care == forLimits && IsThin(p999, c.steps.Count) {
		e.High = float64(c.steps.Max)
		if stats.Rank(p999, c.steps.Count) == c.steps.Count {
			e.High = math.Inf(1)
		}
	}
	open := c.open()
	if name != "mean" { // a bound of either sort can move these both ways
		open.UpperBounds += open.LowerBounds
		open.LowerBounds = open.UpperBounds
	}
	return open.Average(e)
}

// doubts says in words why a statistic is not known exactly.
func (c *collector) doubts(statistic limit.Statistic) string {
	var doubts []string
	note := func(n int64, format string) {
		if n > 0 {
			doubts = append(doubts, fmt.Sprintf(format, n))
		}
	}
	note(c.Dropped, "the bench dropped %d")
	if statistic.Name == "late" || statistic.Name == "reordered" {
		note(c.Missing, "a stamp is missing for %d")
	}
	if statistic.Unit != pb.Unit_UNIT_NANOSECONDS {
		return strings.Join(doubts, "; ")
	}
	if slices.Contains(c.Thin, statistic.Name) {
		quantile := statistic.Quantile
		if quantile == 0 {
			quantile = 0.999
		}
		doubts = append(doubts, fmt.Sprintf("%d samples are too few for %s, which needs %.0f",
			c.Count, statistic.Name, enoughBeyond/(1-quantile)))
	}
	note(c.Missing, "a stamp is missing for %d")
	note(c.UpperBounds+c.LowerBounds, "only a bound is known for %d")
	if c.HistogramOnly {
		doubts = append(doubts, "the source is only a histogram")
	}
	if c.UncertaintyNs != nil && *c.UncertaintyNs > 0 {
		doubts = append(doubts, "the method is good to ± "+units.FormatNs(float64(*c.UncertaintyNs)))
	}
	return strings.Join(doubts, "; ")
}

// Bounded returns "≥" or "≤" for a statistic that is itself only a bound, as so many of the samples are.
func (s *Series) Bounded(name string) string {
	statistic, _ := limit.Lookup(name)
	// The shares of the samples that can be lower bounds, and upper bounds, before it is in doubt.
	above, below := 1-statistic.Quantile, statistic.Quantile
	switch {
	case name == "min":
		above, below = 1, 0
	case name == "max":
		above, below = 0, 1
	case name == "mean":
		above, below = 0.01, 0.01
	case statistic.Quantile == 0:
		return ""
	}
	lower := s.LowerBounds > 0 && float64(s.LowerBounds) >= above*float64(s.Count)
	upper := s.UpperBounds > 0 && float64(s.UpperBounds) >= below*float64(s.Count)
	switch {
	case lower && !upper:
		return "≥"
	case upper && !lower:
		return "≤"
	}
	return ""
}
