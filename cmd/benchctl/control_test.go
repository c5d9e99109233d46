package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/internal/reference"
	"github.com/hilbench/hilbench/internal/testrig"
)

// plantRun is a finished run of plants.
type plantRun struct {
	testrig.Summary
	t      testing.TB
	folder string
}

// plantStep returns a suite of one step, whose keys are given as in a flow mapping.
func plantStep(t testing.TB, keys string) string {
	return testrig.File(t, "suite.yaml", "steps:\n  - {name: it, "+keys+"}\n")
}

// anyVerdict is the status of a live run whose verdict a busy host can change.
const anyVerdict = -1

func runPlants(t testing.TB, status int, suite string, args ...string) plantRun {
	t.Helper()
	folder := filepath.Join(t.TempDir(), "run")
	p := testrig.Command(t, append([]string{"run", suite, "--json", "--out", folder}, args...)...)
	if status == anyVerdict {
		_ = p.Begin().Wait()
	} else {
		p.Expect(status)
	}
	r := plantRun{p.Summary(), t, folder}
	if !r.Complete {
		t.Fatalf("the run is incomplete: %s", &p.Err)
	}
	return r
}

func simulateStep(t testing.TB, status int, keys string) plantRun {
	t.Helper()
	return runPlants(t, status, plantStep(t, keys), "--rig", "sim")
}

// signals returns the signals of a run that has one case.
func (r plantRun) signals(args ...string) reference.Table {
	r.t.Helper()
	p := testrig.Command(r.t, append([]string{"report", r.folder, "--signals", "--format", "csv"}, args...)...).Expect(0)
	return reference.Parse(r.t, strings.NewReader(p.Out.String()))
}

// warns fails the test unless a warning matches the pattern.
func (r plantRun) warns(pattern string) {
	r.t.Helper()
	if !slices.ContainsFunc(r.Warnings, regexp.MustCompile(pattern).MatchString) {
		r.t.Fatalf("no warning matches %q: %q", pattern, r.Warnings)
	}
}

func sameSignal(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) || len(got) == 0 {
		t.Fatalf("%s has %d rows, want %d", what, len(got), len(want))
	}
	for i := range got {
		if !(math.Abs(got[i]-want[i]) <= tolerance) {
			t.Fatalf("%s is %v in row %d, want %v within %g", what, got[i], i, want[i], tolerance)
		}
	}
}

func (r plantRun) figureNear(name string, want, tolerance float64, labels ...string) {
	r.t.Helper()
	if f := r.Figure(name, labels...); f.Note != "" || math.Abs(f.Value-want) > tolerance {
		r.t.Errorf("%s %v is %v %s, want %v within %v", name, labels, f.Value, f.Note, want, tolerance)
	}
}

const idealLinix = "kind: control-loop, plant: {model: linix, jl: 0.056, converters: false}, " +
	"controller: {model: pid, p: 9, d: 85, i: 0.00001, limit: 0.6}, setpoint: {shape: step, amplitude: 1}, period: 10ms"

func TestLinixGivesTheReferenceResponses(t *testing.T) {
	want := reference.Load(t, "linix-step.csv")
	for late := range 3 {
		got := simulateStep(t, 0, fmt.Sprintf("%s, duration: 3s, link: none, delay: %dms", idealLinix, 10*late)).signals()
		sameSignal(t, "time_s", got["time_s"], want["time_s"], 1e-12)
		sameSignal(t, fmt.Sprint("motor_angle, ", late, " late"), got["motor_angle"], want[fmt.Sprint("motor_angle_delay", late)], 1e-6)
		sameSignal(t, "reference", got["reference"], want["motor_angle_delay0"], 1e-6)
		if late == 0 {
			sameSignal(t, "load_angle", got["load_angle"], want["load_angle_delay0"], 1e-6)
			sameSignal(t, "command", got["command"], want["command_delay0"], 1e-6)
		}
	}
}

