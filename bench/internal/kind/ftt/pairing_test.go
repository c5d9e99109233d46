package ftt_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/dut/sim"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// Undisturbed, a response takes from 1.9 to 2 ms on this CAN, and from 30 to 40 µs on this Ethernet.
const (
	oneOnCAN      = "link: can, cycle: 2ms, window: 1ms, streams: [{name: s, from: c, bytes: 1, period: 1}], "
	oneOnEthernet = "device: hub, cycle: 1ms, streams: [{name: s, from: c, period: 1}], "
)

// within counts the samples that have a value in a range.
func within(samples []runfolder.Sample, least, most int64) (n int) {
	for _, s := range samples {
		if s.Flags.HasValue() && s.Value >= least && s.Value <= most {
			n++
		}
	}
	return n
}

func TestResponsesAreTrueAfterTheMastersClockJumps(t *testing.T) {
	for _, c := range []struct {
		bus, by string
		// A jump ahead loses the cycles that it passes. If those are over half a wrap, the stations refuse the rest of the wrap.
		lost int
	}{
		{oneOnCAN, "-10ms", 0}, {oneOnCAN, "-16ms", 0}, {oneOnCAN, "-21ms", 0}, {oneOnCAN, "-3s", 0},
		{oneOnCAN, "4ms", 2}, {oneOnCAN, "10ms", 8}, {oneOnCAN, "16ms", 8},
		{oneOnEthernet, "-300ms", 0}, {oneOnEthernet, "-256ms", 0}, {oneOnEthernet, "5ms", 5}, {oneOnEthernet, "256ms", 256},
	} {
		o := runFTT(t, c.bus+"faults: [{at: 100ms, node: a, do: shift-clock, by: "+c.by+"}]")
		got, usual := o.Primary(), within(o.Primary(), 1900*us, 2*ms)
		if c.bus == oneOnEthernet {
			usual = within(got, 30*us, 75*us) // after a jump, the master can be 35 µs late
		}
		if lost := flagged(got, runfolder.Lost); lost != c.lost || usual != len(got)-lost || o.Warnings() != "" {
			t.Errorf("%.11s by %s: of %d, %d are as usual and %d lost; %s", c.bus, c.by, len(got), usual, lost, o.Warnings())
		}
		o.expect("deadline_misses", "s", float64(c.lost))
		o.expect("slots_missed_by_host", "", 0)
	}
}

// The window holds one frame, so the second stream goes in the cycle after its release. The pause comes between the two.
func TestAMessageThatWaitsThroughAPauseIsLate(t *testing.T) {
	o := runFTT(t, `device: hub, cycle: 1ms, window: 64us, streams: [{period: 2}, {name: s, period: 2}],
		faults: [{at: 100.5ms, node: a, do: shift-clock, by: -10ms}]`)
	if o.expect("deadline_misses", "s", 1); within(o.Primary(), 11*ms, 11100*us) != 1 {
		t.Errorf("the worst response is %v", o.value("worst_response", "s"))
	}
}

func TestEventsKeepTheirPaceAsTheBusTimeJumps(t *testing.T) {
	for _, by := range []string{"10ms", "50ms", "256ms"} {
		o := runFTT(t, "device: hub, cycle: 1ms, events: [{name: e, interval: 2, deadline: 2}], faults: [{at: 100ms, node: a, do: shift-clock, by: "+by+"}]")
		o.expect("deadline_misses", "e", 0)
		o.expect("over_bound", "", 0)
	}
}

func TestAStationThatMissesTheFirstCyclesIsStillPaired(t *testing.T) {
	got := runFTT(t, oneOnCAN+"faults: [{at: 0, node: c, do: drop, side: received, count: 20}]").Primary()
	if usual := within(got, 1900*us, 2*ms); usual != 480 || flagged(got[:20], runfolder.Lost) != 20 {
		t.Errorf("%d are as usual, and %d of the first 20 lost", usual, flagged(got[:20], runfolder.Lost))
	}
}

