package main

import (
	"testing"

	"github.com/hilbench/hilbench/internal/testrig"
)

func TestASampleThatTheNetworkRefusesIsMissed(t *testing.T) {
	// A frame takes 22 ms at this share, so two samples in three find the queue full.
	r := simulateStep(t, 1, idealLinix+", timeout: 100ms, limits: {missed: 0%}, "+
		"medium: {model: fdma, rate: 1Mb/s, send_queue: 1, nodes: [{name: a, share: 4%}]}")
	r.figureNear("sender_drops", 200, 0)
	r.figureNear("missed", 200.0/301, 1e-9)
}

func TestAStableCoSimulationPassesDespiteDelay(t *testing.T) {
	if r := simulateStep(t, 0, "kind: co-simulation, delay: 20ms, duration: 15s"); r.Figure("reference_distance").Value < 0.1 {
		t.Error("the delay has no effect")
	}
}

func TestClippingConvertersAreNamed(t *testing.T) {
	simulateStep(t, 0, "kind: control-loop, link: none, setpoint: {amplitude: 12}").warns("converters clip at ±10")
	if r := simulateStep(t, 0, "kind: control-loop, link: none"); len(r.Warnings) > 0 {
		t.Errorf("within the span: %q", r.Warnings)
	}
}

func TestAReplayFindsItsCasesOnAnotherDevice(t *testing.T) {
	suite := plantStep(t, idealLinix+", delay: [0ms, 20ms]")
	lab := testrig.File(t, "lab.yaml", "model: {nodes: [{name: x}, {name: y}], devices: [{name: backbone, rate: 1Mb/s}]}")
	recorded := runPlants(t, 0, suite, "--rig", lab)
	replayed := runPlants(t, 0, suite, "--rig", "sim", "--set", "replay="+recorded.folder)
	replayed.warns("replayed: the delays and losses are those of the run")
	for _, delay := range []string{"delay=0", "delay=20ms"} {
		replayed.figureNear("overshoot", recorded.Figure("overshoot", delay).Value, 1e-9, delay)
	}
}

func TestASquareWaveCanBeginAtTheOutput(t *testing.T) {
	const square = "kind: control-loop, link: none, plant: {converters: false}, duration: 12s, setpoint: {shape: square, period: 4s, offset: "
	want := simulateStep(t, 0, square+"0}").Figure("rise_time").Value
	simulateStep(t, 0, square+"-1}").figureNear("rise_time", want, want/100)
}
