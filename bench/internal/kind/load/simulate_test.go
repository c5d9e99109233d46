package load_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/latency"
	"github.com/hilbench/hilbench/bench/internal/kind/load"
	"github.com/hilbench/hilbench/bench/internal/plan"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/rig/simulated"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/dut/sim"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// results is what one step left in its run folder.
type results struct {
	figures  map[string]*pb.Figure
	warnings string
	// samples are the values of the last primary series.
	samples []int64
}

func planStep(layout rig.Layout, step string) (*plan.Plan, error) {
	s, err := suite.Load("s.yaml", []byte("steps: [{"+step+"}]"),
		suite.Options{Kinds: slices.Concat(latency.Kinds(), load.Kinds()), Devices: layout.Devices(), NICs: layout.NICs})
	if err != nil {
		return nil, err
	}
	return plan.New(s, layout)
}

// simulate runs a step of one case on a model, which the command line cannot vary so freely.
func simulate(t *testing.T, model sim.Rig, step string) results {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	r, dir := simulated.FromModel("model", model), t.TempDir()
	p, err := planStep(r.Layout(), step)
	must(err)
	writer, err := runfolder.Create(dir, &pb.Manifest{})
	must(err)
	got := results{figures: map[string]*pb.Figure{}}
	run := &kind.Run{Rig: r, Folder: writer, Tick: func() {}, Warned: func(w *pb.Warning) { got.warnings += w.GetText() + "\n" }}
	session := &kind.Session{Run: run, Random: rand.New(rand.NewPCG(1, 2))}
	for c, part := range p.Parts() {
		must(c.Measurement.Measure(t.Context(), session, part))
	}
	must(writer.Close(&pb.End{}))

	reader, err := runfolder.Open(dir)
	must(err)
	primary := uint32(math.MaxUint32)
	_, err = reader.Scan(runfolder.Visitor{
		Entry: func(e *pb.Entry) error {
			if f := e.GetFigure(); f != nil {
				got.figures[f.GetName()] = f
			} else if e.GetSeries().GetPrimary() {
				primary = e.GetSeries().GetId()
			}
			return nil
		},
		Batch: func(b *runfolder.Batch) error {
			for i, value := range b.Columns[0].Values {
				if b.Columns[0].Series == primary && b.Columns[0].Flags[i].HasValue() {
					got.samples = append(got.samples, value)
				}
			}
			return nil
		},
	})
	must(err)
	return got
}

// expect checks a figure against want, to within a share of it, and its note.
func (r results) expect(t *testing.T, name string, want, share float64, note string) {
	t.Helper()
	if f := r.figures[name]; f == nil || f.Value == nil || math.Abs(f.GetValue()-want) > share*want || !strings.Contains(f.GetNote(), note) {
		t.Errorf("%s is {%v}, want %v within %v %% and a note with %q", name, f, want, 100*share, note)
	}
}
