package ftt_test

import (
	"math"
	"testing"

	"github.com/hilbench/hilbench/dut/sim"
	"github.com/hilbench/hilbench/reports/runfolder"
)

const pair = hub10 + "cycle: 5ms, duration: 2s, streams: [{name: s1, from: c, bytes: 1000, period: 1}, {name: s2, from: d, bytes: 1000, period: 1}]"

func TestFaultsAreDetectedAndCounted(t *testing.T) {
	for _, c := range []struct {
		fault, alarm     string
		misses1, misses2 float64
	}{
		{"message: 10, node: a, do: drop, frame: trigger, count: 3", "sync_missing", 3, 3},
		// The sequence number wraps meanwhile.
		{"at: 99ms, node: c, do: drop, side: received, frame: trigger, count: 300", "sync_missing", 300, 0},
		{"at: 99ms, node: d, do: silence, for: 50ms", "frame_lost", 0, 10},
		{"at: 99ms, node: c, do: corrupt, frame: synchronous", "bad_frame", 1, 0},
		{"at: 99ms, node: c, do: delay, by: 7ms", "out_of_turn", 1, 0},
	} {
		o := runFTT(t, pair+", faults: [{"+c.fault+"}]")
		o.expect("deadline_misses", "s1", c.misses1)
		o.expect("deadline_misses", "s2", c.misses2)
		o.expect("slots_missed_by_host", "", 0)
		if detect := o.value("time_to_detect", ""); !(o.value("alarms_"+c.alarm, "") > 0 && detect < 8*ms && o.value("time_to_recover", "") > detect) {
			t.Errorf("%s: %v alarms, detected after %v and recovered after %v", c.fault, o.value("alarms_"+c.alarm, ""), detect, o.value("time_to_recover", ""))
		}
	}
}

func TestAStationWithACorruptScheduleCollides(t *testing.T) {
	o := runOn(t, tap(ideal()), "kind: ftt, "+pair+", faults: [{at: 99ms, node: d, do: corrupt-state}]")
	if !(o.value("collisions", "") > 0 && o.value("alarms_collision", "") == 2) {
		t.Errorf("%v collisions raised %v alarms", o.value("collisions", ""), o.value("alarms_collision", ""))
	}
}

func TestAShiftedClockHarmsNoStation(t *testing.T) {
	o := runFTT(t, pair+", faults: [{at: 99ms, node: c, do: shift-clock, by: -3s}]")
	o.expect("deadline_misses", "s1", 0)
	o.expect("over_bound", "", 0)
}

// The first frame is 800 µs late, and holds the bus until well after the second one's short slot.
func TestAFrameThatMissesItsSlotIsTakenBack(t *testing.T) {
	const keys = hub10 + `cycle: 5ms, duration: 100ms, streams: [{name: long, from: c, bytes: 1000, period: 1}, {name: short, from: d, period: 1}],
		faults: [{at: 49ms, node: c, do: delay, by: 800us}]`
	strict, patient := runFTT(t, keys), runFTT(t, keys+", tolerance: 1ms")
	strict.expect("deadline_misses", "short", 1)
	patient.expect("deadline_misses", "short", 0)
	if a, b := flagged(strict.Primary(), runfolder.Lost), flagged(patient.Primary(), runfolder.Lost); a != 1 || b != 0 {
		t.Errorf("%d were lost, and %d with a long tolerance", a, b)
	}
}

func TestValuesGoStale(t *testing.T) {
	o := runFTT(t, "cycle: 1ms, duration: 100ms, streams: [{name: s, period: 1, refresh: 5, validity: 2}, {name: kept, period: 1, refresh: 5}]")
	o.expect("stale", "s", 60)
	o.expect("stale", "kept", 0)
}

// Of two requests in each cycle, one can go.
func TestAFullQueueShedsRequests(t *testing.T) {
	o := runFTT(t, "cycle: 1ms, duration: 100ms, admission: none, events: [{name: e, interval: 500us, phase: 250us, arrivals: periodic, queue: 4, deadline: 2}]")
	o.expect("buffers_used", "e", 4)
	got := o.Primary()
	if lost, late := flagged(got, runfolder.Lost), flagged(got, runfolder.Late); len(got) != 200 || lost != 200-99-4 || late < 95 || o.value("deadline_misses", "e") != float64(lost+late) {
		t.Errorf("of %d requests, %d were lost and %d late, with %v misses", len(got), lost, late, o.value("deadline_misses", "e"))
	}
}

// The model's clocks are seconds apart, and drift by 200 µs in this time.
func TestNodesWithoutACommonClockAreTimedByTheTriggerMessages(t *testing.T) {
	const keys = "kind: ftt, " + pair + ", events: [{name: e, from: e, interval: 3, phase: 3ms, arrivals: periodic}]"
	rack := tap(sim.Default(8))
	rack.apart = true
	truth, got := runOn(t, tap(sim.Default(8)), keys), runOn(t, rack, keys)
	for _, name := range []string{"s1", "s2", "e"} {
		f := got.find("worst_response", name)
		if off := math.Abs(f.GetValue() - truth.value("worst_response", name)); !(off <= min(f.GetUncertainty(), 15*us)) {
			t.Errorf("%s: %v is %v ns off", name, f, off)
		}
	}
	plain := runOn(t, rack, keys+", mode: baseline")
	if samples := plain.Primary(); flagged(samples, runfolder.MissingStamp) != len(samples) || plain.find("deadline_misses", "s1").Value != nil {
		t.Error("a baseline was timed across two clocks")
	}
}