func TestLinixSuiteShowsWhatDelayDoes(t *testing.T) {
	r := runPlants(t, 0, "linix", "--rig", "sim")
	r.figureNear("overshoot", 0.005, 0.0005, "step=reference")
	r.figureNear("reach_time", 0.395e9, 0.005e9, "step=reference")
	r.figureNear("reference_distance", 0, 0, "step=reference")
	for delay, overshoot := range map[string]float64{"0": 0.005, "10ms": 0.090, "20ms": 0.142} {
		r.figureNear("overshoot", overshoot, 0.001, "delay="+delay)
	}
	// Two 100 Mb/s crossings of the model's cable and NICs come on top of what is injected.
	if s := r.One("sensor_to_actuator", "delay=20ms"); s.Count != 301 || s.Late != 0 || s.Min < 20.03e6 || s.Max > 20.05e6 {
		t.Errorf("the latency is %+v", s)
	}
}

func TestTwoMassesGiveTheReferenceResponse(t *testing.T) {
	want := reference.Load(t, "two-mass-euler.csv")
	for _, step := range []string{"single-node", "a"} {
		got := runPlants(t, 0, "two-mass", "--rig", "sim", "--only", step).signals("--decimate", "10")
		for name := range want {
			sameSignal(t, step+" "+name, got[name], want[name], 1e-6)
		}
	}
}

func TestOnlyASlowSwapChangesTheTwoMasses(t *testing.T) {
	r := runPlants(t, 0, "two-mass", "--rig", "sim")
	r.figureNear("reference_distance", 0, 1e-12, "step=a")
	if b := r.Figure("reference_distance", "step=b").Value; b < 1e-3 {
		t.Errorf("experiment B is only %g from the single node", b)
	}
	r.figureNear("stale", 0, 0, "step=b")
	if s := r.One("state_age", "step=b", "node=a"); s.Min != 0 || s.Max != 5*350e3 {
		t.Errorf("in B, states are from %v to %v ns old", s.Min, s.Max)
	}
	simulateStep(t, 0, "kind: co-simulation, period: 2ms").figureNear("reference_distance", 0, 1e-12)
	late := simulateStep(t, 0, "kind: co-simulation, delay: 2.5ms")
	late.figureNear("stale", 0.999, 1e-9)
	if s := late.One("state_age", "node=b"); s.P50 != 2e6 {
		t.Errorf("with 2.5 ms of delay, states are %v ns old", s.P50)
	}
}

func TestMotorCasesRankAsPublished(t *testing.T) {
	r := runPlants(t, 0, "dc-motor", "--rig", "sim")
	for _, name := range []string{"overshoot", "iae", "ise", "reference_distance"} {
		local, remote, slow := r.Figure(name, "step=local").Value, r.Figure(name, "step=remote").Value, r.Figure(name, "step=remote-slow-network").Value
		if local >= remote || remote >= slow {
			t.Errorf("%s is %g, %g and %g", name, local, remote, slow)
		}
	}
}

// The plant is y′ = u under u = 10·(1 − y), each command acting 40 ms into its period of 100 ms.
func TestOwnPlantsAndDelayWithinAPeriod(t *testing.T) {
	for _, plant := range []string{
		"model: transfer-function, numerator: 1, denominator: [1, 0], outputs: level",
		"model: state-space, a: [[0, 0], [0, -1]], b: [1, 0], c: [1, 0], outputs: [level], integrator: rk4",
		"model: state-space, a: 0, b: 1, c: [[2], [1]], outputs: [double, level], output: level, integrator: euler",
	} {
		r := simulateStep(t, 0, "kind: control-loop, link: none, delay: 40ms, period: 100ms, duration: 400ms, controller: {p: 10}, plant: {"+plant+"}")
		sameSignal(t, plant, r.signals()["level"], []float64{0, 0.6, 1.24, 1.256, 1.0064}, 1e-12)
	}
}

