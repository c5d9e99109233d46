// Package kindtest runs a step on a model, for the tests of a kind.
package kindtest

import (
	"testing"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/plan"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/rig/simulated"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/dut/sim"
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

// Simulate runs one step, given as a YAML flow mapping, and fails the test on any error.
func Simulate(t testing.TB, kinds []suite.Kind, model sim.Rig, step string) Result {
	t.Helper()
	result, err := Try(t, kinds, simulated.FromModel("model", model), step)
	if err != nil {
		t.Fatalf("%s: %v", step, err)
	}
	return result
}

// Try is Simulate on any rig that needs no opening, for a step that may be
// refused or fail. A failed step's result holds what it had measured.
func Try(t testing.TB, kinds []suite.Kind, rig rig.Rig, step string) (Result, error) {
	t.Helper()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatalf("%s: %v", step, err)
		}
	}
	dir := t.TempDir()
	s, err := suite.Load("test.yaml", []byte("name: test\nsteps: ["+step+"]"), suite.Options{Kinds: kinds, Devices: rig.Layout().Devices()})
	if err != nil {
		return Result{}, err
	}
	p, err := plan.New(s, rig.Layout())
	if err != nil {
		return Result{}, err
	}
	folder, err := runfolder.Create(dir, &pb.Manifest{Steps: p.Resolved()})
	check(err)
	run := &kind.Run{Rig: rig, Folder: folder, Tick: func() {}, Warned: func(*pb.Warning) {}}
	failure := p.Measure(t.Context(), run, 1, func(*plan.Case, kind.Part) {})
	check(folder.Close(&pb.End{Ending: pb.Ending_ENDING_COMPLETE}))

	reader, err := runfolder.Open(dir)
	check(err)
	result := Result{samples: map[uint32][]runfolder.Sample{}}
	_, err = reader.Scan(runfolder.Visitor{Entry: result.entry, Batch: result.batch})
	check(err)
	return result, failure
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
