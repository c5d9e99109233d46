package main

import (
	"fmt"
	"testing"

	"github.com/hilbench/hilbench/internal/testrig"
)

// A stall can make any frame late or keep it back. It cannot change what the master decides, or send a frame early.
func TestCamerasLive(t *testing.T) {
	testrig.Namespaces(t)
	run := runPlants(t, anyVerdict, "ftt-cameras", "--only", "slow", "--set", "device=hub", "--set", "mode=ftt")
	const slot, cycle = 7e6, 40e6
	for i, want := range []struct {
		during   string
		released int
		earliest float64
	}{{"40ms", 42, 0}, {"120ms", 26, slot}, {"120ms", 26, cycle}, {"120ms", 26, cycle + slot}} {
		camera := fmt.Sprint("stream=camera-", i+1)
		if s := run.One("response", camera); s.Count+s.Lost+s.Dropped != want.released || s.Count == 0 || s.Min <= want.earliest || s.Method != "kernel-stamps" {
			t.Errorf("%s: want %d releases, of which none comes before %v ns: %+v", camera, want.released, want.earliest, s)
		}
		if got, want := run.Figure("period", camera).Note, "80ms; "+want.during+" from 480ms; 80ms from 1.44s"; got != want {
			t.Errorf("%s had the periods %q, want %q", camera, got, want)
		}
	}
}

func TestCamerasInTheSimulator(t *testing.T) {
	run := runPlants(t, 0, "ftt-cameras", "--rig", "sim", "--seed", "1")
	worst := func(step string) (jitter float64) {
		for i := range 4 {
			jitter = max(jitter, run.Figure("absolute_jitter", "step="+step, fmt.Sprint("stream=camera-", i+1)).Value)
		}
		return jitter
	}
	if ftt, hub, switched := worst("ftt-hub"), worst("plain-hub"), worst("plain-switch"); ftt >= min(hub, switched) {
		t.Errorf("the worst jitter is %v under FTT, %v on the plain hub and %v on the plain switch", ftt, hub, switched)
	}
	for _, f := range run.Figures {
		if f.Labels["mode"] == "ftt" && f.Value != 0 && (f.Name == "deadline_misses" || f.Name == "over_bound" || f.Name == "collisions") {
			t.Errorf("under FTT: %+v", f)
		}
	}
}

func TestFTTOnARack(t *testing.T) {
	testrig.Namespaces(t)
	suite := plantStep(t, "kind: ftt, cycle: 40ms, guard: 7ms, duration: 1s, wait: sleep, streams: [{from: a, to: b, period: 1}, {name: s, from: b, to: a, period: 1}]")
	p := testrig.TwoHosts(t).Client("run", suite, "--json").Expect(0)
	// Its slot follows the first stream's, which is a guard long.
	if s := p.Summary().One("response", "stream=s"); s.Count+s.Lost+s.Dropped != 25 || s.Count == 0 || s.P50 < 3.5e6 {
		t.Errorf("want 25 releases, each after the first slot: %+v", s)
	}
}