func TestPlantKeysCanBeSwept(t *testing.T) {
	r := simulateStep(t, 0, "kind: control-loop, link: [none, udp], device: [cable, hub], plant: {model: dc-motor, b: [0.1, 0.4]}, controller: {model: pid, p: 0.1}")
	if n := len(r.All("sensor_to_actuator")); n != 6 {
		t.Errorf("there are %d cases, want 6: without a link, the devices are one", n)
	}
	// P alone leaves an error of 10·b/(b + p).
	r.figureNear("final_error", 5, 1e-6, "plant.b=0.1", "device=none")
	r.figureNear("final_error", 8, 1e-6, "plant.b=0.4", "device=hub")
}

func TestInjectedLossAndJitter(t *testing.T) {
	r := simulateStep(t, 0, "kind: control-loop, plant: {model: dc-motor}, link: none, duration: 10s, loss: 10%, jitter: 500us, on_miss: [hold, zero]")
	s := r.One("sensor_to_actuator", "on_miss=hold")
	if s.Count+s.Lost != 10001 || math.Abs(float64(s.Lost)-1000) > 200 || math.Abs(s.Mean-250e3) > 10e3 || s.Max > 500e3 {
		t.Errorf("the latency is %+v", s)
	}
	r.figureNear("missed", float64(s.Lost)/10001, 1e-12, "on_miss=hold")
	if hold, zero := r.Figure("iae", "on_miss=hold").Value, r.Figure("iae", "on_miss=zero").Value; zero < 10*hold {
		t.Errorf("the integrated error is %g when holding, and %g when zeroing", hold, zero)
	}
}

func TestLimitsOnFigures(t *testing.T) {
	for limits, status := range map[string]int{
		"overshoot: 15%, rise_time: 300ms, iae: 0.4, reference_distance: 0.2, missed: 0%, p99: 21ms, release_error.max: 1us": 0,
		"overshoot: 10%":    1,
		"settling_time: 2s": 1, // it never settles
		"settling_time: 9s": 3, // longer than the run
	} {
		simulateStep(t, status, idealLinix+", delay: 20ms, limits: {"+limits+"}")
	}
}

func TestAnUnstableLoopFailsWithItsData(t *testing.T) {
	const runaway = "kind: control-loop, link: none, plant: {model: transfer-function, numerator: [1], denominator: [1, -50]}, "
	for keys, want := range map[string]string{
		runaway + "controller: {p: 1}":                                     `unstable: output reached .* at 3\d\dms`,
		runaway + "controller: {p: 1}, bound: 1.797e308, duration: 20s":    `unstable: output reached \+Inf`,
		"kind: control-loop, controller: {p: -9}":                          `unstable: in the last quarter`,
		"kind: control-loop, plant: {model: dc-motor}, delay: 20ms":        `unstable: in the last quarter`,
		"kind: control-loop, controller: {model: pid, p: 1e308, d: 1e308}": `NaN or infinity`,
		"kind: co-simulation, delay: 200ms, duration: 15s":                 `unstable: in the last quarter of the run a mass swung`,
		"kind: co-simulation, period: 300ms, duration: 60s":                `unstable: v\d reached`,
	} {
		r := simulateStep(t, 1, keys)
		r.warns(want)
		if rows := len(r.signals()["time_s"]); rows < 10 {
			t.Errorf("%s: %d rows were kept", keys, rows)
		}
	}
}

func TestALoopOverPins(t *testing.T) {
	r := simulateStep(t, 0, idealLinix+", link: pins, encoder: {counts: 20000, rate: 50kHz}, pwm: {frequency: 5kHz}")
	if d := r.Figure("reference_distance").Value; d == 0 || d > 0.02 {
		t.Errorf("the response is %g from the reference", d)
	}
	r.figureNear("encoder_lag", 0, 1)
	simulateStep(t, 3, idealLinix+", link: pins, delay: 10ms, limits: {max: 1ms}") // pins have no latency to judge
	simulateStep(t, 3, idealLinix+", link: pins, encoder: {counts: 20000, rate: 1kHz}, limits: {overshoot: 1%}").warns("raise encoder.rate")
	simulateStep(t, 1, "kind: control-loop, link: pins, controller: {model: external}, encoder: {a: 'wire:0', b: 'wire:8'}, pwm: {pin: 'wire:1', full_scale: 1}").
		warns("never drove the PWM input")
}

