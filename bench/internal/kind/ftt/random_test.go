package ftt_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/bench/internal/kind/kindtest"
	"github.com/hilbench/hilbench/bench/internal/rig/simulated"
	"github.com/hilbench/hilbench/reports/runfolder"
)

func pick[T any](r *rand.Rand, of ...T) T { return of[r.IntN(len(of))] }

// randomBus returns keys whose load is around what fits, and the names of the messages that ask for a bound.
func randomBus(r *rand.Rand) (keys string, names []string) {
	rate, cycle := 10, 5*ms
	if r.IntN(2) == 0 {
		rate, cycle = 100, 1200*us
	}
	ends := func() string {
		nodes := r.Perm(5)
		return fmt.Sprintf("from: %c, to: %c, bytes: %d", 'a'+nodes[0], 'a'+nodes[1], 1+r.IntN(pick(r, 60, 600, 1494)))
	}
	var streams, events, changes []string
	managed := r.IntN(4) == 0
	for i := range 2 + r.IntN(12) {
		period, more := pick(r, 1, 2, 3, 4, 6, 8, 12), ""
		if managed {
			more = fmt.Sprintf(", min_period: 1, max_period: 12, elasticity: %d, rank: %d", r.IntN(4), r.IntN(4))
		} else if r.IntN(3) == 0 {
			more = fmt.Sprintf(", deadline: %d", 1+r.IntN(period))
		}
		names = append(names, fmt.Sprint("s", i))
		streams = append(streams, fmt.Sprintf("{name: s%d, %s, period: %d, phase: %d%s}", i, ends(), period, r.IntN(3), more))
	}
	for i := range pick(r, 0, 0, 6) {
		do := pick(r, "do: remove", "do: add", fmt.Sprint("period: ", 1+r.IntN(4)), "do: add, policy: "+pick(r, "rm", "dm", "edf"))
		changes = append(changes, fmt.Sprintf("{at: %d, stream: %s, %s}", 10+15*i+r.IntN(10), pick(r, names...), do))
	}
	for i := range r.IntN(5) {
		names = append(names, fmt.Sprint("e", i))
		events = append(events, fmt.Sprintf("{name: e%d, %s, interval: %dns, deadline: 12, class: %s}", i, ends(), cycle+r.IntN(3*cycle), pick(r, "urgent", "real-time")))
	}
	for range r.IntN(3) {
		events = append(events, fmt.Sprintf("{%s, arrivals: flood, queue: 1, class: %s}", ends(), pick(r, "low", "non-real-time")))
	}
	keys = fmt.Sprintf("kind: ftt, medium: {model: %s, rate: %dMb/s, delay: 500ns}, cycle: %dns, window: %dns, duration: %dns, policy: %s, packing: %s, admission: %s, streams: [%s], events: [%s], changes: [%s]",
		pick(r, "csma-cd", "csma-cd", "switch"), rate, cycle, cycle*(30+r.IntN(60))/100, 120*cycle, pick(r, "rm", "dm", "edf"), pick(r, "stop", "fill"),
		pick(r, "bounds", "timeline", "hyperperiod", "hyperperiod"), strings.Join(streams, ", "), strings.Join(events, ", "), strings.Join(changes, ", "))
	if managed {
		keys += fmt.Sprintf(", qos: {manager: %s, target: %d%%}", pick(r, "priority", "elastic"), 20+r.IntN(30))
	}
	return keys, names
}

// The model has drifting clocks and NICs with jitter.
func TestAdmittedSetsKeepTheirDeadlinesAndBounds(t *testing.T) {
	const sets = 200
	admitted, tight := 0, 0
	for seed := range uint64(sets) {
		keys, names := randomBus(rand.New(rand.NewPCG(seed, 11)))
		result, err := kindtest.Try(t, allKinds(), simulated.New(), "{"+keys+"}")
		if err != nil && (strings.Contains(err.Error(), "would not admit") || strings.Contains(err.Error(), "do not fit a cycle")) {
			continue
		} else if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		admitted++
		o := outcome{result, t}
		for _, name := range []string{"collisions", "alarms", "slots_missed_by_host", "over_bound"} {
			o.expect(name, "", 0)
		}
		for _, name := range names {
			o.expect("deadline_misses", name, 0)
			worst, bound := o.value("worst_response", name), o.value("bound", name)
			// An event's bound across changes takes every stream at its most, and that can be too much.
			if math.IsNaN(bound) && name[0] == 'e' && o.value("changes_admitted", "") > 0 {
				continue
			}
			if !(worst <= bound) || o.value("buffers_used", name) > o.value("buffers_bound", name) {
				t.Errorf("%s took %v and %v buffers, with bounds of %v and %v", name, worst, o.value("buffers_used", name), bound, o.value("buffers_bound", name))
			}
			if worst > 0.9*bound {
				tight++
			}
		}
		if n := flagged(o.Primary(), runfolder.Late|runfolder.Dropped); n > 0 || t.Failed() {
			t.Fatalf("seed %d, with %d late or dropped: %s", seed, n, keys)
		}
	}
	t.Logf("%d of %d sets were admitted, and %d messages came within a tenth of their bounds", admitted, sets, tight)
	if admitted < sets/3 || admitted > sets*9/10 || tight < admitted/5 {
		t.Error("the sets do not try admission or the bounds")
	}
}
