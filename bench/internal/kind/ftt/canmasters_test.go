package ftt_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/bench/internal/kind/kindtest"
	"github.com/hilbench/hilbench/bench/internal/rig/simulated"
	"github.com/hilbench/hilbench/dut/sim"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// replicated is the published experiment with a backup, but for its policy and its plan.
const replicated = canBus + `window: 4.5ms, streams: [{from: g, bytes: 1, period: 1}, {from: g, bytes: 3, period: 1}, {from: g, bytes: 3, period: 2},
	{from: h, bytes: 2, period: 3}, {from: h, bytes: 5, period: 4}, {from: h, bytes: 5, period: 4}], events: [{from: g, bytes: 8, interval: 2}], `

// transferred writes a transfer's frames: q for a query, s and d with their sizes for its parts, r for a refresh, and ok.
func transferred(frames []sim.Frame) string {
	var parts []string
	for _, f := range frames {
		if f.ID>>6 == 0b11101 {
			parts = append(parts, []string{fmt.Sprint("s", len(f.Payload)), "r", fmt.Sprint("d", len(f.Payload)), "ok", "q"}[min(f.ID%64, 4)])
		}
	}
	return strings.Join(parts, " ")
}

func TestABackupJoinsWithinItsBound(t *testing.T) {
	seen := map[string]bool{}
	for cycle := 30; cycle < 60; cycle++ {
		r := tap(sim.Default(8))
		o := runOn(t, r, replicated+fmt.Sprintf("policy: rm, plan: 30, backups: [c], duration: 1.2s, faults: [{at: %dus, node: c, do: corrupt-state}]", cycle*8900-1000))
		took, bound := o.value("sync_worst", ""), o.value("sync_bound", "")
		if !(took > 267*ms && took <= bound && bound > 534*ms && bound < 565*ms) {
			t.Errorf("from cycle %d: %v ns, with a bound of %v", cycle, took, bound)
		}
		o.expect("alarms", "", 1)
		seen[transferred(r.frames)] = true
	}
	if !seen["q s8 s8 s8 d8 d4 ok"] {
		t.Errorf("the transfers were %v, and not the published one", seen)
	}
}

// Behind two events, cycle 59 has room for the query and four more frames, so the plan of cycle 60 splits the second part.
func TestANewPlanRefreshesATransfer(t *testing.T) {
	r := tap(sim.Default(8))
	o := runOn(t, r, strings.Replace(replicated, "interval: 2}", "interval: 1, arrivals: after-window}, {from: h, interval: 1, arrivals: after-window}", 1)+
		"policy: rm, plan: 30, backups: [c], duration: 1.2s, faults: [{at: 524ms, node: c, do: corrupt-state}]")
	if got, want := transferred(r.frames), "q s8 s8 s8 d8 r d8 d4 ok"; got != want {
		t.Errorf("the transfer was %q, want %q", got, want)
	}
	if took := o.value("sync_worst", ""); !(took <= o.value("sync_bound", "")) {
		t.Errorf("it took %v ns, with a bound of %v", took, o.value("sync_bound", ""))
	}
}

// schedules returns the data of each trigger message.
func schedules(frames []sim.Frame) (all []string) {
	for _, cycle := range canCycles(frames) {
		all = append(all, fmt.Sprintf("%d:%x", cycle[0].ID%16, cycle[0].Payload))
	}
	return all
}

