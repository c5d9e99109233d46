package comparison

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/hilbench/hilbench/internal/limit"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/internal/contrast"
	"github.com/hilbench/hilbench/reports/internal/stats"
)

const (
	mean   = "mean"
	spread = "spread"
	loss   = "loss"
	median = "p50"
)

// shown returns the statistics that every series is compared by.
func shown() []string { return []string{median, "p99", "p99.9", spread, loss} }

// judgeable lists the statistics that a rule can name.
func judgeable() []string {
	return []string{mean, median, "p90", "p99", "p99.9", "p99.99", "p99.999", spread, loss}
}

// percentiles returns those that a statistic is made of, in parts per million, ascending.
func percentiles(name string) []int {
	if name == spread {
		return []int{500_000, 999_000}
	}
	if s, _ := limit.Lookup(name); s.Quantile > 0 {
		return []int{int(math.Round(s.Quantile * stats.Whole))}
	}
	return nil
}

// reading is one side of a row.
type reading struct {
	contrast.Estimate
	// stored is the range that unknown samples, bounds and buckets leave Value. Below and Above include it.
	stored stats.Span
	// absent means that there is no value at all, and failed that this is no fault of the bench.
	absent, failed bool
	// lack says why there can be no interval, and note what else a reader should know.
	lack, note string
}

// readSeries returns a statistic of a group's samples.
func (g *group) readSeries(name, basis string) (r reading) {
	c, ranks := g.cutBy(basis), percentiles(name)
	whole, count := c.whole.statistic(name)
	switch {
	case count == 0 && c.whole.lost >= leastSamples && c.whole.lost == c.whole.sent:
		return reading{absent: true, failed: true, lack: "every frame was lost"}
	case count == 0:
		return reading{absent: true, lack: "no samples"}
	}
	r.Value, r.stored, r.Share = whole.Value, whole, name == loss
	for i := range c.units {
		if unit, count := c.units[i].statistic(name); count > 0 {
			r.Units = append(r.Units, contrast.Unit{Value: unit.Value, Count: count})
		}
	}
	least := 0.0
	if basis == byBlocks {
		least = leastSamples
	}
	if len(ranks) > 0 && ranks[len(ranks)-1] > stats.Whole/2 {
		least = max(least, stats.Whole/float64(stats.Whole-ranks[len(ranks)-1]))
	}
	switch {
	case count < least:
		r.lack = fmt.Sprintf("needs %.0f samples", least)
	case len(r.Units) < 2 && basis != byRuns:
		r.lack = "its samples are all in one stretch"
	}
	r.note = c.whole.doubt(name, whole)
	r.Below, r.Above = whole.Value-whole.Low, whole.High-whole.Value
	if !r.Share {
		r.Below, r.Above = r.Below+g.tick()/2, r.Above+g.tick()/2
	}
	return r
}

// tick returns the step of coarse stamps. They make units agree exactly, and yet a percentile is known only to a tick.
func (g *group) tick() (ns float64) {
	for _, record := range g.records {
		// A few distinct values say nothing of the tick, so it is taken to be at most a tenth.
		ns = max(ns, min(float64(record.resolution), math.Abs(float64(record.first))/10))
	}
	return ns
}

// readFigure returns the mean of a group's figures.
func (g *group) readFigure(basis string) (r reading) {
	var sum, n float64
	for _, record := range g.records {
		var run contrast.Unit
		for _, f := range record.figures {
			if f.Value == nil || finite(f.GetValue()) == nil {
				r.lack = "a repeat gave no value"
				continue
			}
			sum, n = sum+f.GetValue(), n+1
			run.Value, run.Count = run.Value+f.GetValue(), run.Count+1
			if basis != byRuns {
				r.Units = append(r.Units, contrast.Unit{Value: f.GetValue(), Count: 1})
			}
			if f.GetUncertainty() > 0 {
				r.Below, r.Above = max(r.Below, f.GetUncertainty()), max(r.Above, f.GetUncertainty())
			}
			if f.GetLowerBound() {
				r.Above, r.note = math.Inf(1), "a lower bound"
			}
		}
		if basis == byRuns && run.Count > 0 {
			r.Units = append(r.Units, contrast.Unit{Value: run.Value / run.Count, Count: run.Count})
		}
	}
	if n == 0 {
		return reading{absent: true, failed: g.records[0].run.incomplete == "", lack: cmp.Or(g.records[0].figures[0].GetNote(), "no value")}
	}
	r.Value, r.stored = sum/n, stats.Exactly(sum/n)
	return r
}

// bias returns the bound on an error that all of a group's samples share.
// That of a probe's wire cancels where the partner was measured through one too.
func (g *group) bias(partner *group) (ns float64) {
	for _, r := range g.records {
		if !r.probed() || !partner.records[0].probed() {
			ns = max(ns, float64(r.uncertainty))
		}
	}
	return ns
}

func (r *record) probed() bool {
	asked, _ := lookup(r.settings(), "method")
	return r.series.GetMethod() == "probe" || r.simulated() && asked == "probe"
}

// worseWhen returns +1 where more of a figure is worse, −1 where less is, and 0 where neither is known to be.
func (g *group) worseWhen() float64 {
	for _, step := range g.records[0].run.manifest.GetSteps() {
		i := slices.IndexFunc(step.GetLimits(), func(l *pb.Limit) bool { return l.GetFigure() == g.figure })
		switch {
		case step.GetName() != g.Step || i < 0:
		case step.GetLimits()[i].GetAtLeast():
			return -1
		default:
			return 1
		}
	}
	switch g.figure {
	case "rate", "throughput", "burst", "top_rate", "toggle_rate":
		return -1
	case "drift_magnitude", "overshoot", "rise_time", "reach_time", "settling_time", "iae", "ise", "reference_distance",
		"missed", "rubbish", "stale", "overruns":
		return 1
	}
	return 0
}
