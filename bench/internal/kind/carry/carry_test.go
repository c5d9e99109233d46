package carry_test

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/bench/internal/kind/control"
	"github.com/hilbench/hilbench/bench/internal/kind/kindtest"
	"github.com/hilbench/hilbench/bench/internal/kind/latency"
	"github.com/hilbench/hilbench/bench/internal/kind/tdma"
	"github.com/hilbench/hilbench/dut/sim"
)

// advice runs a step, and returns the interval that a warning of a lock proposes, if there is one.
func advice(t *testing.T, step string) (kindtest.Result, string) {
	t.Helper()
	r := kindtest.Simulate(t, slices.Concat(latency.Kinds(), control.Kinds(), tdma.Kinds()), sim.Default(2), "{device: hub, link: ethernet, "+step+"}")
	if found := regexp.MustCompile(`keeps in step.*give (interval: \w+)`).FindStringSubmatch(r.Warnings()); found != nil {
		return r, found[1]
	}
	return r, ""
}

func TestAnIntervalThatLocksOntoTheSlotsIsWarnedOf(t *testing.T) {
	const ping = "kind: round-trip, count: 300, protocol: "
	for _, c := range []struct{ step, interval string }{
		{ping + "d2rip", "10ms"}, {ping + "d3rip", "1ms"}, {ping + "{ftt: {cycle: 1ms}}", "2ms"},
		{ping + "d2rip", "1500us"},  // two phases
		{ping + "d2rip", "10001us"}, // creeps through 0.3 of the cycle
		{"kind: one-way, duration: 1s, protocol: d2rip", "5ms"},
		{ping + "{tdma: {slot: 500us, sync_slot: 500us, sync_every: 1}}", "3ms"},
		{"kind: tdma, slot: 500us, sync_slot: 1ms", "2ms"},
	} {
		_, better := advice(t, c.step+", interval: "+c.interval)
		if better == "" {
			t.Errorf("%s at %s: no warning", c.step, c.interval)
			continue
		}
		r, again := advice(t, c.step+", "+better)
		var values []int64
		for _, s := range r.Primary() {
			values = append(values, s.Value)
		}
		// Each cycle is 1 ms.
		if spread := slices.Max(values) - slices.Min(values); again != "" || spread < 875_000 {
			t.Errorf("%s with %s: the latencies spread over %d ns, and the warnings are %q", c.step, better, spread, r.Warnings())
		}
	}
}

func TestNoIntervalIsProposedWhereTheCycleWouldFollowIt(t *testing.T) {
	r, better := advice(t, "kind: round-trip, count: 100, protocol: ftt, interval: 10013us")
	if better != "" || !strings.Contains(r.Warnings(), "a cycle that does not divide the interval") {
		t.Errorf("the warnings are %q", r.Warnings())
	}
}

func TestWhatMeetsEveryPhaseOrIsMeantToLockIsNot(t *testing.T) {
	for _, step := range []string{
		"kind: round-trip, count: 300, protocol: d2rip, interval: 10013us",
		"kind: round-trip, count: 300, protocol: d2rip, interval: 10ms, schedule: poisson",
		"kind: round-trip, count: 300, protocol: d2rip, interval: 0",
		"kind: round-trip, count: 300, protocol: {tdma: {slot: 500us}}, interval: 3ms", // each sync slot moves the phase on
		"kind: control-loop, period: 2ms, duration: 100ms, protocol: d2rip",
	} {
		if r, better := advice(t, step); better != "" {
			t.Errorf("%s: %s", step, r.Warnings())
		}
	}
}
