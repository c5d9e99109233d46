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
