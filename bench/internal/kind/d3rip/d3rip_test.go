package d3rip_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/bench/internal/kind/control"
	"github.com/hilbench/hilbench/bench/internal/kind/d3rip"
	"github.com/hilbench/hilbench/bench/internal/kind/kindtest"
	"github.com/hilbench/hilbench/bench/internal/kind/latency"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/rig/simulated"
	"github.com/hilbench/hilbench/dut/sim"
)

const us, ms = 1000, 1_000_000

type result struct {
	kindtest.Result
	t    *testing.T
	step string
}

func simulate(t *testing.T, step string) result {
	t.Helper()
	kinds := slices.Concat(d3rip.Kinds(), latency.Kinds(), control.Kinds())
	return result{kindtest.Simulate(t, kinds, sim.Default(4), "{device: hub, "+step+"}"), t, step}
}

func (r result) figure(name string) float64 {
	r.t.Helper()
	value := kindtest.Value(r.Figure(name))
	if math.IsNaN(value) {
		r.t.Fatalf("%s: no figure %s", r.step, name)
	}
	return value
}

type figures map[string]float64

func (r result) expect(want figures) {
	r.t.Helper()
	for name, value := range want {
		if got := r.figure(name); got != value {
			r.t.Errorf("%s: %s is %v, want %v", r.step, name, got, value)
		}
	}
}

func (r result) warns(text string) bool { return strings.Contains(r.Warnings(), text) }

// spans wants a metric's extremes within slack of those given, and no sample lost.
func (r result) spans(metric string, least, most, slack int64) {
	r.t.Helper()
	var values []int64
	for _, s := range r.Samples(metric) {
		if values = append(values, s.Value); s.Flags != 0 {
			r.t.Fatalf("%s: a sample of %s is %v", r.step, metric, s.Flags)
		}
	}
	if len(values) == 0 {
		r.t.Fatalf("%s: %s has no samples", r.step, metric)
	}
	if low, high := slices.Min(values), slices.Max(values); max(low-least, least-low, high-most, most-high) > slack {
		r.t.Errorf("%s: %s is from %d to %d ns, want %d to %d", r.step, metric, low, high, least, most)
	}
}

func TestSimpleMachine(t *testing.T) {
	r := simulate(t, "kind: d2rip, duration: 60s, time_scale: 1ms")
	r.expect(figures{"slot_length": 3 * ms, "longest_queue": 1, "slot_bound": 750 * us, "deadline_misses": 0, "schedules_differing": 0, "plant_actions_repeated": 0})
	if frames := r.figure("messages") + r.figure("dummies"); frames != 60_000/6-1 || !r.warns("above the bound of 750us") { // no request is eligible in slot 0
		t.Errorf("%v real-time frames, or no warning", frames)
	}
	r.spans("to_wire", 400*us, 6400*us, 20*us)
	r.spans("to_interface", 0, 6000*us, 20*us)
	simulate(t, "kind: d2rip, duration: 60s, time_scale: 1ms, compute: 0s").spans("to_wire", 500*us, 6500*us, 20*us)
}

func TestEachPairOfLayersRunsTheSimpleMachine(t *testing.T) {
	for layers, messages := range map[string]float64{
		"interface: rail, coordination: urt": 49, "interface: tsil, coordination: urt": 49,
		"interface: rail, coordination: dart": 50, "interface: tsil, coordination: dart": 100,
	} {
		r := simulate(t, "kind: d2rip, duration: 300ms, time_scale: 0s, "+layers)
		r.expect(figures{"messages": messages, "dummies": 0, "schedules_differing": 0, "requests_unplaced": 0})
		if r.warns("IEEE 1588 could not") != (messages == 100) {
			t.Errorf("%s: the warning about the clocks is wrong", layers)
		}
	}
}