func TestATakeoverLosesNoCycleAndLeavesOneMaster(t *testing.T) {
	// The window is so short that messages wait, which a backup that has lost its tables must learn.
	tight := strings.Replace(replicated, "4.5ms", "2.8ms", 1) + "duration: 2s, changes: [{at: 1.3s, stream: stream-4, period: 5}], "
	for _, keys := range []string{"policy: rm, plan: 30", "policy: edf, plan: 12", "policy: edf", "policy: edf, plan: 20, withdraw: false"} {
		undisturbed, r := tap(sim.Default(8)), tap(sim.Default(8))
		runOn(t, undisturbed, tight+keys)
		o := runOn(t, r, tight+keys+`, backups: [c, d, e], faults: [{at: 100ms, node: c, do: corrupt-state},
			{at: 1s, node: a, do: silence, for: 200ms}, {at: 1.6s, node: c, do: silence}]`)
		if want, got := schedules(undisturbed.frames), schedules(r.frames); !slices.Equal(got[:224], want[:224]) {
			t.Errorf("%s: the trigger messages were\n%v, want\n%v", keys, got, want)
		}
		var masters []uint16
		cycles := canCycles(r.frames)
		for n, frames := range cycles[1:] {
			if apart := frames[0].At - cycles[n][0].At; apart < canCycle-2*us || apart > canCycle+2*ms {
				t.Errorf("%s: cycle %d took %d ns", keys, n, apart)
			}
			masters = append(masters, frames[0].ID>>4)
		}
		// The first master is a backup once its silence is over, and wins the second takeover.
		if masters = slices.Compact(masters); !slices.Equal(masters, []uint16{0, 1, 0}) {
			t.Errorf("%s: the masters were %v", keys, masters)
		}
		o.expect("takeovers", "", 2)
		o.expect("over_bound", "", 0)
		o.expect("alarms_sync_missing", "", 0)
		if n := flagged(o.Primary(), ^runfolder.Flags(0)); n > 0 {
			t.Errorf("%s: %d messages are flagged", keys, n)
		}
	}
}

func TestTheLossOfAMasterIsTimed(t *testing.T) {
	// Cycle 113 is due at 1005.7 ms. A backup waits a quarter of the 600 µs of a trigger message.
	o := runOn(t, tap(ideal()), replicated+"duration: 1.1s, backups: [c], faults: [{at: 1s, node: a, do: silence}]")
	o.expect("time_to_detect", "", 5700*us+12*us+150*us)
	o.expect("time_to_recover", "", 5700*us+12*us+750*us)

	for name, keys := range map[string]string{
		"no backup":       "faults: [{at: 1s, node: a, do: silence}]",
		"a silent backup": "backups: [c], faults: [{at: 1s, node: c, do: silence}, {at: 1s, node: a, do: silence}]",
		"an unready one":  "plan: 30, backups: [c], faults: [{at: 1s, node: c, do: corrupt-state}, {at: 1.05s, node: a, do: silence}]",
	} {
		o := runOn(t, simulated.New(), replicated+"duration: 1.5s, "+keys)
		if f := o.find("time_to_recover", ""); f == nil || f.Value != nil || o.value("takeovers", "") > 0 || !(o.value("alarms_sync_missing", "") > 0) {
			t.Errorf("%s: %v, and %v takeovers", name, f, o.value("takeovers", ""))
		}
	}
}

func TestABridgeCarriesAChangeUntilAPlanDoes(t *testing.T) {
	// sent returns the cycles in which stream 0 went, and how many of those were events.
	sent := func(keys string) (cycles []int, bridged int, commands [][]byte) {
		r := tap(sim.Default(8))
		o := runOn(t, r, canBus+`window: 3ms, duration: 890ms, plan: 20, events: [{from: d, arrivals: flood}], streams: [{name: s, from: c, period: 10}],
			changes: [{at: 25, stream: s, period: 3}, {at: 70, stream: s, do: remove}]`+keys)
		o.expect("deadline_misses", "s", 0)
		o.expectNote("changes_admitted", "", "at 222.5ms, for the plan from 534ms; at 623ms, for the plan from 890ms")
		for n, frames := range canCycles(r.frames) {
			if newPlan := frames[0].ID&8 != 0; newPlan != (n%20 == 0) {
				t.Errorf("cycle %d: %+v", n, frames[0])
			}
			for _, f := range frames {
				switch f.ID {
				case 0x440:
					cycles, bridged = append(cycles, n), bridged+1
				case 0x340:
					cycles = append(cycles, n)
				case 0x400:
					commands = append(commands, f.Payload)
				}
			}
		}
		if timed := o.value("worst_response", "s"); !(timed < canCycle) {
			t.Errorf("the worst response is %v", timed)
		}
		return cycles, bridged, commands
	}
	// The plan from cycle 60 is the first that is built after cycle 25. From cycle 26, that is 11 periods and 1 cycle.
	cycles, bridged, commands := sent("")
	if want := []int{0, 10, 20, 27, 30, 33, 36, 39, 42, 45, 48, 51, 54, 57, 60, 63, 66, 69}; !slices.Equal(cycles, want) || bridged != 11 {
		t.Errorf("%v, %d of them bridged, want %v", cycles, bridged, want)
	}
	if got := fmt.Sprintf("%x", commands); got != "[0000030001000b 00000000000000]" {
		t.Errorf("the commands were %s", got)
	}
	cycles, bridged, _ = sent(", bridge: false")
	if want := []int{0, 10, 20, 30, 40, 50, 60, 63, 66, 69, 72, 75, 78, 81, 84, 87, 90, 93, 96, 99}; !slices.Equal(cycles, want) || bridged != 0 {
		t.Errorf("without a bridge: %v, want %v", cycles, want)
	}
}

