package d3rip_test

import "testing"

func TestCarriers(t *testing.T) {
	for _, protocol := range []string{"d2rip", "d3rip"} {
		// Each end has a slot of 250 µs in every 1 ms, and a frame is delivered half way through it.
		r := simulate(t, "kind: round-trip, link: ethernet, count: 3000, interval: 1013us, protocol: "+protocol)
		r.spans("round_trip", 475*us, 1475*us, 30*us)
		r.expect(figures{"alarms": 0, "deadline_misses": 0, "slots_missed_by_host": 0, "slot_length": 250 * us, "cycle_time": ms})
		simulate(t, "kind: one-way, link: ethernet, size: 1518, count: 500, interval: 2013us, protocol: "+protocol).spans("one_way", 450*us, 2450*us, 50*us)
	}
	r := simulate(t, "kind: round-trip, link: ethernet, count: 100, interval: 10ms, protocol: d3rip, faults: [{message: 50, node: b, do: drop, frame: message}]")
	for _, s := range r.Primary() {
		if !s.Flags.HasValue() || r.figure("alarms") == 0 {
			t.Fatal("D³RIP did not make up for a lost frame")
		}
	}
}

func TestPlantsRunOverBothProtocols(t *testing.T) {
	const loop = `kind: control-loop, link: ethernet, period: 2ms, duration: 500ms, plant: {model: dc-motor}, setpoint: {shape: step, amplitude: 10},
		controller: {model: incremental-pid, kp: 0.1, ki: 25, kd: 0, limit: 5}, protocol: `
	const masses = "kind: co-simulation, link: ethernet, plant: {model: two-mass, step: 2ms}, period: 2ms, duration: 500ms, protocol: "
	plain := simulate(t, loop+"none").figure("iae")
	for _, protocol := range []string{"d2rip", "d3rip"} {
		// The slots add up to 1.5 ms to the loop, which is within its period.
		r := simulate(t, loop+protocol)
		if r.expect(figures{"missed": 0, "alarms": 0}); r.figure("iae") == plain || r.figure("iae") > 1.2*plain {
			t.Errorf("%s: the error is %v, and without slots %v", protocol, r.figure("iae"), plain)
		}
		r = simulate(t, masses+protocol)
		if r.expect(figures{"stale": 0, "alarms": 0}); r.figure("reference_distance") > 1e-12 {
			t.Errorf("%s: the masses are %v from those of one node", protocol, r.figure("reference_distance"))
		}
	}
}
