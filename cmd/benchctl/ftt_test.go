package main

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/internal/testrig"
)

// analysisJSON is what these tests read of analyze's JSON.
type analysisJSON struct {
	Fits     bool
	Warnings []string
	Buses    []struct {
		Step    string
		Misfits []struct {
			Name string
			At   int64 `json:"at_ns"`
		}
		Sets []struct {
			Utilisation float64
			BoundRM     float64                         `json:"bound_rm"`
			BoundEDF    float64                         `json:"bound_edf"`
			Timeline    struct{ Result, Stream string } `json:"timeline_test"`
		}
		Streams, Events []struct {
			Name    string
			Bound   float64 `json:"bound_ns"`
			Formula float64 `json:"published_formula_ns"`
		}
	}
}

func analyzed(t *testing.T, status int, args ...string) (got analysisJSON) {
	t.Helper()
	p := testrig.Command(t, append([]string{"analyze", "--json"}, args...)...).Expect(status)
	if err := json.Unmarshal([]byte(p.Out.String()), &got); err != nil {
		t.Fatal(err)
	}
	return got
}

// Each frame takes 135 µs, so a window holds three. The fourth stream is one too many.
const crowdedBus = `kind: ftt, link: can, cycle: 1ms, window: 450us, guard: 0, policy: rm,
    streams: [{name: w, period: 1}, {name: x, period: 1}, {name: y, period: 1}, {name: z, period: 2`

func TestAnalyzeNamesTheStreamThatDoesNotFit(t *testing.T) {
	suite := plantStep(t, crowdedBus+"}]")
	got := analyzed(t, 1, suite)
	set, edf := got.Buses[0].Sets[0], 0.450-0.135
	if got.Fits || math.Abs(set.Utilisation-3.5*0.135)+math.Abs(set.BoundEDF-edf)+math.Abs(set.BoundRM-edf*4*(math.Pow(2, 0.25)-1)) > 1e-9 ||
		set.Timeline.Stream != "z" || fmt.Sprint(got.Buses[0].Misfits) != "[{z 0}]" {
		t.Errorf("%+v", got)
	}
	p := testrig.Command(t, "analyze", suite).Expect(1)
	mentions(t, p.Out.String(), "47.25 %", "fails at z", "does not fit: z misses its deadline in cycle 1", "verdict: not all fit")
	if !analyzed(t, 0, suite, "--set", "window=540us").Fits {
		t.Error("four frames do not fit a window for four")
	}
	later := plantStep(t, crowdedBus+", absent: true}], changes: [{at: 7ms, stream: z, do: add}]")
	if got := analyzed(t, 1, later).Buses[0].Misfits; fmt.Sprint(got) != "[{z 7000000}]" {
		t.Errorf("with a change, the misfits are %v", got)
	}
}

func TestAnalyzeWarnsOfAShortGuard(t *testing.T) {
	const bus = "kind: ftt, link: can, cycle: 2ms, streams: [{bytes: 1, period: 1}]"
	if got := analyzed(t, 0, plantStep(t, bus+", guard: 0")).Warnings; len(got) != 1 || !strings.Contains(got[0], "give guard: ") {
		t.Errorf("without a guard, the warnings are %q", got)
	}
	for suite, status := range map[string]int{plantStep(t, bus): 0, "ftt-cameras": 0, "ftt-robot": 0, "ftt-can": 1} {
		if got := analyzed(t, status, suite).Warnings; len(got) > 0 {
			t.Errorf("%s: %q", suite, got)
		}
	}
}

func TestAnalyzeRefusesBadInput(t *testing.T) {
	mentions(t, testrig.Command(t, "analyze", "ftt-rm-edf").Expect(2).Err.String(), "nothing to analyze")
	mentions(t, testrig.Command(t, "analyze", plantStep(t, crowdedBus+", bytes: 9}]")).Expect(2).Err.String(), "suite.yaml:3", "streams[3].bytes")
}

// keepsToTheAnalysis fails unless a run has the bounds that analyze gave, and every worst case is within its own.
func keepsToTheAnalysis(t *testing.T, run plantRun, analysis analysisJSON) {
	t.Helper()
	for _, bus := range analysis.Buses {
		for _, m := range append(bus.Streams, bus.Events...) {
			if m.Bound == 0 && m.Name == "id-12" && bus.Step == "events-full-rate" {
				continue
			}
			where := []string{"step=" + bus.Step, "stream=" + m.Name}
			bound, worst, series := run.Figure("bound", where...).Value, run.Figure("worst_response", where...).Value, run.One("response", where...)
			if bound != m.Bound || worst > bound || worst != series.Max || series.Count == 0 || series.Lost+series.Late > 0 {
				t.Errorf("%v: the analysis gives %v, and the run a bound of %v, a worst case of %v and %+v", where, m.Bound, bound, worst, series)
			}
		}
	}
}

func TestTheCANSuiteInTheSimulator(t *testing.T) {
	run, analysis := runPlants(t, 0, "ftt-can", "--rig", "sim", "--seed", "1"), analyzed(t, 1, "ftt-can")
	if len(analysis.Buses) != 5 {
		t.Fatalf("%+v", analysis)
	}
	keepsToTheAnalysis(t, run, analysis)
	if events := analysis.Buses[0].Events; events[0].Formula != 7760e3 || events[1].Formula != 8600e3 {
		t.Errorf("the published formula gives %+v", events)
	}
	if worst := run.Figure("sync_worst", "step=backup-joins").Value; worst < 267e6 || worst > run.Figure("sync_bound", "step=backup-joins").Value {
		t.Errorf("a backup took %v ns to join", worst)
	}
	run.figureNear("takeovers", 2, 0, "step=master-lost")
	run.figureNear("takeovers", 1, 0, "step=slow")
}

func TestTheRobotUnderBothManagers(t *testing.T) {
	// The elastic periods are by the rule. The published ones go below the nominal periods, which it never does.
	want := map[string][6]float64{
		"priority-obstacle": {1, 3, 20, 5, 1, 2}, "priority-path": {5, 1, 75, 20, 4, 16}, "priority-beacon": {1, 3, 20, 5, 1, 2},
		"elastic-obstacle": {1, 100, 100, 10, 1, 4}, "elastic-path": {5, 2, 200, 20, 2, 50}, "elastic-beacon": {5, 50, 30, 5, 1, 2},
	}
	var only []string
	for step := range want {
		only = append(only, "--only", step)
	}
	run := runPlants(t, 0, "ftt-robot", append(only, "--rig", "sim", "--seed", "1")...)
	keepsToTheAnalysis(t, run, analyzed(t, 0, append(only, "ftt-robot")...))
	for step, periods := range want {
		for i, stream := range []string{"obstacle-3", "line-10", "beacon-intensity", "beacon-angle", "speed-2", "displacement-2"} {
			if got := run.Figure("period", "step="+step, "stream="+stream).Value; got != periods[i]*10e6 {
				t.Errorf("%s: %s has a period of %v ns, want %v cycles", step, stream, got, periods[i])
			}
		}
	}
}