func TestBadPlantKeysAreNamed(t *testing.T) {
	for keys, want := range map[string]string{
		"plant: {model: linx}":                                 `did you mean "linix"`,
		"plant: {m1: 1}":                                       "plant.m1: the model linix has no m1; it has km,",
		"plant: {jm: 0}":                                       "jm is 0",
		"plant: {jm: .nan}":                                    "plant.jm",
		"plant: {output: angle}":                               "plant.output",
		"plant: {stiction: true, integrator: exact}":           "use the integrator rk4",
		"plant: {integrator: rk4, step: 1ns}":                  "plant.step",
		"plant: {model: two-mass}":                             "has no controller of its own",
		"plant: {model: state-space, a: [[1, 2]], b: 1, c: 1}": "row 1 of a has 2 values",
		"plant: {model: state-space, a: 1, b: [[1, 1]], c: 1}, controller: {p: 1}": "the plant has 2 inputs",
		"plant: {model: state-space, a: 1, b: 1, c: 1, outputs: ['=1+1']}":         "cannot name a signal",
		"plant: {model: state-space, a: 1, b: 1, c: 1, outputs: [command]}":        `there is a signal "command" already`,
		"controller: {kp: 1}":                              "the model pid has no kp",
		"controller: {model: external}":                    "controller.address: expected the host and UDP port",
		"controller: {address: '127.0.0.1:70000'}":         "controller.address",
		"controller: {address: '127.0.0.1:9'}":             "this rig lacks a real clock",
		"controller: {address: '127.0.0.1:9'}, link: none": "reached by udp, udp6 or pins",
		"period: 0":                      "period: 0 is below",
		"duration: 1ms":                  "duration: 1ms",
		"swap: 15ms":                     "whole number of periods",
		"delay: -1ms":                    "delay",
		"loss: 101%":                     "loss",
		"stamps: hardware":               "use user or kernel",
		"setpoint: {start: 3s}":          "setpoint.start",
		"pwm: {frequency: 1kHz}":         "only with link: pins",
		"encoder: {counts: 4}":           "encoder.a: name the pin",
		"link: pins, encoder: {rate: 0}": "encoder.rate",
		"link: can":                      "add a channel",
		"controller: {address: '127.0.0.1:9'}, medium: {model: cable}": "medium: your own controller",
		"replay: nowhere": "replay: ",
	} {
		p := testrig.Command(t, "run", plantStep(t, "kind: control-loop, "+keys), "--rig", "sim").Expect(2)
		if got := p.Err.String(); !strings.Contains(got, want) || !strings.Contains(got, "suite.yaml:2") {
			t.Errorf("%s: got %q, want its line and %q", keys, got, want)
		}
	}
}

func TestPlantSuitesInTheDocsLoad(t *testing.T) {
	for _, page := range []string{"plants.md", "own-controller.md"} {
		text, err := os.ReadFile(filepath.Join("..", "..", "docs", page))
		if err != nil {
			t.Fatal(err)
		}
		suites := regexp.MustCompile("(?s)```yaml\n(.*?)```").FindAllStringSubmatch(string(text), -1)
		suites = slices.DeleteFunc(suites, func(match []string) bool { return strings.Contains(match[1], "external") })
		for _, match := range suites {
			runPlants(t, 0, testrig.File(t, "suite.yaml", match[1]), "--rig", "sim")
		}
		if len(suites) == 0 {
			t.Errorf("%s has no suite", page)
		}
	}
}