// The source gives P + 1 cycles in one place, and P + 2 in another.
func TestABridgedStreamBeginsWithinItsPeriod(t *testing.T) {
	for period := 1; period <= 9; period++ {
		r, at := tap(sim.Default(8)), 10+period
		runOn(t, r, canBus+fmt.Sprintf("window: 3ms, duration: 450ms, plan: 10, streams: [{name: s, period: %d, absent: true}], changes: [{at: %d, stream: s, do: add}]", period, at))
		var cycles []int
		for n, frames := range canCycles(r.frames) {
			if slices.ContainsFunc(frames, func(f sim.Frame) bool { return f.ID == 0x440 || f.ID == 0x340 }) {
				cycles = append(cycles, n)
			}
		}
		for i, n := range cycles {
			if n != cycles[0]+i*period || cycles[0] > at+period {
				t.Fatalf("asked in cycle %d for a period of %d: %v", at, period, cycles)
			}
		}
		if len(cycles) < 3 {
			t.Errorf("period %d: %v", period, cycles)
		}
	}
}

func TestFaultsOnCAN(t *testing.T) {
	for fault, alarm := range map[string]string{
		"node: a, do: drop, frame: trigger":                 "alarms_sync_missing",
		"node: a, do: corrupt, frame: trigger":              "alarms_bad_frame",
		"node: g, do: drop, frame: synchronous":             "alarms_frame_lost",
		"node: g, do: corrupt-state":                        "alarms_out_of_turn",
		"node: g, do: drop, frame: trigger, side: received": "alarms_frame_lost",
	} {
		o := runOn(t, simulated.New(), replicated+"duration: 300ms, faults: [{at: 100ms, "+fault+"}]")
		if !(o.value(alarm, "") > 0 && o.value("time_to_recover", "") < 5*canCycle) {
			t.Errorf("%s: %s is %v, and the recovery took %v", fault, alarm, o.value(alarm, ""), o.value("time_to_recover", ""))
		}
	}
}

func TestAnyAdmittedSetSurvivesItsMaster(t *testing.T) {
	ran := 0
	for seed := range uint64(30) {
		r := rand.New(rand.NewPCG(seed, 12))
		keys, names := randomCANBus(r)
		if strings.Contains(keys, "backups") {
			continue
		}
		// Every such bus runs for 135 ms or more.
		keys = strings.ReplaceAll(keys, "from: a", "from: c") + fmt.Sprintf(", backups: [g, h], faults: [{at: %dus, node: a, do: silence}]", 20_000+r.IntN(100_000))
		result, err := kindtest.Try(t, allKinds(), simulated.New(), "{"+keys+"}")
		if refused(err) {
			continue
		} else if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		o := outcome{result, t}
		o.expect("takeovers", "", 1)
		o.expect("over_bound", "", 0)
		for _, name := range names {
			o.expect("deadline_misses", name, 0)
		}
		if ran++; t.Failed() {
			t.Fatalf("seed %d: %s", seed, keys)
		}
	}
	if ran < 10 {
		t.Errorf("only %d sets ran", ran)
	}
}
