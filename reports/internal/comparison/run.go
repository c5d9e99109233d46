package comparison

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// run is what one pass over a run folder tells: everything but the samples' values.
type run struct {
	dir      string
	reader   *runfolder.Reader
	manifest *pb.Manifest
	records  []*record
	series   map[uint32]*record
	figures  map[string]*record
	// roles has, by caseKey, how the case's rounds were run.
	roles    map[string][]*pb.RoleSetup
	warnings []*pb.Warning
	// incomplete says what is missing from the run, if anything is.
	incomplete string
}

// record is a series of one run, or the values of one of its figures.
type record struct {
	run    *run
	step   string
	labels []*pb.Label

	series  *pb.Series // nil for a figure
	figures []*pb.Figure

	// turns lists the rounds that have rows, in order.
	turns   []turn
	buckets []*pb.Buckets
	// rows counts all that were sent; of those, values have one.
	rows, values, lost, lostInBench int64
	uncertainty                     int64
	// resolution divides the distance of every value from the first.
	first      int64
	resolution uint64
	// feeds say where the rows go when the samples are read.
	feeds []*feed
}

type turn struct {
	repeat, round int
	rows          int64
}

func (r *record) simulated() bool {
	return r.series.GetMethod() == "simulated" || r.run.manifest.GetSimulated()
}

func caseKey(step string, labels []*pb.Label) string {
	words := []string{}
	for _, label := range labels {
		words = append(words, fmt.Sprintf("%q=%q", label.GetKey(), label.GetValue()))
	}
	slices.Sort(words)
	return fmt.Sprintf("%q", step) + strings.Join(words, "")
}

// readRuns refuses a run that is twice on one side, where it would count as its own confirmation.
func readRuns(ctx context.Context, sides [][]string) ([][]*run, error) {
	lists := make([][]*run, len(sides))
	for i, dirs := range sides {
		var logs []os.FileInfo
		for _, dir := range dirs {
			r, err := readRun(ctx, dir)
			if err != nil {
				return nil, err
			}
			log, err := os.Stat(filepath.Join(dir, runfolder.LogFile))
			if err != nil {
				return nil, err
			}
			for j, other := range lists[i] {
				if os.SameFile(log, logs[j]) || log.Size() == logs[j].Size() && r.sameStart(other) {
					return nil, fmt.Errorf("%s and %s are the same run, which can count only once", other.dir, dir)
				}
			}
			lists[i], logs = append(lists[i], r), append(logs, log)
		}
	}
	return lists, nil
}

func (r *run) sameStart(other *run) bool {
	return r.manifest.GetStarted().AsTime().Nanosecond() != 0 && r.manifest.GetStarted().AsTime().Equal(other.manifest.GetStarted().AsTime())
}

func readRun(ctx context.Context, dir string) (*run, error) {
	reader, err := runfolder.Open(dir)
	if err != nil {
		return nil, err
	}
	r := &run{
		dir: dir, reader: reader, manifest: reader.Manifest,
		series: map[uint32]*record{}, figures: map[string]*record{}, roles: map[string][]*pb.RoleSetup{},
	}
	damage, err := reader.Scan(runfolder.Visitor{Entry: r.entry, Batch: func(b *runfolder.Batch) error {
		for _, column := range b.Columns {
			r.series[column.Series].count(b, column)
		}
		return context.Cause(ctx)
	}})
	switch {
	case damage.CutOff:
		r.incomplete = "it was cut off, or is still being written"
	case damage.SkippedBytes > 0:
		r.incomplete = fmt.Sprintf("%d bytes of %s are damaged", damage.SkippedBytes, runfolder.LogFile)
	}
	return r, err
}

func (r *run) entry(entry *pb.Entry) error {
	switch e := entry.GetEntry().(type) {
	case *pb.Entry_Series:
		s := &record{run: r, step: e.Series.GetStep(), labels: e.Series.GetLabels(), series: e.Series}
		r.records, r.series[e.Series.GetId()] = append(r.records, s), s
	case *pb.Entry_Figure:
		key := caseKey(e.Figure.GetStep(), e.Figure.GetLabels()) + e.Figure.GetName()
		if r.figures[key] == nil {
			r.figures[key] = &record{run: r, step: e.Figure.GetStep(), labels: e.Figure.GetLabels()}
			r.records = append(r.records, r.figures[key])
		}
		r.figures[key].figures = append(r.figures[key].figures, e.Figure)
	case *pb.Entry_Tally:
		s := r.series[e.Tally.GetSeries()]
		s.lostInBench += int64(min(e.Tally.GetLostInBench(), 1<<48))
		s.uncertainty = max(s.uncertainty, e.Tally.GetUncertaintyNs())
	case *pb.Entry_Buckets:
		s := r.series[e.Buckets.GetSeries()]
		s.buckets = append(s.buckets, e.Buckets)
	case *pb.Entry_Round:
		if key := caseKey(e.Round.GetStep(), e.Round.GetLabels()); e.Round.GetRepeat()+e.Round.GetRound() == 0 {
			r.roles[key] = append(r.roles[key], e.Round.GetRoles()...)
		}
	case *pb.Entry_Warning:
		r.warnings = append(r.warnings, e.Warning)
	case *pb.Entry_End:
		switch e.End.GetEnding() {
		case pb.Ending_ENDING_COMPLETE:
		case pb.Ending_ENDING_INTERRUPTED:
			r.incomplete = "it was interrupted"
		default:
			r.incomplete = "the bench failed: " + e.End.GetCause()
		}
	}
	return nil
}

func (r *record) count(b *runfolder.Batch, column runfolder.Column) {
	if len(column.Values) == 0 {
		return
	}
	if n := len(r.turns); n == 0 || r.turns[n-1].repeat != b.Repeat || r.turns[n-1].round != b.Round {
		r.turns = append(r.turns, turn{repeat: b.Repeat, round: b.Round})
	}
	r.turns[len(r.turns)-1].rows += int64(len(column.Values))
	r.rows += int64(len(column.Values))
	for i, v := range column.Values {
		flags := column.Flags[i]
		if flags&(runfolder.Lost|runfolder.Dropped) == runfolder.Lost {
			r.lost++
		}
		if !flags.HasValue() {
			continue
		}
		if r.values++; r.values == 1 {
			r.first = v
		}
		for d := uint64(max(v, r.first) - min(v, r.first)); d != 0 && r.resolution != 1; {
			r.resolution, d = d, r.resolution%d
		}
	}
}

// settings returns the parameters of the record's case.
func (r *record) settings() []*pb.Label {
	same := func(label *pb.Label) bool {
		value, ok := lookup(r.labels, label.GetKey())
		return ok && value == label.GetValue()
	}
	for _, step := range r.run.manifest.GetSteps() {
		if step.GetName() != r.step {
			continue
		}
		for _, c := range step.GetCases() {
			if !slices.ContainsFunc(c.GetLabels(), func(l *pb.Label) bool { return !same(l) }) {
				return c.GetSettings()
			}
		}
	}
	return nil
}

func lookup(labels []*pb.Label, key string) (string, bool) {
	for _, label := range labels {
		if label.GetKey() == key {
			return label.GetValue(), true
		}
	}
	return "", false
}