func TestWorkcell(t *testing.T) {
	for _, keys := range []string{"kind: d2rip, application: workcell", "kind: d3rip", "kind: d3rip, heartbeat: false"} {
		// The first message is in the slot that begins at 8 ms, and the thirtieth in that at 240 ms.
		r := simulate(t, keys+", time_scale: 0s, duration: 241ms")
		if r.expect(figures{"slot_bound": ms, "messages": 30, "dummies": 0, "plant_actions": 6, "alarms": 0}); r.warns("bound") {
			t.Error("a slot at the bound is warned of")
		}
		simulate(t, keys+", time_scale: 0s, duration: 240ms").expect(figures{"messages": 29})
	}
	r := simulate(t, "kind: d3rip, duration: 20s, other_traffic: {size: 1518, interval: 20ms}")
	r.expect(figures{"rollbacks": 0, "deadline_misses": 0, "schedules_differing": 0, "plant_actions_repeated": 0, "other_damaged": 0, "other_refused": 0})
	// Five actions of 50 to 100 ms stretch a cycle of 30 messages from 240 ms to between 410 and 700.
	if cycles := r.figure("messages") / 30; cycles < 20/0.7 || cycles > 20/0.41 || r.figure("other_delivered") < 3990 {
		t.Errorf("%v cycles, and %v packets", cycles, r.figure("other_delivered"))
	}
	r.spans("step_medium", 18*us, 18*us, us/2)
}

func TestThePublishedFaults(t *testing.T) {
	for fault, want := range map[string]figures{
		"message: 9, node: a, do: corrupt-state, part: header":              {"flagged_in": 10, "resumed_at": 5, "alarms": 4},
		"message: 16, node: d, do: corrupt, side: received, frame: message": {"flagged_in": 17, "resumed_at": 12, "alarms": 1},
		"message: 25, node: b, do: corrupt-state, part: request":            {"flagged_in": 26, "resumed_at": 21, "alarms": 1},
	} {
		for _, scale := range []string{"0s", "10ms"} {
			r := simulate(t, fmt.Sprintf("kind: d3rip, depth: 4, heartbeat: false, duration: 1s, time_scale: %s, faults: [{%s}]", scale, fault))
			r.expect(want)
			r.expect(figures{"rollbacks": 1, "messages_resent": 5, "schedules_differing": 0, "plant_actions_repeated": 0, "events_delivered": r.figure("messages")})
			if r.figure("messages") < 40 || r.figure("time_to_recover") <= r.figure("time_to_detect") {
				t.Errorf("%s: it did not go on", fault)
			}
		}
	}
}

func TestOnlyTheHeartbeatShowsALostFrame(t *testing.T) {
	const loss = ", time_scale: 0s, duration: 300ms, faults: [{message: 7, node: a, do: drop, frame: message}]"
	simulate(t, "kind: d2rip, application: workcell"+loss).expect(figures{"messages": 7, "schedules_differing": 3, "alarms": 0})
	simulate(t, "kind: d3rip, heartbeat: false"+loss).expect(figures{"messages": 7, "schedules_differing": 3, "alarms": 0})
	r := simulate(t, "kind: d3rip"+loss)
	if r.expect(figures{"schedules_differing": 0, "plant_actions_repeated": 0}); r.figure("messages") < 33 || r.figure("time_to_detect") > ms {
		t.Errorf("%v messages, and an alarm after %v ns", r.figure("messages"), r.figure("time_to_detect"))
	}
}

func TestWithAHeartbeatEachFaultIsDetectedWithinTheBound(t *testing.T) {
	const bound = 12 * ms // Sezer's ΔF for the workcell
	for _, fault := range []string{"corrupt-state, part: request", "corrupt-state, part: counter", "drop", "drop, side: received", "corrupt", "corrupt, side: received", "silence, for: 20ms"} {
		for i, node := range []string{"a", "b", "c", "d"} {
			r := simulate(t, fmt.Sprintf("kind: d3rip, time_scale: 0s, duration: 300ms, faults: [{at: %dus, node: %s, do: %s}]", 100_300+2_100*i, node, fault))
			if r.expect(figures{"schedules_differing": 0, "plant_actions_repeated": 0, "slots_missed_by_host": 0}); r.figure("time_to_detect") > bound || r.figure("time_to_recover") <= 0 {
				t.Errorf("%s: an alarm after %v ns", r.step, r.figure("time_to_detect"))
			}
		}
	}
}

