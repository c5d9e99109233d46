package baseline

import (
	"math"
	"path/filepath"
	"testing"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/plan"
	"github.com/hilbench/hilbench/bench/internal/suite"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// check stores n samples a side, spread evenly over 90 to 110 µs and then shifted, and returns what Check adds.
func check(t *testing.T, n, shift int64) (figures []*pb.Figure, warnings int) {
	t.Helper()
	cable := &plan.Case{Plan: kind.Plan{Device: "cable", Divisible: true}, Labels: []*pb.Label{{Key: "device", Value: "cable"}}}
	p := &plan.Plan{Steps: []plan.Step{{Step: suite.Step{Name: "rtt", Repeat: 1}, Planned: []*plan.Case{cable}, Baseline: "cable", Blocks: []string{"hub"}}}}
	folder := filepath.Join(t.TempDir(), "run")
	writer, err := runfolder.Create(folder, &pb.Manifest{})
	if err != nil {
		t.Fatal(err)
	}
	table := writer.NewTable(&pb.Series{Step: "rtt", Metric: "round_trip", Labels: cable.Labels, Primary: true}, &pb.Series{Step: "rtt", Metric: "other", Labels: cable.Labels})
	for round := range int64(2) {
		table.Begin(0, int(round))
		for i := range n {
			table.Add(i, runfolder.Sample{Value: 90_000 + 20_000*i/(n-1) + round*shift}, runfolder.Sample{Value: round * 1e9})
			table.Add(i, runfolder.Sample{Flags: runfolder.Lost}, runfolder.Sample{})
		}
	}
	if err := Check(p, folder, writer, func(*pb.Warning) { warnings++ }); err != nil || writer.Close(&pb.End{}) != nil {
		t.Fatal(err)
	}
	reader, err := runfolder.Open(folder)
	if err == nil {
		_, err = reader.Scan(runfolder.Visitor{Entry: func(e *pb.Entry) error {
			if e.GetFigure() != nil {
				figures = append(figures, e.GetFigure())
			}
			return nil
		}})
	}
	if err != nil || len(figures) != 1 {
		t.Fatalf("figures %v, %v", figures, err)
	}
	return figures, warnings
}

func TestAMovedBaselineIsToldFromNoise(t *testing.T) {
	for name, c := range map[string]struct {
		n, shift int64
		within   float64
		warnings int
	}{
		"steady":             {n: 1001},
		"within tolerance":   {n: 1001, shift: 4000},
		"slower":             {n: 1001, shift: 6000, warnings: 1},
		"faster":             {n: 1001, shift: -6000, warnings: 1},
		"too few to be sure": {n: 11, shift: 6000},
		"more than are kept": {n: 100_001, shift: 6000, within: 500, warnings: 1},
	} {
		figures, warnings := check(t, c.n, c.shift)
		if f := figures[0]; f.Value == nil || math.Abs(f.GetValue()-float64(c.shift)) > c.within || warnings != c.warnings {
			t.Errorf("%s: %v with %d warnings", name, f, warnings)
		}
	}
	if figures, _ := check(t, 3, 6000); figures[0].Value != nil || figures[0].GetNote() == "" {
		t.Errorf("three samples gave %v", figures[0])
	}
}
