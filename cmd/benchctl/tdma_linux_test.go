package main

import (
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/hilbench/hilbench/internal/testrig"
)

func TestASlotThatAStalledNodeMissesIsTheHosts(t *testing.T) {
	testrig.Namespaces(t)
	run := testrig.Held(t, `steps:
  - {name: s, kind: tdma, device: switch, nodes: [a, b, c], slot: 5ms, duration: 10m, limits: {alarms: 0, max: 1ms}}`).Release()
	run.AwaitSamples("delay", 10)
	worker := run.Worker("b")
	run.Signal(worker, syscall.SIGSTOP)
	time.Sleep(300 * time.Millisecond)
	run.Signal(worker, syscall.SIGCONT)
	testrig.Eventually(t, "the stop to show", func() bool { return testrig.Report(t, run.Folder).One("delay").Max >= 250e6 })
	run.Signal(coordinator(run), syscall.SIGINT)
	run.Expect(130)

	s := testrig.Report(t, run.Folder)
	// Node b has a slot in each cycle of 15 ms.
	if missed := s.Figure("slots_missed_by_host").Value; missed < 10 {
		t.Errorf("%v slots count as the host's", missed)
	}
	if delay := s.One("delay"); delay.Stalled == 0 || delay.Min <= 0 {
		t.Errorf("%+v", delay)
	}
	if !slices.ContainsFunc(s.Warnings, func(w string) bool { return strings.Contains(w, "the host's doing") }) || s.Verdict != "inconclusive" {
		t.Errorf("the verdict is %s, with the warnings %q", s.Verdict, s.Warnings)
	}
	for _, alarm := range []string{"alarms_frame_lost", "alarms_bad_frame", "alarms_foreign_traffic"} {
		if f := s.Figure(alarm); f.Value != 0 {
			t.Errorf("a stall cannot cause %+v", f)
		}
	}
}

func TestTDMACarriesFramesLiveAndTakesSomeOfACore(t *testing.T) {
	testrig.Namespaces(t)
	s := testrig.Command(t, "run", "--json", testrig.File(t, "s.yaml", `steps:
  - {name: s, kind: round-trip, link: ethernet, count: 30, interval: 7ms, timeout: 30s, wait: sleep, protocol: {tdma: {slot: 2ms, sync: pin}}}`)).Expect(0).Summary()
	if rtt := s.One("round_trip"); rtt.Count != 30 {
		t.Errorf("%+v", rtt)
	}
	if cpu := s.Figure("cpu_share"); cpu.Value <= 0 || cpu.Value >= 1 || !strings.Contains(cpu.Note, "sleeps") {
		t.Errorf("%+v", cpu)
	}
}

func TestTDMAOnARackReadsTheCollisionCounters(t *testing.T) {
	suite := testrig.File(t, "s.yaml", "steps: [{name: s, kind: tdma, slot: 5ms, duration: 500ms, wait: sleep}]")
	s := testrig.TwoHosts(t).Client("run", suite, "--json").Expect(0).Summary()
	if f := s.Figure("interface_collisions"); f.Value != 0 || !strings.Contains(f.Note, "the nodes' counters") || s.One("slot_wait").Count == 0 {
		t.Errorf("%+v in %+v", f, s.Series)
	}
}