func TestAFaultsTimeCountsFromTheFirstSlot(t *testing.T) {
	// Twelve messages go before 100 ms, and the thirteenth is lost.
	simulate(t, "kind: d2rip, application: workcell, time_scale: 0s, duration: 1s, faults: [{at: 100ms, node: a, do: silence}]").
		expect(figures{"events_delivered": 12})
}

func TestAFaultWithTheFirstMessageWaitsForTheSlots(t *testing.T) {
	for _, fault := range []string{"corrupt-state", "silence, for: 100ms", "drop"} {
		r := simulate(t, "kind: d3rip, duration: 300ms, faults: [{message: 1, node: a, do: "+fault+"}]")
		if r.figure("time_to_detect") > 12*ms || r.figure("time_to_recover") > 150*ms {
			t.Errorf("%s: an alarm after %v ns, and recovery after %v", fault, r.figure("time_to_detect"), r.figure("time_to_recover"))
		}
	}
}

func TestAScheduleThatStarvesIEEE1588RaisesNoAlarm(t *testing.T) {
	for slot, starves := range map[string]bool{"": false, ", slot: 3ms": true} {
		step := "kind: d3rip, application: simple-machine" + slot
		r := simulate(t, step)
		r.expect(figures{"alarms": 0})
		dropped := simulate(t, step+", faults: [{at: 300ms, node: a, do: drop, frame: message}]")
		if dropped.figure("time_to_recover") > 30*ms || r.warns("IEEE 1588") != starves || dropped.warns("IEEE 1588") != starves {
			t.Errorf("%s: recovery after %v ns, and the warnings %q", step, dropped.figure("time_to_recover"), dropped.Warnings())
		}
		if f := simulate(t, step+", faults: [{message: 2, node: a, do: delay, frame: message, by: 100us}]").Figure("time_to_detect"); f.Value != nil {
			t.Errorf("%s: a harmless fault: %v", step, f)
		}
	}
	// A master that has slots, and is not heard in them, is still missed.
	for _, keys := range []string{"faults: [{at: 1s, node: a, do: drop, frame: ptp, count: 1000}]", "interface: tsil, instants: slot-start, faults: [{at: 1s, node: a, do: silence}]"} {
		if r := simulate(t, "kind: d2rip, "+keys); r.figure("alarms_master_lost") != 1 || r.figure("time_to_detect") > 800*ms {
			t.Errorf("%s: an alarm after %v ns", keys, r.figure("time_to_detect"))
		}
	}
}

func TestRollbacksWithoutAFaultAreWarnedOf(t *testing.T) {
	if r, err := try(t, simulated.New(), "kind: d3rip, duration: 300ms, medium: {model: hub, loss: 2%}"); err != nil || !r.warns("rolled back without a fault") {
		t.Errorf("%v, and the warnings %q", err, r.Warnings())
	}
}

