package ftt_test

import (
	"slices"
	"testing"

	"github.com/hilbench/hilbench/bench/internal/rig/simulated"
	"github.com/hilbench/hilbench/reports/runfolder"
)

func TestItCarriesLatencySteps(t *testing.T) {
	const others = "streams: [{bytes: 1400, period: 1}, {bytes: 1400, period: 2}], events: [{arrivals: flood, class: low, bytes: 500}]"
	for _, c := range []struct {
		protocol    string
		least, most int64
	}{
		// An answer goes in the slot after its question's, so it takes at most a cycle and two slots of 64 µs.
		{"ftt", 64 * us, 1050*us + 128*us},
		{"{ftt: {cycle: 1ms, via: events}}", 15 * us, 1000*us + 128*us},
		{"{ftt: {cycle: 500us, period: 4}}", 64 * us, 2000*us + 128*us},
		{"{ftt: {cycle: 1ms, policy: rm, " + others + "}}", 64 * us, 1000*us + 128*us},
	} {
		r := tap(ideal())
		o := runOn(t, r, "kind: round-trip, device: hub, link: ethernet, size: 64, count: 200, interval: 2.1ms, protocol: "+c.protocol)
		o.expect("alarms", "", 0)
		least, most, got := int64(1e18), int64(0), o.Primary()
		for _, s := range got {
			least, most = min(least, s.Value), max(most, s.Value)
		}
		if len(got) != 200 || flagged(got, ^runfolder.Flags(0)) > 0 || least < c.least || most > c.most {
			t.Errorf("%s: %d round trips, %d of them flagged, take %d to %d ns", c.protocol, len(got), flagged(got, ^runfolder.Flags(0)), least, most)
		}
		for _, f := range r.frames {
			if sortOf(f) < 1 || sortOf(f) > 4 || f.Receiver >= 0 {
				t.Fatalf("%s: a frame went past the protocol: %+v", c.protocol, f)
			}
		}
	}
}

func TestCarriedLossesDoNotPassForNoMisses(t *testing.T) {
	o := runOn(t, simulated.New(), `kind: round-trip, device: hub, link: ethernet, protocol: ftt, interval: 2ms, count: 200,
		faults: [{at: 50ms, node: b, do: silence, for: 100ms}]`)
	if f := o.find("deadline_misses", ""); flagged(o.Primary(), runfolder.Lost) != 50 || f.GetNote() == "" || f.Value != nil {
		t.Errorf("%d were lost, with %v", flagged(o.Primary(), runfolder.Lost), f)
	}
}

func TestItCarriesALoop(t *testing.T) {
	for _, kind := range []string{"control-loop, plant: {model: linix}", "co-simulation, plant: {model: two-mass}"} {
		keys := "kind: " + kind + ", device: hub, link: ethernet, period: 1ms, duration: 300ms, protocol: ftt"
		o := runOn(t, simulated.New(), keys)
		o.expect("alarms", "", 0)
		if got := o.Primary(); len(got) < 299 || flagged(got, ^runfolder.Flags(0)) > 0 {
			t.Errorf("%s: %d of %d samples are flagged", kind, flagged(got, ^runfolder.Flags(0)), len(got))
		}
		o = runOn(t, simulated.New(), keys+", faults: [{at: 100ms, node: a, do: drop, frame: synchronous, count: 20}]")
		// Half of those frames were empty. A loop loses ten samples, and a half's state grows ten periods old.
		old := slices.ContainsFunc(o.Primary(), func(s runfolder.Sample) bool { return s.Value == 10*ms })
		if o.expect("alarms_frame_lost", "", 20); flagged(o.Primary(), runfolder.Lost) != 10 && !old {
			t.Errorf("%s: the dropped frames do not show", kind)
		}
	}
}
