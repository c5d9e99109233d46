package web

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/internal/units"
	"github.com/hilbench/hilbench/reports"
)

// reading is one number of a summary, with what a reader must know of it.
type reading struct {
	Known bool
	Value float64
	// Doubt is empty unless the value is weaker than it looks.
	Doubt  string
	format func(float64) string
	// before and after qualify the printed value.
	before, after string
}

// Text prints the value with its unit.
func (r reading) Text() string {
	if !r.Known {
		return "–"
	}
	return r.before + r.format(r.Value) + r.after
}

// statistics names what readSeries can read.
func statistics() []string {
	return []string{"loss", "min", "mean", "p50", "p99", "p99.9", "max", "spread"}
}

func readSeries(series *reports.Series, statistic string) reading {
	if statistic == "loss" && series.Loss != nil {
		return reading{Known: true, Value: *series.Loss, format: func(v float64) string { return units.FormatNumber(100*v) + " %" }}
	}
	if series.Statistics == nil {
		return reading{}
	}
	r := reading{format: units.FormatNs}
	r.Value, r.Known = map[string]float64{
		"min": float64(series.MinNs), "mean": series.MeanNs, "p50": float64(series.P50Ns), "p99": float64(series.P99Ns),
		"p99.9": float64(series.P999Ns), "max": float64(series.MaxNs), "spread": float64(series.SpreadNs),
	}[statistic]
	switch {
	case slices.Contains(series.Thin, statistic):
		r.Doubt = "too few samples lie beyond this percentile"
	case series.UpperBounds+series.LowerBounds > 0:
		r.Doubt = "some samples are only bounds"
	case series.Missing+series.Dropped > 0:
		r.Doubt = fmt.Sprintf("%d samples lack a stamp, or were dropped by the bench", series.Missing+series.Dropped)
	}
	return r
}

func readFigure(figure *reports.Figure) reading {
	if figure.Value == nil {
		return reading{Doubt: figure.Note}
	}
	r := reading{Known: true, Value: *figure.Value, Doubt: figure.Note, format: figure.Unit.Format}
	if figure.LowerBound {
		r.before, r.Doubt = "≥ ", cmp.Or(r.Doubt, "it is only a lower bound")
	} else if figure.Uncertainty != nil {
		r.after = " ± " + r.format(*figure.Uncertainty)
	}
	return r
}

// caseOf leaves out the run's own labels, such as a commit, which differ from run to run.
func caseOf(summary *reports.Summary, labels map[string]string) string {
	return (&reports.Series{Labels: labels}).Labels.Without(summary.Labels.Keys()...).String()
}

func figureName(summary *reports.Summary, figure *reports.Figure) string {
	return strings.TrimSpace(figure.Step + " " + figure.Name + " " + caseOf(summary, figure.Labels))
}

// seriesName has the method in it, since figures of two methods do not belong on one line.
func seriesName(summary *reports.Summary, series *reports.Series) string {
	return strings.TrimSpace(series.Step+" "+series.Metric+" "+caseOf(summary, series.Labels)) + " (" + series.Method + ")"
}
