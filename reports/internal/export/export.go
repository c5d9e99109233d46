// Package export gives the formats that hold raw data their view of a run:
// what it declares, from one quick pass, and then its rows.
package export

import (
	"errors"
	"fmt"
	"slices"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/internal/summary"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// ErrBadRequest means that a report cannot be made as it was asked for.
var ErrBadRequest = errors.New("cannot report")

// Run lists the series and traces of a run folder, without statistics.
type Run struct {
	Folder *runfolder.Reader
	Series []*summary.Series
	Traces []*summary.Trace
	// Buckets has the series that are only histograms.
	Buckets []*pb.Buckets
	// Complete means that the run came to its end and that all of its log can be read.
	Complete bool
	rows     bool
}

// Survey lists what a run holds of the given step, or of all steps if that is empty.
func Survey(folder *runfolder.Reader, step string) (*Run, error) {
	run := &Run{Folder: folder}
	chosen := map[uint32]bool{}
	labels := folder.Manifest.GetLabels()
	damage, err := folder.Scan(runfolder.Visitor{
		Entry: func(e *pb.Entry) error {
			if s := e.GetSeries(); s != nil && (step == "" || s.GetStep() == step) {
				run.Series, chosen[s.GetId()] = append(run.Series, summary.DeclaredSeries(s, labels)), true
			}
			if t := e.GetTrace(); t != nil && (step == "" || t.GetStep() == step) {
				run.Traces = append(run.Traces, summary.DeclaredTrace(t, labels))
			}
			if b := e.GetBuckets(); b != nil && chosen[b.GetSeries()] {
				run.Buckets = append(run.Buckets, b)
			}
			run.Complete = run.Complete || e.GetEnd().GetEnding() == pb.Ending_ENDING_COMPLETE
			return nil
		},
		Batch: func(b *runfolder.Batch) error {
			run.rows = run.rows || slices.ContainsFunc(b.Columns, func(c runfolder.Column) bool { return chosen[c.Series] })
			return nil
		},
	})
	run.Complete = run.Complete && damage == runfolder.Damage{}
	if err == nil && step != "" && len(run.Series)+len(run.Traces) == 0 {
		err = fmt.Errorf("%w: the run has no samples or signals of a step %q", ErrBadRequest, step)
	}
	return run, err
}

// RequireSamples refuses a run that has only histograms, for no samples are invented.
func (r *Run) RequireSamples() error {
	if !r.rows && len(r.Buckets) > 0 {
		return fmt.Errorf("%w: the run holds only histograms, not single samples (use the format json or hlog)", ErrBadRequest)
	}
	return nil
}

// Columns visits each column of each batch of the run's series.
func (r *Run) Columns(visit func(*runfolder.Batch, *runfolder.Column) error) error {
	chosen := map[uint32]bool{}
	for _, s := range r.Series {
		chosen[s.ID] = true
	}
	_, err := r.Folder.Scan(runfolder.Visitor{Batch: func(b *runfolder.Batch) error {
		for i := range b.Columns {
			if !chosen[b.Columns[i].Series] {
				continue
			}
			if err := visit(b, &b.Columns[i]); err != nil {
				return err
			}
		}
		return nil
	}})
	return err
}

// SignalColumns returns the names of all the traces' signals.
func (r *Run) SignalColumns() ([]string, error) {
	if len(r.Traces) == 0 {
		return nil, fmt.Errorf("%w: the run has no signals (steps such as control-loop record them)", ErrBadRequest)
	}
	var names []string
	for _, t := range r.Traces {
		for _, s := range t.Signals {
			if !slices.Contains(names, s.Name) {
				names = append(names, s.Name)
			}
		}
	}
	return names, nil
}

// SignalRows visits every n-th row of each trace, from its first. values has an
// element for each of columns, nil where the trace lacks it, and is used again.
func (r *Run) SignalRows(columns []string, every int, visit func(t *summary.Trace, timeNs int64, values []*float64) error) error {
	traces, places, seen := map[uint32]*summary.Trace{}, map[uint32][]int{}, map[uint32]int64{}
	for _, t := range r.Traces {
		traces[t.ID] = t
		for _, s := range t.Signals {
			places[t.ID] = append(places[t.ID], slices.Index(columns, s.Name))
		}
	}
	values := make([]*float64, len(columns))
	_, err := r.Folder.Scan(runfolder.Visitor{TraceBatch: func(b *runfolder.TraceBatch) error {
		place, before := places[b.Trace], seen[b.Trace]
		seen[b.Trace] += int64(len(b.TimesNs))
		clear(values)
		for row, timeNs := range b.TimesNs {
			if place == nil || (before+int64(row))%int64(max(every, 1)) != 0 {
				continue
			}
			for i, column := range place {
				values[column] = &b.Values[row*len(place)+i]
			}
			if err := visit(traces[b.Trace], timeNs, values); err != nil {
				return err
			}
		}
		return nil
	}})
	return err
}
