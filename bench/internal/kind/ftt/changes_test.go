package ftt_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/dut/sim"
	"github.com/hilbench/hilbench/reports/runfolder"
)

func cameras(keys ...string) string {
	var list []string
	for i, own := range keys {
		list = append(list, fmt.Sprintf("{name: c%d, bytes: 1010, period: 2%s}", i+1, own))
	}
	return "cycle: 5ms, duration: 1200ms, streams: [" + strings.Join(list, ", ") + "], "
}

const (
	ranged = ", min_period: 1, max_period: 6, "
	asks   = "changes: [{at: 240ms, stream: c1, do: request, period: 5ms}, {at: 720ms, stream: c1, do: release}]"
	// printed are the periods of Pedreiras (2003, section 7.4).
	printed = "changes: [{at: 240ms, stream: c1, period: 5ms}, {at: 240ms, stream: c3, period: 15ms}, {at: 240ms, stream: c4, period: 20ms}]"
)

func TestTheElasticManagerSlowsTheOtherCameras(t *testing.T) {
	o := runFTT(t, hub10+cameras(ranged+"elasticity: 1", ranged+"elasticity: 2", ranged+"elasticity: 4", ranged+"elasticity: 6")+
		"window: 1.85ms, qos: {manager: elastic, target: 37%}, "+asks)
	for i, during := range []string{"5ms", "15ms", "15ms", "15ms"} {
		o.expectNote("period", fmt.Sprint("c", i+1), "10ms; "+during+" from 240ms; 10ms from 720ms")
		o.expect("deadline_misses", fmt.Sprint("c", i+1), 0)
	}
	o.expect("changes_admitted", "", 2)
	o.expect("over_bound", "", 0)
	o.expect("collisions", "", 0)
	// 720 ms at 10 ms for all four, and 480 ms at 5, 15, 15 and 15.
	if got := o.Primary(); len(got) != 4*72+96+3*32 || flagged(got, ^runfolder.Flags(0)) != 0 {
		t.Errorf("%d samples, of which %d are flagged", len(got), flagged(got, ^runfolder.Flags(0)))
	}
}

func TestThePriorityManagerServesByRank(t *testing.T) {
	o := runFTT(t, hub10+cameras(ranged+"rank: 2", ranged+"rank: 1", ranged+"rank: 3", ranged+"rank: 4")+
		"window: 1.85ms, qos: {manager: priority, target: 35.84%}, changes: [{at: 300ms, stream: c2, do: remove}]")
	// Two frames a cycle are 1 + 1/2 + 1/3 + 1/6, and then 1 + 1/2 + 1/2.
	o.expectNote("period", "c2", "5ms; absent from 300ms")
	o.expectNote("period", "c1", "10ms; 5ms from 300ms")
	o.expectNote("period", "c3", "15ms; 10ms from 300ms")
	o.expectNote("period", "c4", "30ms; 10ms from 300ms")
}

func TestThePublishedPeriodsNeedAWiderWindow(t *testing.T) {
	keys := hub10 + cameras("", "", "", "") + printed
	misses := func(o outcome) (n float64) {
		for i := range 4 {
			n += o.value("deadline_misses", fmt.Sprint("c", i+1))
		}
		return n
	}
	// They ask for 25 frames in every 12 cycles, where 24 fit. That is 16 too many in 192 cycles.
	forced := runFTT(t, keys+", window: 1.85ms, admission: none")
	if n := misses(forced); n < 15 || n > 16 || flagged(forced.Primary(), runfolder.Lost) != int(n) {
		t.Errorf("forced, they miss %v deadlines and lose %d messages", n, flagged(forced.Primary(), runfolder.Lost))
	}
	wide := runFTT(t, keys+", window: 2.7ms")
	if wide.expect("period", "c4", 20*ms); misses(wide) != 0 {
		t.Errorf("in a window of 2.7 ms they miss %v deadlines", misses(wide))
	}
	// In a stretch of 20 ms, camera 4 goes third in its own cycle, or first or second in the next.
	if got, want := wide.value("absolute_jitter", "c4"), (5*ms-896*us)/20e6; got < want || got > want+1e-4 {
		t.Errorf("camera 4's absolute jitter is %v, want %v", got, want)
	}
}

func TestARefusalChangesNothing(t *testing.T) {
	keys := "kind: ftt, " + hub10 + cameras("", "", "", "") + "window: 1.85ms, policy: edf"
	without, with := tap(ideal()), tap(ideal())
	runOn(t, without, keys)
	// All but the period of c1 would fit by itself.
	o := runOn(t, with, keys+", "+strings.Replace(printed, "[", "[{at: 240ms, policy: rm}, ", 1))
	o.expect("changes_admitted", "", 0)
	o.expect("changes_refused", "", 1)
	o.expectNote("changes_refused", "", "at 240ms, as c4 would miss its deadline")
	o.expectNote("period", "c3", "")
	if n := 240 * 3; !slices.EqualFunc(without.frames[:n], with.frames[:n], func(a, b sim.Frame) bool { return a.At == b.At && slices.Equal(a.Payload, b.Payload) }) {
		t.Error("the frames differ")
	}
}

func TestAStreamIsAddedAndThePolicyChanged(t *testing.T) {
	r := tap(ideal())
	o := runOn(t, r, "kind: ftt, "+hub10+`cycle: 5ms, duration: 200ms, policy: rm,
		streams: [{name: often, period: 2}, {name: urgent, period: 4, deadline: 1, absent: true}],
		changes: [{at: 40ms, stream: urgent, do: add}, {at: 100ms, policy: dm}]`)
	o.expectNote("period", "urgent", "20ms from 40ms")
	for cycle, want := range map[int64][]int{4: {1}, 8: {1, 2}, 16: {1, 2}, 20: {2, 1}} {
		var got []int
		for _, f := range r.frames {
			if sortOf(f) == 2 && f.At/(5*ms) == cycle {
				got = append(got, idOf(f))
			}
		}
		if !slices.Equal(got, want) {
			t.Errorf("cycle %d carries %v, want %v", cycle, got, want)
		}
	}
}

func TestABaselineSendsTheSameStreamsWithMoreJitter(t *testing.T) {
	keys := cameras("", "", "", "") + printed + ", window: 2.7ms"
	scheduled, plain := runFTT(t, hub10+keys), runFTT(t, hub10+keys+", mode: baseline")
	if a, b := len(scheduled.Primary()), len(plain.Primary()); a != 4*24+192+96+64+48 || a != b || !(plain.value("collisions", "") > 0) {
		t.Errorf("%d messages under FTT and %d without, which met %v collisions", a, b, plain.value("collisions", ""))
	}
	for _, camera := range []string{"c2", "c3"} {
		if a, b := scheduled.value("absolute_jitter", camera), plain.value("absolute_jitter", camera); !(a < b) {
			t.Errorf("%s has a jitter of %v under FTT, and %v without", camera, a, b)
		}
	}
}
