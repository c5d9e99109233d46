package bench_test

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/bench"
	"github.com/hilbench/hilbench/internal/testrig"
	"github.com/hilbench/hilbench/reports"
	"github.com/hilbench/hilbench/reports/compare"
)

func simulated(t *testing.T, steps string) (string, *reports.Summary) {
	t.Helper()
	return runOnModel(t, bench.Options{Rig: "sim"}, steps)
}

func warned(s *reports.Summary, text string) bool {
	return slices.ContainsFunc(s.Warnings, func(w string) bool { return strings.Contains(w, text) })
}

func TestTheSlotsPhaseIsTheStepsOwn(t *testing.T) {
	const step = "kind: round-trip, count: 200, interval: 2ms, medium: {model: tdma, slot: 1ms"
	_, s := simulated(t, "{name: first, "+step+"}}, {name: second, "+step+"}}, {name: late, "+step+", phase: 1100us}}")
	// Node a has the first millisecond and b the second. From 1.1 ms on, a waits 0.9 ms and b a further one.
	for i, want := range []int64{1e6, 1e6, 1.9e6} {
		if p := primaries(s)[i]; p.P50Ns < want-50_000 || p.P50Ns > want+50_000 {
			t.Errorf("%s has a median of %d ns, want about %d", p.Name(), p.P50Ns, want)
		}
	}
	if !warned(s, "first: the sends kept step") {
		t.Errorf("no warning among %q", s.Warnings)
	}
	if _, s := simulated(t, "{"+step+"}, schedule: poisson}"); len(s.Warnings) > 0 {
		t.Errorf("Poisson sends: %q", s.Warnings)
	}
}

func TestALimitReachesEveryCaseOrSaysSo(t *testing.T) {
	_, s := simulated(t, "{kind: round-trip, count: 500, device: hub, medium: [none, {model: switch}], load: {rate: 60%}, limits: {collisions: 0}}")
	if len(s.Limits) != 2 || s.Verdict != reports.Fail {
		t.Errorf("the hub's collisions give %s: %v", s.Verdict, s.Limits)
	}
	_, s = simulated(t, `{kind: one-way, count: 500, load: [none, {rate: 10%}], limits: {load_sent: ">= 1Mb/s", probe_one_way.p50: 1ms}}`)
	if len(s.Warnings) != 1 || !warned(s, "load_sent >= 1Mb/s was not checked") || !warned(s, "load.rate=none") || s.Verdict != reports.Pass {
		t.Errorf("%s, with %q", s.Verdict, s.Warnings)
	}
}

func TestALoadThatStaysInItsQueueIsNamed(t *testing.T) {
	const step = "{kind: round-trip, medium: {model: tdma, rate: 10Mb/s, slot: 500us}, load: {rate: "
	for rate, want := range map[string]bool{"60%": true, "20%": false} { // its slots hold a third
		if _, s := simulated(t, step+rate+"}}"); warned(s, "carried less than the load") != want {
			t.Errorf("at %s: %q", rate, s.Warnings)
		}
	}
}

func TestAProbesUncertaintyCoversACoarseClock(t *testing.T) {
	const step = "{kind: one-way, count: 1000}"
	_, fine := simulated(t, step)
	_, coarse := runOnModel(t, bench.Options{Rig: testrig.File(t, "rig.yaml", "model: {nodes: [{name: a, clock: {resolution: 4us}}, {name: b}]}")}, step)
	got, want := primaries(coarse)[0], primaries(fine)[0].P50Ns
	if off := max(got.P50Ns-want, want-got.P50Ns); off < 2000 || off > *got.UncertaintyNs {
		t.Errorf("%d ± %d ns, and the truth is %d", got.P50Ns, *got.UncertaintyNs, want)
	}
}

func TestLowerBoundsAreMarked(t *testing.T) {
	folder, s := simulated(t, "{kind: one-way, count: 100, interval: 1s, medium: {model: cable, delay: [200ms, 300ms]}}")
	var text bytes.Buffer
	if err := reports.Write(&text, folder, reports.Options{Format: "text"}); err != nil {
		t.Fatal(err)
	}
	if !warned(s, "raise timeout") || !strings.Contains(text.String(), "≥249.9") || strings.Contains(text.String(), "≥200.0") {
		t.Errorf("%s", &text)
	}
}

func TestFitPassesOverWhatTheModelWouldCountTwice(t *testing.T) {
	slow := testrig.File(t, "rig.yaml", "model: {nodes: [{name: a}, {name: b}], devices: [{name: far, model: cable, delay: 400ms}]}")
	for step, rig := range map[string]string{
		"{kind: round-trip, count: 200, reflector_delay: 200us, interval: 1ms}":               "sim",
		"{kind: round-trip, count: 200, interval: 1ms, medium: {model: cable, rate: 10Mb/s}}": "sim",
		"{kind: one-way, count: 100, interval: 1s}":                                           slow,
	} {
		folder, _ := runOnModel(t, bench.Options{Rig: rig}, step)
		if text, err := bench.Fit(folder, "", ""); err == nil {
			t.Errorf("%s was fitted:\n%s", step, text)
		}
	}
}

