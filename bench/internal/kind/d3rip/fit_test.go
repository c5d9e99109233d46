package d3rip_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/bench/internal/kind/d3rip"
	"github.com/hilbench/hilbench/bench/internal/kind/kindtest"
	"github.com/hilbench/hilbench/bench/internal/kind/latency"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/rig/simulated"
)

func try(t *testing.T, on rig.Rig, step string) (result, error) {
	t.Helper()
	r, err := kindtest.Try(t, slices.Concat(d3rip.Kinds(), latency.Kinds()), on, "{"+step+"}")
	return result{r, t, step}, err
}

func TestAChosenSlotFitsTheDevice(t *testing.T) {
	for _, medium := range []string{"model: switch", "model: switch, rate: 10Mb/s", "model: hub, rate: 10Mb/s", "model: cut-through", "model: switch, delay: 700us"} {
		for _, protocol := range []string{"d2rip", "d3rip"} {
			for _, size := range []int{100, 600, 700, 1000, 1200, 1518} {
				r, err := try(t, simulated.New(), fmt.Sprintf("kind: round-trip, link: ethernet, medium: {%s}, protocol: %s, size: %d, interval: 23ms, count: 10", medium, protocol, size))
				if err != nil {
					t.Fatal(err)
				}
				if r.expect(figures{"alarms": 0}); len(r.Primary()) != 10 {
					t.Errorf("%s: %d samples", r.step, len(r.Primary()))
				}
				r.spans("round_trip", 0, 0, int64(2*r.figure("cycle_time")))
			}
		}
	}
}

func TestFullSlotsAllowForTheClocksUntilTheyHaveLocked(t *testing.T) {
	for _, keys := range []string{"size: 1041, protocol: {d3rip: {other_traffic: {size: 1518}}}", "size: 100, protocol: {d3rip: {sync_interval: 500ms, other_traffic: {size: 1518}}}"} {
		r, err := try(t, simulated.New(), "kind: round-trip, link: ethernet, medium: {model: switch, rate: 10Mb/s}, interval: 23013us, count: 200, "+keys)
		if err != nil {
			t.Fatal(err)
		}
		r.expect(figures{"alarms": 0})
	}
}

func TestTheWorkcellsFramesAndFragmentsCrossASwitchInTime(t *testing.T) {
	for _, keys := range []string{"device: switch, slot: 250us, other_traffic: {size: 1518, interval: 50ms}", "medium: {model: switch, delay: 700us}"} {
		r, err := try(t, simulated.New(), "kind: d3rip, time_scale: 0s, duration: 245ms, "+keys)
		if err != nil {
			t.Fatal(err)
		}
		r.expect(figures{"messages": 30, "rollbacks": 0, "alarms": 0})
	}
}

func TestAGivenSlotThatIsTooShortIsRefusedOrWarnedOf(t *testing.T) {
	// The frame takes 81 µs on each wire, and the slot has 125 before its silence.
	const step = "kind: round-trip, link: ethernet, size: 1000, count: 5, protocol: {d2rip: {slot: 250us}}, device: "
	if _, err := try(t, simulated.New(), step+"hub"); err != nil {
		t.Error(err)
	}
	if _, err := try(t, simulated.New(), step+"switch"); err == nil || !strings.Contains(err.Error(), "too short for a frame of 1000 bytes, which takes") {
		t.Errorf("on a switch: %v", err)
	}
	if r, err := try(t, kindtest.Unmodelled{Rig: simulated.New()}, step+"switch"); err != nil || !r.warns("misses a slot of 250us") {
		t.Errorf("on an unknown device: %v, and the warnings %q", err, r.Warnings())
	}
}

func TestAMediumThatMakesFramesWaitIsWarnedOf(t *testing.T) {
	r, err := try(t, simulated.New(), "kind: round-trip, link: ethernet, protocol: d3rip, size: 1000, interval: 23113us, count: 3, medium: {model: fdma, rate: 10Mb/s}")
	if err != nil || !r.warns("share of the rate, which a slot of 1.75ms does not allow for") {
		t.Errorf("%v, and the warnings %q", err, r.Warnings())
	}
}
