package main

import (
	"syscall"
	"testing"
	"time"

	"github.com/hilbench/hilbench/internal/testrig"
)

// Whatever else the host does meanwhile, the stop costs the supervisor some slots of its own.
func TestD3RIPSurvivesAStoppedNode(t *testing.T) {
	testrig.Namespaces(t)
	run := testrig.Held(t, "name: s\nsteps: [{kind: d3rip, device: hub, duration: 5s, time_scale: 0s}]").Release()
	run.AwaitSamples("slot_edge_error", 1)
	worker := run.Worker("a")
	run.Signal(worker, syscall.SIGSTOP)
	time.Sleep(100 * time.Millisecond)
	run.Signal(worker, syscall.SIGCONT)
	got := run.Expect(0).Summary()
	for _, name := range []string{"schedules_differing", "plant_actions_repeated"} {
		if value := got.Figure(name).Value; value != 0 {
			t.Errorf("%s is %v", name, value)
		}
	}
	if got.Figure("slots_missed_by_host").Value == 0 || got.Figure("plant_actions").Value == 0 {
		t.Errorf("want slots that the host missed, and a plant that works: %+v", got.Figures)
	}
	for _, metric := range []string{"step_decide", "step_medium", "step_test", "step_checkpoint", "step_total"} {
		if s := got.One(metric); s.Count == 0 || s.Min < 0 {
			t.Errorf("%s: %+v", metric, s)
		}
	}
}

func TestD2RIPRunsDARTAndD3RIPCarriesFramesLive(t *testing.T) {
	testrig.Namespaces(t)
	got := testrig.Held(t, `steps:
  - {name: own, kind: d2rip, coordination: dart, slot: 10ms, duration: 1s, time_scale: 0s, wait: sleep, other_traffic: {size: 1518, interval: 50ms}}
  - {name: carried, kind: round-trip, link: ethernet, protocol: {d3rip: {slot: 5ms}}, count: 20, interval: 40ms, timeout: 30s, wait: sleep}`).Release().Expect(0).Summary()
	for _, name := range []string{"other_damaged", "requests_unplaced", "plant_actions_repeated"} {
		if f := got.Figure(name); f.Value != 0 {
			t.Errorf("%+v", f)
		}
	}
	for _, metric := range []string{"to_wire", "other_delivery", "round_trip"} {
		if s := got.One(metric); s.Count == 0 || s.Min <= 0 {
			t.Errorf("%s: %+v", metric, s)
		}
	}
}
