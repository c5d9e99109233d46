package tdma_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/control"
	"github.com/hilbench/hilbench/bench/internal/kind/kindtest"
	"github.com/hilbench/hilbench/bench/internal/kind/latency"
	"github.com/hilbench/hilbench/bench/internal/kind/tdma"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/dut/sim"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

const us = 1000

func kinds() []suite.Kind {
	return kind.WithMediumFigures(slices.Concat(tdma.Kinds(), latency.Kinds(), control.Kinds()))
}

// result is that of a step with one case.
type result struct {
	kindtest.Result
	t    *testing.T
	step string
}

func simulate(t *testing.T, step string) result {
	t.Helper()
	return simulateOn(t, sim.Default(8), step)
}

func simulateOn(t *testing.T, model sim.Rig, step string) result {
	t.Helper()
	return result{kindtest.Simulate(t, kinds(), model, "{name: s, "+step+"}"), t, step}
}

// trueClocks returns a model whose clocks do not drift.
func trueClocks() sim.Rig {
	model := sim.Default(8)
	for i := range model.Nodes {
		model.Nodes[i].Clock.Drift = 0
	}
	return model
}

func (r result) stored(name string) *pb.Figure {
	r.t.Helper()
	f := r.Figure(name)
	if f == nil {
		r.t.Fatalf("%s: there is no %s", r.step, name)
	}
	return f
}

func (r result) figure(name string) float64 {
	r.t.Helper()
	f := r.stored(name)
	if f.Value == nil {
		r.t.Fatalf("%s: %s has no value: %s", r.step, name, f.GetNote())
	}
	return f.GetValue()
}

func (r result) within(name string, least, most float64) {
	r.t.Helper()
	if got := r.figure(name); got < least || got > most {
		r.t.Errorf("%s: %s is %v, want %v to %v", r.step, name, got, least, most)
	}
}

// raises takes the alarms that were raised, in the order of their numbers. No host misses a slot in the simulator.
func (r result) raises(want string) {
	r.t.Helper()
	var got []string
	for _, f := range r.Figures() {
		if name, ok := strings.CutPrefix(f.GetName(), "alarms_"); ok && f.GetValue() > 0 {
			got = append(got, name)
		}
	}
	if strings.Join(got, " ") != want {
		r.t.Errorf("%s: raised %q, want %q", r.step, got, want)
	}
	r.within("slots_missed_by_host", 0, 0)
}

// spread returns the least and the most of a metric's samples, and counts those without a value by their flags.
func (r result) spread(metric string) (least, most float64, absent map[runfolder.Flags]int) {
	r.t.Helper()
	var values []float64
	absent = map[runfolder.Flags]int{}
	for _, s := range r.Samples(metric) {
		if s.Flags.HasValue() {
			values = append(values, float64(s.Value))
		} else {
			absent[s.Flags]++
		}
	}
	if len(values) == 0 {
		r.t.Fatalf("%s: %s has no samples", r.step, metric)
	}
	return slices.Min(values), slices.Max(values), absent
}
