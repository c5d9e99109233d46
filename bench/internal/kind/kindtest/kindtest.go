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

// Unmodelled is a rig that does not tell what its hosts and devices are, as a rack does not.
type Unmodelled struct{ rig.Rig }

// Layout has no model.
func (u Unmodelled) Layout() rig.Layout {
	layout := u.Rig.Layout()
	layout.Model = nil
	return layout
}
