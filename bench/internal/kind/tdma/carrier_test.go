package tdma_test

import (
	"testing"

	"github.com/hilbench/hilbench/reports/runfolder"
)

func TestOneWayIsTheWaitForASlotAndTheTransfer(t *testing.T) {
	for _, keys := range []string{"method: same-clock, protocol: tdma", "protocol: tdma", "protocol: {tdma: {sync: pin}}", "from: b, to: a, protocol: {tdma: {sync: pin}}"} {
		r := simulate(t, "kind: one-way, link: ethernet, device: hub, interval: 1013us, count: 400, "+keys)
		r.raises("")
		// Two slots and a sync slot of 59 µs each, and 18 µs on the way.
		if least, most, absent := r.spread("one_way"); least < 17.8*us || least > 22*us || most < 185*us || most > 196*us || len(absent) > 0 {
			t.Errorf("%s: from %v to %v; absent: %v", keys, least, most, absent)
		}
	}
}

func TestFurtherNodesSendDummies(t *testing.T) {
	r := simulate(t, "kind: round-trip, link: ethernet, device: switch, interval: 1013us, count: 200, protocol: {tdma: {slot: 100us, order: [a, d, c, b], sync: pin}},"+
		"faults: [{at: 50ms, node: d, do: silence, for: 10ms}]")
	r.raises("node_missing")
	// The answer waits for the fourth slot, whenever the frame came.
	if least, most, absent := r.spread("round_trip"); least < 327*us || most > (327+400+68+3)*us || len(absent) > 0 {
		t.Errorf("from %v to %v; absent: %v", least, most, absent)
	}
}

func TestEveryFaultBefallsACarrier(t *testing.T) {
	for fault, want := range map[string]struct {
		alarms string
		lost   int
	}{
		"node: b, do: drop, frame: data, count: 3":                 {"frame_lost", 3},
		"node: b, do: corrupt, frame: data, side: received":        {"frame_lost bad_frame", 1},
		"node: b, do: delay, frame: data, by: 100us":               {"out_of_turn", 0},
		"node: b, do: silence, for: 5ms":                           {"node_missing", 5},
		"node: b, do: shift-clock, by: -100us":                     {"out_of_turn", 0},
		"node: a, do: corrupt-state":                               {"out_of_turn", 0},
		"node: b, do: drop, side: received, frame: sync, count: 9": {"sync_missing", 0},
	} {
		r := simulate(t, "kind: round-trip, link: ethernet, count: 100, protocol: {tdma: {slot: 100us}}, faults: [{at: 19500us, "+fault+"}]")
		r.raises(want.alarms)
		r.within("time_to_recover", r.figure("time_to_detect"), 20_000*us)
		if _, most, absent := r.spread("round_trip"); absent[runfolder.Lost] != want.lost || most > 700*us {
			t.Errorf("%s: up to %v; absent: %v", fault, most, absent)
		}
	}
}

func TestALoadGoesInSlotsOrOutsideThem(t *testing.T) {
	const step = "kind: round-trip, link: ethernet, " + hub + "count: 200, interval: 1013us, load: {rate: 30%, size: 500}, "
	for _, keys := range []string{"protocol: tdma", "protocol: {tdma: {slot: 150us, nodes: [e]}}", "protocol: {tdma: {order: [c, a, c, b], sync: pin}}"} {
		r := simulate(t, step+keys)
		r.raises("")
		r.within("collisions", 0, 0)
		r.within("load_received", 29.8e6, 30.2e6)
		// The load's frames keep their size on the wire. The rest is the short frames of a, b and e.
		r.within("utilisation", 0.3, 0.36)
	}
	r := simulate(t, step+"protocol: {tdma: {load_as: foreign}}")
	r.within("alarms_foreign_traffic", 100, 1e6)
	r.within("load_received", 29.8e6, 30.2e6)
}

func TestAStateThatCrossesWithinAStepChangesNothing(t *testing.T) {
	const step = "kind: co-simulation, link: ethernet, duration: 200ms, "
	simulate(t, step+"protocol: tdma").within("reference_distance", 0, 1e-12)
	slow := simulate(t, step+"protocol: {tdma: {slot: 2ms}}")
	slow.within("reference_distance", 1e-4, 1)
	slow.raises("")
}

func TestALoopWaitsForTwoSlots(t *testing.T) {
	r := simulate(t, "kind: control-loop, link: ethernet, duration: 500ms, protocol: {tdma: {slot: 1ms}}")
	r.raises("")
	r.within("missed", 0, 0)
	if least, most, _ := r.spread("sensor_to_actuator"); least < 1017*us || most > 3100*us {
		t.Errorf("a command took from %v to %v", least, most)
	}
}
