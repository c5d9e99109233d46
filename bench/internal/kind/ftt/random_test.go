package ftt_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/bench/internal/kind/kindtest"
	"github.com/hilbench/hilbench/bench/internal/rig/simulated"
	"github.com/hilbench/hilbench/reports/runfolder"
)

func pick[T any](r *rand.Rand, of ...T) T { return of[r.IntN(len(of))] }

// randomEthernet returns keys whose load is around what fits, and the names of the messages that ask for a bound.
func randomEthernet(r *rand.Rand) (keys string, names []string) {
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

func randomCANBus(r *rand.Rand) (keys string, names []string) {
	rate := pick(r, 125, 250, 1000)
	bit := 1000 / rate // in µs
	cycle := (900 + r.IntN(900)) * bit
	node := func() string { return pick(r, "a", "c", "d", "e") }
	var streams, events, changes []string
	for i := range 1 + r.IntN(14) {
		period := 1 + r.IntN(8)
		names = append(names, fmt.Sprint("s", i))
		streams = append(streams, fmt.Sprintf("{name: s%d, from: %s, bytes: %d, period: %d, deadline: %d, phase: %d}",
			i, node(), 1+r.IntN(8), period, pick(r, period, period, 1+r.IntN(period)), r.IntN(4)))
	}
	for i := range r.IntN(6) {
		names = append(names, fmt.Sprint("e", i))
		events = append(events, fmt.Sprintf("{name: e%d, from: %s, bytes: %d, deadline: 30, interval: %dus, phase: %dus, queue: 30, arrivals: %s}",
			i, node(), 1+r.IntN(8), cycle/3+r.IntN(4*cycle), r.IntN(cycle), pick(r, "sporadic", "periodic")))
	}
	if r.IntN(2) == 0 {
		events = append(events, "{name: flood, from: f, class: non-real-time, arrivals: flood}")
	}
	changed := r.IntN(len(streams))
	for i := range r.IntN(2) * 4 {
		changes = append(changes, fmt.Sprintf("{at: %d, stream: s%d, period: %d}", 5+20*i+r.IntN(20), changed, 1+r.IntN(8)))
	}
	return fmt.Sprintf("kind: ftt, link: can, medium: {model: csma-amp, rate: %dkb/s}, cycle: %dus, window: %dus, duration: %dus, policy: %s, packing: %s, "+
		"admission: %s, withdraw: %v, %sstreams: [%s], events: [%s], changes: [%s]",
		rate, cycle, cycle*(30+r.IntN(45))/100, 150*cycle, pick(r, "rm", "dm", "edf"), pick(r, "stop", "fill"), pick(r, "bounds", "timeline", "hyperperiod"), r.IntN(4) > 0,
		pick(r, "", "", "plan: 6, ", "plan: 9, bridge: false, ", fmt.Sprintf("backups: [h], faults: [{at: %dus, node: h, do: corrupt-state}], ", 10*cycle)),
		strings.Join(streams, ", "), strings.Join(events, ", "), strings.Join(changes, ", ")), names
}

func TestAdmittedSetsKeepTheirDeadlinesAndBoundsOnEthernet(t *testing.T) {
	tryRandomSets(t, randomEthernet, "alarms")
}

// A backup's mismatch is an alarm, so not all of them can be 0.
func TestAdmittedSetsKeepTheirDeadlinesAndBoundsOnCAN(t *testing.T) {
	tryRandomSets(t, randomCANBus, "alarms_frame_lost", "alarms_sync_missing")
}

// refused reports whether a step was turned down for its load.
func refused(err error) bool {
	return err != nil && regexp.MustCompile("would not admit|do not fit a cycle|to bridge changes").MatchString(err.Error())
}

// tryRandomSets runs buses on a model with drifting clocks, and NICs with jitter. None may raise one of alarms.
func tryRandomSets(t *testing.T, draw func(*rand.Rand) (keys string, names []string), alarms ...string) {
	sets := 150
	if testing.Short() {
		sets = 25
	}
	admitted, tight := 0, 0
	for seed := range uint64(sets) {
		keys, names := draw(rand.New(rand.NewPCG(seed, 11)))
		result, err := kindtest.Try(t, allKinds(), simulated.New(), "{"+keys+"}")
		if refused(err) {
			continue
		} else if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		admitted++
		o := outcome{result, t}
		for _, name := range append([]string{"collisions", "slots_missed_by_host", "over_bound"}, alarms...) {
			o.expect(name, "", 0)
		}
		if o.value("takeovers", "") > 0 {
			t.Error("a backup took over from a sound master")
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
	if admitted < sets/3 || admitted > sets*19/20 || tight < admitted/5 {
		t.Error("the sets do not try admission or the bounds")
	}
}
