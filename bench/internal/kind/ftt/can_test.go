package ftt_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/bench/internal/kind/kindtest"
	"github.com/hilbench/hilbench/bench/internal/rig/simulated"
	"github.com/hilbench/hilbench/dut/sim"
	"github.com/hilbench/hilbench/internal/frame"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// The published bus, and the streams of its experiment with events.
const (
	canBit     = 8 * us
	canCycle   = 8900 * us
	canBus     = "kind: ftt, link: can, medium: {model: csma-amp, rate: 125kb/s}, cycle: 8.9ms, guard: 0, "
	canStreams = `policy: rm, window: 7ms, trigger_bytes: 5, duration: 1.78s, streams: [{bytes: 1, period: 1}, {bytes: 3, period: 1},
		{bytes: 3, period: 2}, {bytes: 2, period: 1, from: a}, {bytes: 5, period: 2}, {bytes: 5, period: 4}]`
	canFloods = `, events: [{from: c, bytes: 8, arrivals: flood}, {from: a, bytes: 4, arrivals: flood}, {from: d, bytes: 1, arrivals: flood, class: low}]`
)

// The frames are read here apart from the product's own decoder.
func canKind(f sim.Frame) uint16 { return f.ID >> 7 }

func canEnd(f sim.Frame) int64 { return f.At + int64(frame.CANBits(f.ID, f.Payload))*canBit }

func canNames(trigger sim.Frame, id int) bool {
	return trigger.Payload[len(trigger.Payload)-1-id/8]>>(id%8)&1 != 0
}

// canCycles cuts frames up so that each part begins with a trigger message.
func canCycles(frames []sim.Frame) (cycles [][]sim.Frame) {
	for _, f := range frames {
		if canKind(f) == 0 {
			cycles = append(cycles, nil)
		}
		cycles[len(cycles)-1] = append(cycles[len(cycles)-1], f)
	}
	return cycles
}

func TestEveryCANFrameKeepsToItsWindow(t *testing.T) {
	for _, withdraw := range []string{"true", "false"} {
		r := tap(ideal())
		runOn(t, r, canBus+canStreams+canFloods+", withdraw: "+withdraw).expect("alarms", "", 0)
		cycles, events := canCycles(r.frames), 0
		for n, frames := range cycles[:200] {
			trigger, ends := frames[0], frames[0].At+canCycle
			if next := cycles[n+1][0]; next.At != ends || int(trigger.ID) != n%8 || len(trigger.Payload) != 5 {
				t.Fatalf("cycle %d: %+v, and then %+v", n, trigger, next)
			}
			// 7 ms in 255 parts, rounded up. The master's own reckoning is ahead by its NIC's 10 µs.
			const unit, ahead = 27_451, 10 * us
			least := []int64{520, 225, 415, 225}[n%4] * canBit
			window := int64(trigger.Payload[0]) * unit
			var bits int64
			for _, f := range frames[1:] {
				if canKind(f) != 0b0110 {
					if events++; canEnd(f) > ends-window {
						t.Fatalf("cycle %d: %+v ends in the synchronous window, which opens at %d", n, f, ends-window)
					}
				} else if bits += int64(55 + 10*len(f.Payload)); f.At < ends-window-ahead || canEnd(f) > ends || !canNames(trigger, int(f.ID%64)) {
					t.Fatalf("cycle %d: %+v is outside the window of %+v", n, f, trigger)
				}
			}
			if bits*canBit != least || window < least || window >= least+unit {
				t.Fatalf("cycle %d: %d bits went in a window of %d ns, want %d ns", n, bits, window, least)
			}
		}
		if events < 550 {
			t.Errorf("withdraw: %s: only %d events", withdraw, events)
		}
	}
}

func TestAFloodOfEventsMovesNothingSynchronousOnCAN(t *testing.T) {
	timed := func(keys string) []sim.Frame {
		r := tap(ideal())
		runOn(t, r, canBus+keys)
		return slices.DeleteFunc(r.frames, func(f sim.Frame) bool { return canKind(f) > 0b0110 || f.At >= 200*canCycle })
	}
	quiet, flooded := timed(canStreams), timed(canStreams+canFloods)
	if len(quiet) != 200+850 || !slices.EqualFunc(quiet, flooded, func(a, b sim.Frame) bool { return a.At == b.At && a.ID == b.ID }) {
		t.Errorf("%d frames without the flood and %d with it, or not the same ones", len(quiet), len(flooded))
	}
}