// files writes the example files with some text replaced, and returns the key.
func files(t *testing.T, replace ...string) string {
	var paths []string
	for _, name := range []string{"g1.xml", "g2.xml"} {
		text, err := os.ReadFile(filepath.Join("../../../../examples/d2rip", name))
		if path := filepath.Join(t.TempDir(), name); err == nil {
			paths, err = append(paths, "'"+path+"'"), os.WriteFile(path, []byte(strings.NewReplacer(replace...).Replace(string(text))), 0o600)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return "files: [" + strings.Join(paths, ", ") + "]"
}

func TestFilesDecideWhatRuns(t *testing.T) {
	const step = "kind: d2rip, slot: 1ms, interface: tsil, instants: slot-start, duration: 101ms, "
	simulate(t, step+files(t)).expect(figures{"messages": 50, "slot_bound": 1500 * us})
	slower := []string{`EligibilityTime value="2"`, `EligibilityTime value="4"`, `Channel value="1"`, `Channel value="7"`, `Transmit value="1"`, `Transmit value="7"`}
	simulate(t, step+files(t, slower...)).expect(figures{"messages": 25, "slot_bound": 500 * us})
	simulate(t, step+"application: simple-machine, "+files(t, append(slower, `"10"`, `"0"`)...)).expect(figures{"messages": 25, "plant_actions": 17})
	// No slot is asked for on the channel that the reply has.
	r := simulate(t, step+files(t, "\"2\"/>\n      <ChannelToTransmit value=\"1\"", "\"2\"/>\n      <ChannelToTransmit value=\"2\""))
	r.expect(figures{"messages": 1, "dummies": 49})
}

func TestDARTFilesPassAnObjectBetweenTheNodes(t *testing.T) {
	const step = `kind: d2rip, slot: 1ms, duration: 100ms, files: [../../../../examples/d2rip/dart-g1.xml, ../../../../examples/d2rip/dart-g2.xml], objects: `
	// Turan's objects. Each claim is for one slot, so after slot 0 the third object has the messages: one in each cycle of five.
	simulate(t, step+"[{slots: [0, 3], node: b}, {slots: [1, 4]}, {slots: [2]}], application: simple-machine, interface: tsil, time_scale: 0s").
		expect(figures{"messages": 21, "dummies": 0, "requests_unplaced": 0, "schedules_differing": 0})
}

type guest struct{ rig.Rig }

func (g guest) Layout() rig.Layout {
	layout := g.Rig.Layout()
	layout.Guest = true
	return layout
}

func TestBadStepsAreRefused(t *testing.T) {
	for keys, want := range map[string]string{
		"kind: d3rip":                                                         "4 nodes on device cable",
		"kind: d2rip, link: udp":                                              "raw Ethernet",
		"kind: d2rip, slot: 10us":                                             "too short for a frame of 64 bytes",
		"kind: d2rip, slot: 3ms, silence: 3ms":                                "silence: ",
		"kind: d2rip, cycle: [a, b]":                                          "at least one is rt",
		"kind: d2rip, cycle: [rt, c]":                                         `"c" is none of the step's nodes`,
		"kind: d2rip, nodes: [a, a]":                                          "given twice",
		"kind: d2rip, sync: shared":                                           "a clock that all nodes read",
		"kind: d2rip, objects: [{slots: [0]}]":                                "need coordination: dart",
		"kind: d3rip, device: hub, depth: 0":                                  "depth: 0 is not from 1",
		"kind: d2rip, application: events":                                    "give one for each node",
		"kind: d2rip, files: [none.xml, none.xml]":                            "none.xml",
		"kind: d2rip, coordination: dart, " + files(t):                        "is for URT, and the step runs DART",
		"kind: d2rip, application: workcell, " + files(t):                     "has 4 nodes, and there are 2 files",
		"kind: d2rip, " + files(t, `"5"`, `"five"`):                           `g1.xml:15: DeadlineTime: value="five"`,
		"kind: d2rip, requests: [{node: a, eligible: 1500us}]":                "requests[0].eligible",
		"kind: d2rip, coordination: dart, objects: [{slots: [0, 0]}]":         "objects[0].slots",
		"kind: d2rip, faults: [{at: 3s, node: a, do: silence}]":               "not within the step",
		"kind: d2rip, application: simple-machine, " + files(t, `"3"`, `"9"`): "sends the event 3, which is no output",
	} {
		if _, err := kindtest.Try(t, d3rip.Kinds(), simulated.New(), "{"+keys+"}"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: want %q, got %v", keys, want, err)
		}
	}
	if _, err := kindtest.Try(t, d3rip.Kinds(), guest{simulated.New()}, "{kind: d2rip, "+files(t)+"}"); err == nil || !strings.Contains(err.Error(), "a server reads no files") {
		t.Errorf("a server's client got %v", err)
	}
}
