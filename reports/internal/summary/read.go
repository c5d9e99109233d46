package summary

import (
	"errors"
	"slices"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/internal/stats"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// selectionBudget is the memory, in bytes, that a pass may use to narrow percentiles down.
const selectionBudget = 16 << 20

// reading is a summary in the making.
type reading struct {
	*Summary
	folder     *runfolder.Reader
	collectors []*collector
	byID       map[uint32]*collector
	traces     map[uint32]*Trace
	figures    map[string]*Figure
	warned     map[string]bool
	// unlisted counts the warnings past maxWarnings.
	unlisted  int
	roles     map[Role]bool
	stepRoles map[string]int
	nics      map[nicKey]*NIC
	end       *pb.End
	// spoiling holds the warnings that spoil results.
	spoiling []*pb.Warning
}

// Of summarizes a run. It goes over the log a few times, and keeps no samples.
func Of(folder *runfolder.Reader) (*Summary, error) {
	m := folder.Manifest
	r := &reading{
		Summary: &Summary{
			Format: Format, Suite: m.GetSuite(), Rig: m.GetRig(), Seed: m.GetSeed(), Labels: mergeLabels(m.GetLabels()),
			Warnings: []string{}, Notes: append([]string{}, m.GetNotes()...), Limits: []Check{},
			Series: []*Series{}, Figures: []*Figure{}, Manifest: m, WarningsVerdict: Pass,
		},
		folder: folder, byID: map[uint32]*collector{}, traces: map[uint32]*Trace{}, figures: map[string]*Figure{},
		warned: map[string]bool{}, roles: map[Role]bool{}, stepRoles: map[string]int{}, nics: map[nicKey]*NIC{},
	}
	if m.GetStarted() != nil {
		r.Started = m.GetStarted().AsTime()
	}
	damage, err := folder.Scan(runfolder.Visitor{Entry: r.entry, Batch: r.batch, TraceBatch: r.traceBatch})
	if err != nil {
		return nil, err
	}
	if err := r.laterPasses(); err != nil {
		return nil, err
	}
	for _, c := range r.collectors {
		c.finish()
	}
	r.Budgets = budgets(r.Summary)
	r.conclude(damage)
	r.quote()
	return r.Summary, nil
}

func (r *reading) entry(entry *pb.Entry) error {
	switch e := entry.GetEntry().(type) {
	case *pb.Entry_Series:
		c := newCollector(DeclaredSeries(e.Series, r.Manifest.GetLabels()))
		r.byID[c.ID], r.collectors, r.Series = c, append(r.collectors, c), append(r.Series, c.Series)
	case *pb.Entry_Tally:
		t, c := e.Tally, r.byID[e.Tally.GetSeries()]
		c.Duplicates += int64(t.GetDuplicates())
		c.Skipped += int64(t.GetSkipped())
		c.lostInBench += int64(t.GetLostInBench())
		if t.UncertaintyNs != nil && (c.UncertaintyNs == nil || t.GetUncertaintyNs() > *c.UncertaintyNs) {
			c.UncertaintyNs = new(max(t.GetUncertaintyNs(), 0))
		}
	case *pb.Entry_Buckets:
		c := r.byID[e.Buckets.GetSeries()]
		if c.buckets == nil {
			c.buckets = new(stats.Buckets)
		}
		c.buckets.Add(e.Buckets)
	case *pb.Entry_Figure:
		r.figure(e.Figure)
	case *pb.Entry_Trace:
		t := DeclaredTrace(e.Trace, r.Manifest.GetLabels())
		r.traces[t.ID], r.Traces = t, append(r.Traces, t)
	case *pb.Entry_Warning:
		r.storedWarning(e.Warning)
	case *pb.Entry_NicUse:
		r.nicUse(e.NicUse)
	case *pb.Entry_Round:
		r.round(e.Round)
	case *pb.Entry_End:
		r.end = e.End
	}
	return nil
}

// DeclaredSeries returns a series without results, its labels laid over the run's.
func DeclaredSeries(s *pb.Series, run []*pb.Label) *Series {
	return &Series{
		ID: s.GetId(), Step: s.GetStep(), Metric: s.GetMetric(), Method: s.GetMethod(),
		Labels: mergeLabels(run, s.GetLabels()), Primary: s.GetPrimary(), Spans: s.GetSpans(),
	}
}

// DeclaredTrace returns a trace without rows, its labels laid over the run's.
func DeclaredTrace(t *pb.Trace, run []*pb.Label) *Trace {
	trace := &Trace{ID: t.GetId(), Step: t.GetStep(), Labels: mergeLabels(run, t.GetLabels()), Repeat: int(t.GetRepeat())}
	for _, s := range t.GetSignals() {
		trace.Signals = append(trace.Signals, Signal{s.GetName(), s.GetUnit(), s.GetGuides()})
	}
	return trace
}

func (r *reading) figure(repeat *pb.Figure) {
	labels := mergeLabels(r.Manifest.GetLabels(), repeat.GetLabels())
	key := repeat.GetStep() + "\xff" + repeat.GetName() + "\xff" + labels.identity()
	f := r.figures[key]
	if f == nil {
		f = &Figure{Step: repeat.GetStep(), Name: repeat.GetName(), Labels: labels, Unit: unitOf(repeat.GetUnit())}
		r.figures[key], r.Figures = f, append(r.Figures, f)
	}
	f.add(repeat)
}

func (r *reading) batch(b *runfolder.Batch) error {
	for i := range b.Columns {
		r.byID[b.Columns[i].Series].survey(b, &b.Columns[i])
	}
	if n := len(b.TimesNs); n > 0 {
		r.DurationNs = max(r.DurationNs, b.TimesNs[n-1])
	}
	return nil
}

func (r *reading) traceBatch(b *runfolder.TraceBatch) error {
	r.traces[b.Trace].Rows += int64(len(b.TimesNs))
	return nil
}

func (r *reading) laterPasses() error {
	var selectors []*stats.Selector
	for _, c := range r.collectors {
		selectors = append(selectors, c.endSurvey()...)
	}
	r.shareAxes()
	for first := len(selectors) > 0; first || slices.ContainsFunc(selectors, (*stats.Selector).Pending); first = false {
		stats.Open(selectors, selectionBudget)
		err := r.pass(func(c *collector, b *runfolder.Batch, column *runfolder.Column) {
			if first && c.values.Count > 0 {
				c.shape(column)
			}
			c.refine(b, column)
		})
		if err != nil {
			return err
		}
		for _, s := range selectors {
			if !s.Narrow() {
				return errors.New(runfolder.LogFile + " was changed while it was being read")
			}
		}
	}
	if slices.ContainsFunc(r.collectors, func(c *collector) bool { return c.calm != nil }) {
		return r.pass((*collector).blame)
	}
	return nil
}

func (r *reading) pass(visit func(*collector, *runfolder.Batch, *runfolder.Column)) error {
	for _, c := range r.collectors {
		c.previous = neighbour{}
	}
	_, err := r.folder.Scan(runfolder.Visitor{Batch: func(b *runfolder.Batch) error {
		for i := range b.Columns {
			if c := r.byID[b.Columns[i].Series]; c != nil {
				visit(c, b, &b.Columns[i])
			}
		}
		return nil
	}})
	return err
}

// shareAxes gives the series of each step and metric histograms that can be laid over each other.
func (r *reading) shareAxes() {
	groups := map[[2]string][]*collector{}
	for _, c := range r.collectors {
		if c.Count > 0 {
			key := [2]string{c.Step, c.Metric}
			groups[key] = append(groups[key], c)
		}
	}
	for _, group := range groups {
		least, most := group[0].extremes()
		var widest int64
		for _, c := range group {
			low, high := c.extremes()
			least, most, widest = min(least, low), max(most, high), max(widest, stats.Distance(low, high))
		}
		latency, jitter := stats.NewAxis(least, most), stats.NewAxis(0, widest)
		for _, c := range group {
			c.latency, c.jitter = &stats.Histogram{Axis: latency}, &stats.Histogram{Axis: jitter}
		}
	}
}