func TestDevicesBetweenOtherNodesAreKeptApart(t *testing.T) {
	const rig = "model: {nodes: [{name: a, nics: {send: {fixed: 50us}}}, {name: b}, {name: c}], devices: [" +
		"{name: cable, model: cable, joins: [a, b]}, {name: near, joins: [b, a]}, {name: far, joins: [b, c]}]}"
	_, s := runOnModel(t, bench.Options{Rig: testrig.File(t, "rig.yaml", rig)}, "{kind: one-way, device: all, count: 100}")
	for i, want := range []string{"a-b", "a-b", "b-c"} {
		if got := primaries(s)[i]; got.Labels["ends"] != want {
			t.Errorf("%s, want ends=%s", got.Name(), want)
		}
	}
	if len(s.Budgets) != 2 || !warned(s, "join different nodes") {
		t.Errorf("%v, with %q", s.Budgets, s.Warnings)
	}
}

func TestAllDevicesLeavesOutWhatAPathCannotCarry(t *testing.T) {
	o := bench.Options{Rig: testrig.File(t, "rig.yaml", "model: {node_count: 2, devices: [{name: cable, model: cable}, {name: bus, model: csma-amp, framing: can, rate: 1Mb/s}]}")}
	if _, s := runOnModel(t, o, "{kind: round-trip, device: all, count: 10}"); len(primaries(s)) != 1 || !warned(s, "left out: link: device bus") {
		t.Errorf("%d series, with %q", len(primaries(s)), s.Warnings)
	}
	for _, keys := range []string{"device: [cable, bus]", "device: all, size: [64, 9000]"} {
		if err := refusal(t, o, "{kind: round-trip, "+keys+"}"); err == nil {
			t.Errorf("%s ran", keys)
		}
	}
}

func refusal(t *testing.T, o bench.Options, step string) error {
	t.Helper()
	o.Suite, o.Out = testrig.File(t, "suite.yaml", "steps: ["+step+"]"), t.TempDir()
	_, err := bench.Run(t.Context(), o)
	return err
}

func TestNoLimitPassesUnchecked(t *testing.T) {
	for step, want := range map[string]reports.Verdict{
		"{kind: one-way, device: switch, timeout: 21us, limits: {late: 0}}":          reports.Inconclusive,
		"{kind: clock, interval: 0, limits: {p99: 20us}}":                            reports.Inconclusive,
		"{kind: round-trip, count: 20, medium: {loss: 100%}}":                        reports.Inconclusive,
		"{kind: round-trip, timeout: 10us, limits: {round_trip_net.late: 0}}":        reports.Fail,
		"{kind: one-way, interval: 10us, limits: {one_way_raw.skipped: 0}}":          reports.Fail,
		"{kind: round-trip, warmup: 1e2, limits: {late: 0, round_trip_net.late: 0}}": reports.Pass,
	} {
		if _, s := simulated(t, step); s.Verdict != want {
			t.Errorf("%s: %s, want %s: %v", step, s.Verdict, want, s.Limits)
		}
	}
	for step, want := range map[string]string{
		"{kind: transmit, limits: {loss: 0%}}":  "could not fail",
		"{kind: round-trip, limits: {p99: []}}": "limits.p99: it is empty",
	} {
		if err := refusal(t, bench.Options{Rig: "sim"}, step); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", step, err, want)
		}
	}
}

func TestAResponseToAPinHasNoDevice(t *testing.T) {
	_, s := simulated(t, "{kind: response, count: 10, device: [cable, hub]}")
	if all := primaries(s); len(all) != 1 || all[0].Labels["device"] != "none" {
		t.Errorf("%d series, the first %s", len(all), all[0].Name())
	}
}

func TestARigFileOfAModelComparesAsSimulated(t *testing.T) {
	o := bench.Options{Rig: testrig.File(t, "mine.yaml", "model: {node_count: 2}")}
	var runs []string
	for _, frames := range []string{"20000/s", "17500/s"} {
		folder, _ := runOnModel(t, o, "{kind: rate, search: rate, trial: 200ms, repeat: 4, medium: {frame_rate: "+frames+"}}")
		runs = append(runs, folder)
	}
	result, err := compare.Runs(t.Context(), compare.Options{Sides: [][]string{runs[:1], runs[1:]}, FailOn: []string{"rate<-5%"}})
	if err != nil {
		t.Fatal(err)
	}
	if err := result.Err(); !errors.Is(err, compare.ErrRegression) {
		t.Errorf("a fall of 12.5 %% gives %v", err)
	}
}
