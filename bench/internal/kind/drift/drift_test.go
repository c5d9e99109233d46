package drift

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/bench/internal/kind/kindtest"
	"github.com/hilbench/hilbench/bench/internal/rig/simulated"
	"github.com/hilbench/hilbench/dut/sim"
	"github.com/hilbench/hilbench/internal/property"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

func model(drifts ...units.PPM) sim.Rig {
	m := sim.Default(len(drifts))
	for i, drift := range drifts {
		m.Nodes[i].Clock.Drift = drift
	}
	return m
}

func figures(r kindtest.Result, name string) map[string]*pb.Figure {
	byNode := map[string]*pb.Figure{}
	for _, f := range r.Figures() {
		if f.GetName() == name {
			byNode[f.GetLabels()[len(f.GetLabels())-1].GetValue()] = f
		}
	}
	return byNode
}

func TestDriftIsRecoveredWithinATenthOfAPPM(t *testing.T) {
	noisy := model(0, 13.6, -250, 0)
	noisy.Nodes[0].Clock.Resolution = units.Microsecond
	noisy.Wire.Faults = []sim.WireFault{
		{Wire: "wire:1", Kind: "glitch", Width: 50 * units.Microsecond, Every: 20 * units.Millisecond},
		{Wire: "wire:2", Kind: "bounce", Width: 2 * units.Microsecond, Chance: 0.2},
	}
	for name, m := range map[string]sim.Rig{"clean": model(0, 13.6, -250, 0), "noisy": noisy, "a fast monitor": model(20, 33.6, -230, 20)} {
		run := kindtest.Simulate(t, Kinds(), m, "{kind: drift}")
		signed, magnitude := figures(run, figureDrift), figures(run, figureMagnitude)
		for node, want := range map[string]float64{"b": 13.6, "c": -250, "d": 0} {
			f := signed[node]
			if f == nil || f.Value == nil || math.Abs(f.GetValue()-want) > 0.1 || f.GetUncertainty() > 0.1 || magnitude[node].GetValue() != math.Abs(f.GetValue()) {
				t.Errorf("%s: node %s has %v, want %v ppm", name, node, f, want)
			}
		}
	}
}

func TestNodesOfNearlyOneRateDoNotPullEachOther(t *testing.T) {
	got := figures(kindtest.Simulate(t, Kinds(), model(0, 13.6, 0, 1, -1), "{kind: drift, duration: 200ms}"), figureDrift)
	for node, want := range map[string]float64{"b": 13.6, "c": 0, "d": 1, "e": -1} {
		if !(math.Abs(kindtest.Value(got[node])-want) < 0.1) {
			t.Errorf("node %s has %v, want %v ppm", node, got[node], want)
		}
	}
}

func TestAWireThatComesLooseGivesNoNumber(t *testing.T) {
	m := model(0, 13.6)
	m.Wire.Faults = []sim.WireFault{{Wire: "wire:1", Kind: "cut", From: 500 * units.Millisecond}}
	f := figures(kindtest.Simulate(t, Kinds(), m, "{kind: drift, duration: 2s}"), figureDrift)["b"]
	if f.Value != nil || !strings.Contains(f.GetNote(), "of 2000 pulses came on time") {
		t.Errorf("got %v", f)
	}
}

func TestFitIgnoresLateAndMissingPulses(t *testing.T) {
	const period, pulses = 1_000_000, 15_000
	property.Check(t, func(t *rapid.T) {
		ppm := rapid.Float64Range(-900, 900).Draw(t, "ppm")
		start := rapid.Int64Range(-1e15, 1e15).Draw(t, "start")
		gap := rapid.IntRange(2000, 12_000).Draw(t, "start of a gap of 2 s")
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		f := newFit(period, pulses)
		for i := range pulses {
			late := random.Int64N(2000)
			if random.IntN(50) == 0 {
				late = random.Int64N(period)
			}
			if random.IntN(10) > 0 && (i < gap || i >= gap+2000) {
				f.add(start + int64(float64(i)*period/(1+ppm/1e6)) + late)
			}
		}
		if got, uncertainty, err := f.rate(); err != nil || math.Abs(got-ppm) > 0.1 || uncertainty > 0.2 {
			t.Fatalf("got %v ± %v, %v", got, uncertainty, err)
		}
	})
}

func TestNoiseHasNoRate(t *testing.T) {
	for _, pulses := range []int64{100, 15_000} {
		f, random, at := newFit(1_000_000, pulses), rand.New(rand.NewPCG(1, 2)), int64(0)
		for range pulses {
			at += random.Int64N(2_000_000)
			f.add(at)
		}
		if ppm, _, err := f.rate(); err == nil && f.used >= pulses/2 {
			t.Errorf("%d random edges drift by %v ppm", pulses, ppm)
		}
	}
}

func TestKeys(t *testing.T) {
	for keys, want := range map[string]string{
		"monitor: z":     `monitor: the rig has no node "z"`,
		"nodes: [b, z]":  `nodes: the rig has no node "z"`,
		"nodes: [a]":     "node a is the monitor",
		"duration: 50ms": "duration: must be from 100 intervals",
		"interval: 0":    "interval: must be",
	} {
		if _, err := kindtest.Try(t, Kinds(), simulated.New(), "{kind: drift, "+keys+"}"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", keys, err, want)
		}
	}
}
