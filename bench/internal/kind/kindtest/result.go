package kindtest

import (
	"math"
	"strings"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// Result is what a step left in its run folder.
type Result struct {
	// Entries holds all but the batches.
	Entries []*pb.Entry
	series  []*pb.Series
	samples map[uint32][]runfolder.Sample
}

func (r *Result) entry(e *pb.Entry) error {
	if r.Entries = append(r.Entries, e); e.GetSeries() != nil {
		r.series = append(r.series, e.GetSeries())
	}
	return nil
}

func (r *Result) batch(b *runfolder.Batch) error {
	for _, column := range b.Columns {
		for i, value := range column.Values {
			r.samples[column.Series] = append(r.samples[column.Series], runfolder.Sample{Value: value, Flags: column.Flags[i]})
		}
	}
	return nil
}

// Samples returns those of every series of a metric.
func (r Result) Samples(metric string) []runfolder.Sample {
	return r.where(func(s *pb.Series) bool { return s.GetMetric() == metric })
}

// Primary returns the samples of the step's primary series.
func (r Result) Primary() []runfolder.Sample { return r.where((*pb.Series).GetPrimary) }

func (r Result) where(wanted func(*pb.Series) bool) (samples []runfolder.Sample) {
	for _, series := range r.series {
		if wanted(series) {
			samples = append(samples, r.samples[series.GetId()]...)
		}
	}
	return samples
}

// Figures returns all of them, in their order.
func (r Result) Figures() (figures []*pb.Figure) {
	for _, e := range r.Entries {
		if f := e.GetFigure(); f != nil {
			figures = append(figures, f)
		}
	}
	return figures
}

// Figure returns the first of that name, or nil.
func (r Result) Figure(name string) *pb.Figure {
	for _, f := range r.Figures() {
		if f.GetName() == name {
			return f
		}
	}
	return nil
}

// Value is that of a figure. For nil or one without a value it is NaN, which equals nothing.
func Value(f *pb.Figure) float64 {
	if f == nil || f.Value == nil {
		return math.NaN()
	}
	return f.GetValue()
}

// Warnings returns their texts, a line each.
func (r Result) Warnings() string {
	var lines []string
	for _, e := range r.Entries {
		if w := e.GetWarning(); w != nil {
			lines = append(lines, w.GetText())
		}
	}
	return strings.Join(lines, "\n")
}

// Uncertainty is the largest that a series states, in ns.
func (r Result) Uncertainty() (ns int64) {
	for _, e := range r.Entries {
		ns = max(ns, e.GetTally().GetUncertaintyNs())
	}
	return ns
}
