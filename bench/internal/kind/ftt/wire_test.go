package ftt_test

import (
	"encoding/binary"
	"slices"
	"testing"

	"github.com/hilbench/hilbench/dut/sim"
)

// mixed has cycles of 5 ms at 10 Mb/s, whose synchronous windows differ.
const mixed = "kind: ftt, " + hub10 + `cycle: 5ms, window: 2ms, duration: 500ms, policy: rm, streams: [
	{name: s1, from: c, bytes: 100, period: 1}, {name: s2, from: a, bytes: 1000, period: 2},
	{name: s3, from: d, bytes: 1000, period: 3}, {name: s4, from: c, to: d, bytes: 500, period: 4, phase: 1}]`

const floods = `, events: [{name: e1, from: c, bytes: 20, arrivals: flood, class: urgent}, {name: e2, from: d, bytes: 1400, arrivals: flood},
	{name: e3, from: a, bytes: 1400, arrivals: flood}, {name: e4, from: e, bytes: 900, arrivals: flood},
	{name: e5, from: f, bytes: 300, arrivals: flood, class: low}]`

// onWire returns when a frame's last bit leaves, at 10 Mb/s.
func onWire(f sim.Frame) int64 { return f.At + int64(8+14+max(len(f.Payload), 46)+4)*800 }

func sortOf(f sim.Frame) byte { return f.Payload[0] >> 4 }

func idOf(f sim.Frame) int { return int(binary.BigEndian.Uint16(f.Payload) & 0xfff) }

// The frames are read here apart from the product's own decoder.
func TestEveryFrameKeepsToItsWindow(t *testing.T) {
	for _, slots := range []string{"sensed", "fixed"} {
		r := tap(ideal())
		runOn(t, r, mixed+floods+", mini_slots: "+slots).expect("collisions", "", 0)
		var trigger sim.Frame
		var named []byte
		var offset, window int64
		triggers, events, lastEvent := 0, 0, 0
		for _, f := range r.frames {
			opens := onWire(trigger) + 9600
			switch sortOf(f) {
			case 1:
				if triggers > 0 && (f.At-trigger.At != 5*ms || f.Payload[3] != trigger.Payload[3]+1 || len(named) > 0) {
					t.Fatalf("%s: trigger message %d comes %d ns after the last, which has %d entries unsent", slots, triggers, f.At-trigger.At, len(named)/3)
				}
				trigger, triggers, offset, window, lastEvent = f, triggers+1, 0, 0, 0
				named = f.Payload[6:][:3*binary.BigEndian.Uint16(f.Payload[4:])]
				for entry := range slices.Chunk(named, 3) {
					window += int64(entry[2]) * 8 * us
				}
				if window > 2*ms {
					t.Fatalf("%s: a synchronous window of %d ns", slots, window)
				}
			case 2:
				length := int64(named[2]) * 8 * us
				if idOf(f) != int(binary.BigEndian.Uint16(named)) || f.At < opens+offset || onWire(f) > opens+offset+length {
					t.Fatalf("%s: stream %d is on the wire from %d to %d, outside % x from %d", slots, idOf(f), f.At, onWire(f), named[:3], opens+offset)
				}
				named, offset = named[3:], offset+length
			default:
				if f.At < opens+window || onWire(f)+9600 > trigger.At+5*ms || idOf(f) <= lastEvent {
					t.Fatalf("%s: event %d, after event %d, is on the wire from %d to %d in the cycle from %d", slots, idOf(f), lastEvent, f.At, onWire(f), trigger.At)
				}
				events, lastEvent = events+1, idOf(f)
			}
		}
		if triggers < 100 || events < 250 {
			t.Errorf("%s: only %d cycles and %d events", slots, triggers, events)
		}
	}
}