func TestOneByteIsPairedAsEightAre(t *testing.T) {
	for _, fault := range []string{
		"node: d, do: silence, for: 600ms", "node: b, do: drop, side: received, frame: asynchronous, count: 300",
		"node: d, do: delay, frame: synchronous, by: 300ms", "node: d, do: delay, frame: asynchronous, by: 700ms, count: 20",
		"node: d, do: delay, frame: synchronous, by: 2.5s",
	} {
		run := func(bytes int) []runfolder.Sample {
			return runFTT(t, fmt.Sprintf(`link: can, cycle: 2ms, window: 1ms, duration: 3s, streams: [{from: d, bytes: %[1]d, period: 1}],
				events: [{from: d, bytes: %[1]d, interval: 1, phase: 200us, arrivals: periodic}], faults: [{at: 100ms, %s}]`, bytes, fault)).Primary()
		}
		short, long := run(1), run(8)
		for i, want := range long {
			if got := short[i]; got.Flags&^runfolder.Late != want.Flags&^runfolder.Late || max(got.Value-want.Value, want.Value-got.Value) > 200*us {
				t.Fatalf("%s: sample %d is %+v, and with eight bytes %+v", fault, i, got, want)
			}
		}
	}
}

// A frame that is held for one wrap comes with another that has the same bits. It puts the next cycles off a little.
func TestWhatCannotBePairedIsMissing(t *testing.T) {
	for _, fault := range []string{"node: c, do: delay, by: 512ms", "node: a, do: delay, by: 16ms"} {
		o := runFTT(t, oneOnCAN+"duration: 2s, faults: [{at: 100ms, "+fault+"}]")
		got := o.Primary()
		if missing := flagged(got, runfolder.MissingStamp); missing < 2 || missing > 4 || within(got, 1900*us, 2100*us) != len(got)-missing {
			t.Errorf("%s: of %d, %d are missing and %d as usual", fault, len(got), missing, within(got, 1900*us, 2100*us))
		}
		for _, f := range [][2]string{{"worst_response", "s"}, {"deadline_misses", "s"}, {"over_bound", ""}} {
			if !o.find(f[0], f[1]).GetLowerBound() || !strings.Contains(o.Warnings(), "responses are missing") {
				t.Errorf("%s: %v, with the warnings %q", fault, o.find(f[0], f[1]), o.Warnings())
			}
		}
	}
}

func TestADelayedTriggerMessageGivesNoFalseResponse(t *testing.T) {
	for by := int64(3); by < 40; by += 2 {
		for _, where := range []string{"node: a", "node: c, side: received", "node: a, count: 12"} {
			o := runFTT(t, oneOnCAN+fmt.Sprintf("duration: 300ms, faults: [{at: 100ms, do: delay, frame: trigger, by: %dms, %s}]", by, where))
			got := o.Primary()
			sound := within(got, 1900*us, 2*ms) + within(got, by*ms+1900*us, by*ms+2200*us)
			if sound+flagged(got, runfolder.Lost|runfolder.MissingStamp) != 150 || sound < 110 {
				t.Errorf("%s, by %d ms: only %d are sound: %v", where, by, sound, got[48:90])
			}
			o.expect("slots_missed_by_host", "", 0)
		}
	}
}

// The backup's trigger message comes late in a cycle with the same low bits, just before that cycle's frame.
func TestAFrameIsNotPairedWithALaterCall(t *testing.T) {
	o := runFTT(t, oneOnCAN+"duration: 500ms, backups: [d], faults: [{at: 105058us, node: d, do: shift-clock, by: 94340us}]")
	if n := within(o.Primary(), 0, 1900*us); n > 0 || o.value("takeovers", "") == 0 {
		t.Errorf("%d responses are too short, with %v takeovers", n, o.value("takeovers", ""))
	}
}

func TestAStationsOwnJumpIsNotTheHostsDoing(t *testing.T) {
	for _, keys := range []string{
		oneOnCAN + "faults: [{at: 101ms, node: c, do: shift-clock, by: 5ms}]",
		"device: hub, cycle: 1ms, streams: [{from: d, period: 1}, {name: s, from: c, period: 1}], faults: [{at: 100.09ms, node: c, do: shift-clock, by: 5ms}]",
	} {
		o := runFTT(t, keys)
		o.expect("deadline_misses", "s", 1)
		o.expect("slots_missed_by_host", "", 0)
	}
}

func TestWithoutACommonClockAJumpLeavesNoResponse(t *testing.T) {
	rack := tap(sim.Default(8))
	rack.apart = true
	o := runOn(t, rack, "kind: ftt, "+oneOnEthernet+"faults: [{at: 100ms, node: a, do: shift-clock, by: -300ms}]")
	got := o.Primary()
	if usual := within(got, 20*us, 40*us); usual < 80 || usual > 100 || usual+flagged(got, runfolder.MissingStamp) != 1000 || !strings.Contains(o.Warnings(), "share no clock") {
		t.Errorf("%d are as usual and %d missing; %s", usual, flagged(got, runfolder.MissingStamp), o.Warnings())
	}
}
