package main

import (
	"math"
	"testing"
)

// Each of these runs a plant against the clock for some seconds, so give -benchtime 1x.

func BenchmarkPlantResponse(b *testing.B) {
	for _, delay := range []string{"0ms", "20ms"} {
		b.Run("delay="+delay, func(b *testing.B) {
			suite := plantStep(b, idealLinix+", duration: 3s, delay: "+delay)
			predicted := runPlants(b, 0, suite, "--rig", "sim")
			var distance, gap, overshoot float64
			for b.Loop() {
				live := runPlants(b, anyVerdict, suite)
				distance = max(distance, live.Figure("reference_distance").Value)
				if o := live.Figure("overshoot").Value; math.Abs(o-predicted.Figure("overshoot").Value) >= gap {
					gap, overshoot = math.Abs(o-predicted.Figure("overshoot").Value), o
				}
			}
			b.ReportMetric(distance, "rad-from-ideal")
			b.ReportMetric(100*overshoot, "%-overshoot")
			b.ReportMetric(100*predicted.Figure("overshoot").Value, "%-overshoot-in-sim")
		})
	}
}

func BenchmarkPlantPace(b *testing.B) {
	for _, link := range []string{"none", "udp"} {
		for _, rate := range [][2]string{{"1kHz", "1ms"}, {"10kHz", "100us"}, {"20kHz", "50us"}} {
			b.Run("link="+link+"/"+rate[0], func(b *testing.B) {
				suite := plantStep(b, "kind: control-loop, controller: {model: incremental-pid, kp: 9, kd: 0.85}, plant: {converters: false}, duration: 10s, link: "+link+", period: "+rate[1])
				var r plantRun
				for b.Loop() {
					r = runPlants(b, anyVerdict, suite)
				}
				s := r.One("release_error")
				b.ReportMetric(s.P50/1e3, "p50-µs")
				b.ReportMetric(s.P99/1e3, "p99-µs")
				b.ReportMetric(s.Max/1e3, "max-µs")
				b.ReportMetric(100*r.Figure("overruns").Value, "%-overruns")
			})
		}
	}
}

// The output climbs by ten million counts in the run's one second, so what the
// encoder is not behind at the end is the edges that it made.
func BenchmarkPlantEncoder(b *testing.B) {
	const counts = 1e7
	for _, rate := range []string{"10kHz", "100kHz", "1MHz"} {
		b.Run(rate, func(b *testing.B) {
			suite := plantStep(b, "kind: control-loop, link: none, plant: {model: state-space, a: 0, b: 1, c: 1}, controller: {p: 1, limit: 1}, "+
				"setpoint: {amplitude: 9}, duration: 1s, encoder: {counts: 1e7, a: 'wire:0', b: 'wire:8', rate: "+rate+"}")
			var r plantRun
			for b.Loop() {
				r = runPlants(b, anyVerdict, suite)
			}
			b.ReportMetric(counts-r.Figure("encoder_lag").Value, "edges/s")
		})
	}
}

func BenchmarkPlantPWM(b *testing.B) {
	for _, frequency := range []string{"1kHz", "5kHz", "20kHz"} {
		b.Run(frequency, func(b *testing.B) {
			suite := plantStep(b, idealLinix+", link: pins, pwm: {frequency: "+frequency+"}")
			var r plantRun
			for b.Loop() {
				r = runPlants(b, anyVerdict, suite)
			}
			b.ReportMetric(r.Figure("reference_distance").Value, "rad-from-ideal")
		})
	}
}