func TestAFloodOfEventsMovesNoSynchronousFrame(t *testing.T) {
	timed := func(keys string) (frames []sim.Frame) {
		r := tap(ideal())
		runOn(t, r, keys)
		return slices.DeleteFunc(r.frames, func(f sim.Frame) bool { return sortOf(f) > 2 || f.At >= 500*ms })
	}
	quiet, flooded := timed(mixed), timed(mixed+floods)
	if len(quiet) != 100+100+50+34+25 || !slices.EqualFunc(quiet, flooded, func(a, b sim.Frame) bool { return a.At == b.At && slices.Equal(a.Payload, b.Payload) }) {
		t.Errorf("%d frames without the flood and %d with it, or not the same ones", len(quiet), len(flooded))
	}
}

// The trigger message takes 10 µs to send, 57.6 on the wire, 0.5 in the hub and 2 to receive, and its gap is 9.6:
// the window opens at 79.7. A frame with 1010 bytes then takes 10 + 833.6 + 0.5 + 2, and its slot 896.
func TestResponsesWorkedOut(t *testing.T) {
	o := runOn(t, tap(ideal()), "kind: ftt, "+hub10+`cycle: 5ms, window: 1.85ms, duration: 100ms, policy: rm,
		streams: [{name: s1, bytes: 1010, period: 2}, {name: s2, bytes: 1010, period: 2}, {name: s3, bytes: 1010, period: 2}],
		events: [{name: idle, interval: 1s, phase: 1s}, {name: e, bytes: 40, interval: 2, phase: 1ms, arrivals: periodic}]`)
	o.expect("worst_response", "s1", 925_800)
	o.expect("worst_response", "s2", 925_800+896*us)
	o.expect("worst_response", "s3", 925_800+5*ms)
	o.expect("absolute_jitter", "s3", 0)
	// 117.2 µs are the trigger message's with its guard.
	o.expect("bound", "s1", 117_200+896*us)
	o.expect("bound", "s3", 5*ms+117_200+1850*us)
	// The station's cycle begins 12.5 µs after the master's. Its turn follows two slots and one idle mini-slot.
	o.expect("worst_response", "e", 79_700+2*896*us+50*us+(10*us+57_600+500+2*us)-(1*ms+12_500))
	o.expect("buffers_used", "e", 1)
}

// The published formula allows a request two frames' time to miss its window. With mini-slots it has
// missed it once its turn has passed, which here is nearly a whole cycle earlier.
func TestAnEventThatJustMissesItsTurnWaitsACycle(t *testing.T) {
	o := runFTT(t, hub10+"cycle: 5ms, window: 1ms, events: [{name: e, interval: 2, phase: 100us, arrivals: periodic}]")
	const c, trigger = 117_200, 117_200
	published := float64(2*c + trigger + c)
	if worst, bound := o.value("worst_response", "e"), o.value("bound", "e"); !(worst > 10*published && worst <= bound && worst > 0.95*bound) {
		t.Errorf("the worst response is %v, the bound %v, and that of the formula %v", worst, bound, published)
	}
}

func TestNonRealTimeEventsArePolledInTurn(t *testing.T) {
	r := tap(ideal())
	o := runOn(t, r, "kind: ftt, "+hub10+`cycle: 5ms, duration: 100ms, events: [
		{name: low, class: low, arrivals: flood, queue: 1}, {name: n1, class: non-real-time, arrivals: flood, queue: 1},
		{name: n2, class: non-real-time, arrivals: flood, queue: 1, bytes: 100, foreign: true}, {name: urgent, class: urgent, arrivals: flood, queue: 1}]`)
	var got []string
	for _, f := range r.frames[:8] {
		if f.EtherType == 0x88b6 && len(f.Payload) == 100 {
			got = append(got, "foreign")
		} else {
			got = append(got, []string{"trigger", "urgent", "n1", "n2", "low"}[idOf(f)]+[]string{1: "", 3: "/async", 4: "/control"}[sortOf(f)])
		}
	}
	if want := []string{"trigger", "urgent/control", "n1/async", "low/control", "trigger", "urgent/control", "foreign", "low/control"}; !slices.Equal(got, want) {
		t.Errorf("the bus carried %q", got)
	}
	if worst := o.value("worst_response", "n2"); !(worst > 9*ms && worst < 11*ms) || o.find("bound", "n2").Value != nil {
		t.Errorf("a poll in every other cycle gave %v, under the bound %v", worst, o.find("bound", "n2"))
	}
}