func TestEventsOfThePublishedExperiment(t *testing.T) {
	var events []string
	for i, bytes := range []int{4, 5, 4, 7, 5, 1} {
		events = append(events, fmt.Sprintf("{name: id-%d, bytes: %d, interval: %d, arrivals: after-window}", i+7, bytes, 1+i/3))
	}
	o := runOn(t, simulated.New(), canBus+canStreams+", events: ["+strings.Join(events, ", ")+"]")
	o.expect("over_bound", "", 0)
	for i, formula := range []float64{7760, 8600, 9360, 16360, 17200, 17720} {
		// The trigger message rounds each window up, by less than 27.451 µs.
		o.expect("bound", fmt.Sprint("id-", i+7), formula*us+27_451*float64(1+i/3))
	}
	// The longest wait is a window of 152 units and a trigger message, and then its own frame: 87 to 105 bits, and 76 to 92.
	if got := o.value("worst_response", "id-7"); got < 152*27_451+(87+76)*canBit || got > 152*27_451+(105+92)*canBit {
		t.Errorf("id-7 took %v ns", got)
	}
}

// At 1 Mb/s a NIC takes longer than the intermission, so events that were not queued during the trigger message would go in any order.
func TestEventsGoInTheOrderOfPriorityAtFullSpeed(t *testing.T) {
	r := tap(sim.Default(8))
	runOn(t, r, "kind: ftt, link: can, cycle: 2ms, window: 1ms, duration: 200ms, streams: [{period: 1}], events: ["+
		strings.Repeat("{interval: 1, arrivals: after-window}, ", 5)+"{from: a, interval: 1, arrivals: after-window}]")
	for n, frames := range canCycles(r.frames)[1:100] {
		var ids []uint16
		for _, f := range frames[1:] {
			ids = append(ids, f.ID)
		}
		if !slices.Equal(ids, []uint16{0x601, 0x602, 0x603, 0x604, 0x605, 0x606, 0x340}) {
			t.Fatalf("cycle %d: % x", n+1, ids)
		}
	}
}

func TestFTTCANCarriesRoundTrips(t *testing.T) {
	// As streams, a frame waits up to a cycle for a window, and its answer goes in the next. As events, they pass one trigger message.
	for via, most := range map[string]int64{"streams": 4*ms + 2*135*us, "events": 1200 * us} {
		o := runOn(t, simulated.New(), "kind: round-trip, link: can, size: 8, count: 100, interval: 7.3ms, protocol: {ftt: {cycle: 2ms, window: 500us, via: "+via+"}}")
		samples := o.Samples("round_trip")
		worst := slices.MaxFunc(samples, func(a, b runfolder.Sample) int { return int(a.Value - b.Value) }).Value
		if len(samples) != 100 || flagged(samples, ^runfolder.Flags(0)) > 0 || worst > most || worst < most/4 {
			t.Errorf("via %s: %d samples, the worst of %d ns", via, len(samples), worst)
		}
	}
}

func TestBadCANKeys(t *testing.T) {
	const one = canBus + "streams: [{name: s, period: 1}], "
	for keys, want := range map[string]string{
		"kind: control-loop, plant: {model: linix}, link: can, protocol: ftt": "a message of FTT-CAN holds 8; give link: ethernet",
		canBus + "streams: [{bytes: 9, period: 1}]":                           "streams[0].bytes: 9 is not from 1 to 8",
		canBus + "streams: [" + strings.Repeat("{period: 99}, ", 57) + "]":    "streams: a trigger message on CAN names at most 56",
		one + "trigger_bytes: 1":                                              "trigger_bytes: for 1 streams it must be from 2 to 8",
		one + "backups: [a]":                                                  "backups: node a is a master already",
		one + "backups: [z]":                                                  `has no node "z"`,
		one + "plan: 1":                                                       "plan: 1 is not from",
		one + "bridge: true":                                                  "bridge: it is for the planning scheduler",
		one + "plan: 4, changes: [{at: 3, stream: s, period: 2}]":             "window: to bridge changes of 1 streams, each cycle needs 3.16ms",
		one + "backups: [c], changes: [{at: 3, stream: s, period: 2048}]":     "changes[0]: with backups or bridges, periods and phases are at most 2047",
		one + "slot_idle: 1us":                                                "slot_idle: this is for link: ethernet",
		one + "rate: 100kb/s":                                                 "rate: a station finds the start of a cycle",
		one + "events: [{interval: 10ms, arrivals: after-window}]":            "events[0].interval: with arrivals: after-window",
		"kind: ftt, cycle: 5ms, streams: [{period: 1}], backups: [c]":         "backups: this is for link: can",
	} {
		if _, err := kindtest.Try(t, allKinds(), simulated.New(), "{"+keys+"}"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.200s: %v, want %q", keys, err, want)
		}
	}
}
