package bench_test

import (
	"strings"
	"testing"
	"time"

	"github.com/hilbench/hilbench/bench"
	"github.com/hilbench/hilbench/reports"
)

func (r results) primary(step, labels string) *reports.Series {
	r.t.Helper()
	for _, s := range r.Series {
		if s.Step == step && s.Primary && hasLabels(s.Labels, labels) {
			return s
		}
	}
	r.t.Fatalf("step %s has no series for %s", step, labels)
	return nil
}

func summaryOf(t *testing.T, suite string) results {
	t.Helper()
	folder := simulateSuite(t, suite)
	summary, err := reports.Summarize(folder)
	if err != nil {
		t.Fatal(err)
	}
	return results{summary, t, folder}
}

func TestTheTDMASuite(t *testing.T) {
	r := summaryOf(t, "tdma")
	for _, p := range r.Published {
		if (p.Ours == nil) != strings.HasSuffix(p.Published, "%") { // a model has no CPU share
			t.Errorf("%+v", p)
		}
	}
	for step, published := range map[string]float64{"throughput-100us": 16e6, "throughput-125us": 32e6, "throughput-250us": 48e6, "throughput-500us": 96e6 * 3 / 4} {
		if got := r.figure(step, "throughput", ""); got > published || got < 0.99*published {
			t.Errorf("%s is %v, want %v less the sync slots", step, got, published)
		}
	}

	// One report has the same load on one hub, without slots and with them.
	of := func(name, protocol string) float64 { return r.figure("loaded-hub", name, "protocol="+protocol) }
	plain, slotted := r.primary("loaded-hub", "protocol=none"), r.primary("loaded-hub", "protocol=tdma")
	if of("collisions", "none") < 1000 || of("collisions", "tdma") != 0 || min(of("load_received", "none"), of("load_received", "tdma")) < 69.9e6 {
		t.Errorf("%v collisions under %v b/s, and in slots %v under %v", of("collisions", "none"), of("load_received", "none"), of("collisions", "tdma"), of("load_received", "tdma"))
	}
	// The answer goes in the slot after that of the frame.
	if bound := of("delay_bound", "tdma") + of("slot_length", "tdma"); float64(slotted.MaxNs) > bound || slotted.Count != 2000 || float64(plain.MaxNs) < bound || plain.MaxNs < 20*plain.P50Ns {
		t.Errorf("against a bound of %v, plain Ethernet has %+v, and TDMA %+v", bound, plain.Statistics, slotted.Statistics)
	}
	var text strings.Builder
	if err := reports.Write(&text, r.folder, reports.Options{Format: "text"}); err != nil || !strings.Contains(text.String(), "Lu 2004") || !strings.Contains(text.String(), "delay_bound") {
		t.Errorf("%v\n%s", err, &text)
	}
}

func TestThePlantsRankAsPublishedOverTDMA(t *testing.T) {
	masses, motor := resultsOf(t, "two-mass"), resultsOf(t, "dc-motor")
	if a, b := masses.figure("a-tdma", "reference_distance", ""), masses.figure("b-tdma", "reference_distance", ""); a > 1e-12 || b < 1e-3 {
		t.Errorf("A is %v from one computer, and B %v", a, b)
	}
	if local, remote, slow := motor.figure("local", "iae", ""), motor.figure("remote-tdma", "iae", ""), motor.figure("remote-slow-tdma", "iae", ""); local >= remote || remote >= slow {
		t.Errorf("the motor's errors are %v, %v and %v", local, remote, slow)
	}
}

func TestLimitsJudgeWhatTDMAReports(t *testing.T) {
	const step = `steps: [{name: s, kind: round-trip, link: ethernet, count: 50, protocol: [tdma, {tdma: {sync: off}}], faults: [{at: 9ms, node: b, do: silence, for: 5ms}], limits: {`
	for limits, want := range map[string]reports.Verdict{
		"time_to_detect: 600us, time_to_recover: 5500us, alarms_frame_lost: 0, slots_missed_by_host: 0, slot_edge_error.max: 20us, cycle_time: 116us": reports.Pass,
		"time_to_detect: 200us":  reports.Fail,
		"time_to_recover: 5ms":   reports.Fail,
		"alarms_node_missing: 0": reports.Fail,
		"cpu_share: 50%":         reports.Inconclusive,
	} {
		r := summaryOf(t, suiteFile(t, step+limits+"}}]"))
		if r.primary("s", "protocol=tdma"); r.Verdict != want || r.Series[len(r.Series)-1].Labels["protocol"] != "{tdma: {sync: off}}" {
			t.Errorf("%s: %s, want %s, in %v: %+v", limits, r.Verdict, want, r.Series[len(r.Series)-1].Labels, r.Limits)
		}
	}
}

func TestASlotIsProposedFromTheLongestTransfer(t *testing.T) {
	// Without random delays, a frame takes 25 µs, its wire time and a clock read.
	const medium = "link: ethernet, count: 100, medium: {model: cable, pre_delay: 20us, post_delay: 5us}"
	folder := simulateSuite(t, suiteFile(t, `steps:
  - {name: there, kind: one-way, method: same-clock, size: [64, 1500], protocol: [none, tdma], `+medium+`}
  - {name: back, kind: round-trip, `+medium+`}`))
	usual := bench.SlotOptions{Statistic: "max", OSBuffer: 20 * time.Microsecond, Drift: 20 * time.Microsecond, Slots: 8}
	propose := func(change func(*bench.SlotOptions), want ...string) {
		t.Helper()
		o := usual
		change(&o)
		text, err := bench.ProposeSlot(folder, o)
		if err != nil {
			text = err.Error()
		}
		for _, w := range want {
			if !strings.Contains(strings.Join(strings.Fields(text), " "), w) || strings.Contains(text, "protocol=tdma") {
				t.Errorf("%+v: want %q in\n%s", o, w, text)
			}
		}
	}
	propose(func(*bench.SlotOptions) {}, "30.79 µs 71us 568us", "145.7 µs 186us 1.488ms", "{slot: 186us, transfer: 146us, os_buffer: 20us, drift: 20us}")
	propose(func(o *bench.SlotOptions) { o.OSBuffer, o.Drift = 100*time.Microsecond, 0 }, "131us", "slot: 246us")
	propose(func(o *bench.SlotOptions) { o.Step = "back" }, "slot: 102us", "whole round trips")
	propose(func(o *bench.SlotOptions) { o.Device = "hub" }, "found nothing")
	propose(func(o *bench.SlotOptions) { o.Statistic = "mean" }, `not "mean"`)
	propose(func(o *bench.SlotOptions) { o.Drift = -1 }, "from 0 to 1s")
}
