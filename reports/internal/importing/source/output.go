package source

import (
	"cmp"
	"fmt"
	"slices"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// Step is the name of an imported run's only step.
const Step = "import"

// Glitches is the figure that counts what the glitch filter removed.
const Glitches = "glitches"

// MaxSeries bounds the series of one import.
const MaxSeries = 1000

// Output takes what readers find. It makes the run folder only when the first series is declared.
type Output struct {
	// Create makes the run folder.
	Create func() (*runfolder.Writer, error)
	// Metric, if set, renames the metric of primary series.
	Metric string
	// File goes before each warning.
	File string
	// Labels are added to each series and figure.
	Labels []*pb.Label
	// RunLabels are the user's, whose keys no series may use.
	RunLabels []*pb.Label

	// Warnings are those so far.
	Warnings []*pb.Warning
	// Rows counts the samples so far, lost ones too, and the histograms.
	Rows int64
	// Cuts counts the warnings of a file that is cut off.
	Cuts int
	// SpanNs is the latest time of a sample.
	SpanNs int64

	writer *runfolder.Writer
	series int
	failed error
}

// Series describes a series to be declared.
type Series struct {
	Metric string
	// Spans names the points that a sample spans.
	Spans  string
	Labels []*pb.Label
	// UncertaintyNs is 0 where it is unknown.
	UncertaintyNs int64
}

// Table stores series that share their instants.
type Table struct {
	*runfolder.Table
	out *Output
	id  uint32
}

// NewTable declares series that share their instants. The first is the primary one.
func (o *Output) NewTable(series ...Series) (*Table, error) {
	if o.series += len(series); o.series > MaxSeries {
		return nil, fmt.Errorf("%s: more than the limit of %d series", o.File, MaxSeries)
	}
	for _, l := range slices.Concat(o.Labels, series[0].Labels) {
		if slices.ContainsFunc(o.RunLabels, func(given *pb.Label) bool { return given.GetKey() == l.GetKey() }) {
			return nil, fmt.Errorf("--label: %s already labels its series with %s; choose another key", o.File, l.GetKey())
		}
	}
	if o.writer == nil {
		var err error
		if o.writer, err = o.Create(); err != nil {
			return nil, err
		}
	}
	declared := make([]*pb.Series, len(series))
	for i, s := range series {
		declared[i] = &pb.Series{Step: Step, Metric: s.Metric, Method: "imported", Labels: slices.Concat(o.Labels, s.Labels), Spans: s.Spans}
	}
	declared[0].Primary, declared[0].Metric = true, cmp.Or(o.Metric, series[0].Metric)
	t := &Table{Table: o.writer.NewTable(declared...), out: o, id: declared[0].GetId()}
	for i, s := range series {
		if s.UncertaintyNs > 0 {
			t.Tally(i, &pb.Tally{UncertaintyNs: &s.UncertaintyNs})
		}
	}
	return t, nil
}

// Add appends a sample to each series, taken timeNs after the start of the file.
func (t *Table) Add(timeNs int64, row ...runfolder.Sample) {
	t.Table.Add(timeNs, row...)
	o := t.out
	o.SpanNs = max(o.SpanNs, timeNs)
	// Flushing bounds the memory that many series hold between them.
	if o.Rows++; o.Rows%(1<<20) == 0 {
		o.failed = o.writer.Flush()
	}
}

// Buckets stores the histogram of the table's only series.
func (t *Table) Buckets(b *pb.Buckets) {
	b.Series = t.id
	t.out.writer.Buckets(b)
	t.out.Rows++
}

// Count stores a figure that counts something. A series must have been declared.
func (o *Output) Count(name string, n int64, note string) {
	value := float64(n)
	o.writer.Figure(&pb.Figure{Step: Step, Name: name, Labels: o.Labels, Value: &value, Note: note})
}

// Warn records something that a reader of the results must know.
func (o *Output) Warn(format string, args ...any) {
	o.Warnings = append(o.Warnings, &pb.Warning{Text: o.File + ": " + fmt.Sprintf(format, args...)})
}

// Doubt is Warn for what may make the figures wrong, so that the run cannot pass.
func (o *Output) Doubt(format string, args ...any) {
	o.Warn(format, args...)
	o.Warnings[len(o.Warnings)-1].Effect = pb.Effect_EFFECT_INCONCLUSIVE
}

// CutOff warns that the file ends too early. Where completes "the file is cut off".
func (o *Output) CutOff(where string) {
	o.Cuts++
	o.Warn("the file is cut off %s; what is whole was read", where)
}

// Failed returns the error of a write that has failed, such as on a full disk.
func (o *Output) Failed() error { return o.failed }

// Close stores the warnings and ends the run folder, if there is one.
func (o *Output) Close() error {
	if o.writer == nil {
		return nil
	}
	for _, w := range o.Warnings {
		o.writer.Warn(w)
	}
	return o.writer.Close(&pb.End{Ending: pb.Ending_ENDING_COMPLETE, DurationNs: o.SpanNs})
}

// Label returns a list of one label.
func Label(key, value string) []*pb.Label { return []*pb.Label{{Key: key, Value: value}} }
