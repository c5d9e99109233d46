package clocksync

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/bench/internal/kind/kindtest"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/rig/simulated"
	"github.com/hilbench/hilbench/dut/sim"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// steady is the default model without its random delays.
func steady(nodes int) sim.Rig {
	m := sim.Default(nodes)
	for _, node := range m.Nodes {
		node.NICs[0].Send.Random, node.NICs[0].Receive.Random = 0, 0
	}
	return m
}

// lopsided makes node b take 6 µs longer to send, so that it settles 3 µs ahead of a.
func lopsided() sim.Rig {
	m := steady(2)
	m.Nodes[1].NICs[0].Send.Fixed += 6 * units.Microsecond
	return m
}

// apart is a model that keeps its true time to itself, as a rack does.
type apart struct {
	rig.Rig
	wired bool
}

func (a apart) Layout() rig.Layout {
	l := a.Rig.Layout()
	if l.OneClock, l.Simulated = false, false; !a.wired {
		l.Wires = nil
	}
	return l
}

func (a apart) Run(ctx context.Context, round rig.Round, c rig.Collector) ([]*pb.Outcome, error) {
	return a.Rig.Run(ctx, round, blind{c})
}

type blind struct{ rig.Collector }

// Begin also puts the second node's start off, as a control network would.
func (b blind) Begin(start rig.Start) {
	start.Common, start.Clocks[1] = nil, start.Clocks[1]+20_000_000
	b.Collector.Begin(start)
}

type result struct {
	kindtest.Result
	t *testing.T
}

func run(t *testing.T, on rig.Rig, keys string) result {
	t.Helper()
	r, err := kindtest.Try(t, Kinds(), on, "{kind: clock-sync, "+keys+"}")
	if err != nil {
		t.Fatalf("%s: %v", keys, err)
	}
	return result{r, t}
}

func model(m sim.Rig) rig.Rig { return simulated.FromModel("model", m) }

// expect wants at least 400 samples of a metric, with their median that near and none missing.
func (r result) expect(metric string, want, within int64) {
	r.t.Helper()
	var values []int64
	for _, s := range r.Samples(metric) {
		if values = append(values, s.Value); !s.Flags.HasValue() {
			r.t.Fatalf("sample %d of %s is %v", len(values), metric, s.Flags)
		}
	}
	if slices.Sort(values); len(values) < 400 {
		r.t.Fatalf("%s has %d samples", metric, len(values))
	}
	if median := values[len(values)/2]; abs(median-want) > within {
		r.t.Errorf("%s is %d, want %d ± %d", metric, median, want, within)
	}
}

// figure finds one by its name and the start of its last label's value.
func (r result) figure(name, label string) *pb.Figure {
	r.t.Helper()
	for _, f := range r.Figures() {
		if f.GetName() == name && strings.HasPrefix(f.GetLabels()[len(f.GetLabels())-1].GetValue(), label) {
			return f
		}
	}
	r.t.Fatalf("no figure %s of %s", name, label)
	return nil
}

func (r result) between(name, label string, low, high float64) {
	r.t.Helper()
	if f := r.figure(name, label); f.Value == nil || f.GetValue() < low || f.GetValue() > high {
		r.t.Errorf("want %v to %v, got %v", low, high, f)
	}
}

func TestEightNodesLockWithEveryKindOfStamp(t *testing.T) {
	m := steady(8)
	m.Nodes[1].NICs[0].Clock = &sim.Clock{Offset: -1000 * units.Hour, Drift: 150}
	// The NICs take 10,040 and 1,580 ns, and the wire 5,760. A hardware stamp is of the first bit.
	for stamps, c := range map[string]struct{ delay, ppm float64 }{"user": {17_910, 100}, "kernel": {17_880, 100}, "hardware": {500, -100}} {
		r := run(t, model(m), "device: hub, slaves: 7, warmup: 12s, stamps: "+stamps)
		r.expect(metricTrueSize, 0, 5)
		r.expect(metricEstimate, 0, 5)
		r.expect(metricDelay, int64(c.delay), 5)
		r.between(figureCorrection, "b", c.ppm-0.2, c.ppm+0.2)
		r.between(figureCorrection, "h", 54.8, 55.2)
		r.between(figureMasterChanges, "h", 0, 0)
		if r.Warnings() != "" {
			t.Error(r.Warnings())
		}
	}
}

func TestTheEstimateCannotSeeAnAsymmetricPath(t *testing.T) {
	r := run(t, model(lopsided()), "warmup: 12s, tolerance: 2us")
	r.expect(metricTrue, 3000, 3)
	r.expect(metricEstimate, 0, 3)
	if f := r.figure(figureSettling, "b"); f.Value != nil || f.Exceeds == nil {
		t.Errorf("it never settles, but %v", f)
	}
}

func TestProbesFindTheTruthWithinTheirBound(t *testing.T) {
	noisy := lopsided()
	noisy.Wire.Faults = []sim.WireFault{{Wire: "wire:0", Kind: "bounce", Width: 2 * units.Microsecond, Chance: 0.2}, {Wire: "wire:1", Kind: "glitch", Width: 50 * units.Microsecond, Every: units.Second}}
	for _, m := range []sim.Rig{lopsided(), noisy} {
		r := run(t, apart{model(m), true}, "warmup: 12s")
		r.expect(metricTrue, 3000, 20)
		for _, e := range r.Entries {
			if s := e.GetSeries(); s.GetPrimary() && (s.GetMetric() != metricTrueSize || s.GetMethod() != "probe") {
				t.Errorf("the primary series is %v", s)
			}
		}
		// A pin's write and read take 1 µs each, and the wire 250 ns.
		if bound := r.Uncertainty(); bound < 2250 || bound > 5000 {
			t.Errorf("the bound is %d", bound)
		}
	}
}

func TestWithoutAWayToTheTruthThereIsNone(t *testing.T) {
	cut := lopsided()
	cut.Wire.Faults = []sim.WireFault{{Wire: "wire:1", Kind: "cut"}}
	for want, on := range map[string]rig.Rig{"has no true offset": apart{model(lopsided()), false}, "check the probe wires": apart{model(cut), true}} {
		r := run(t, on, "warmup: 12s")
		r.expect(metricEstimateSize, 0, 3)
		for _, s := range r.Samples(metricTrue) {
			if s.Flags.HasValue() {
				t.Fatalf("a true offset of %d", s.Value)
			}
		}
		if !strings.Contains(r.Warnings(), want) {
			t.Errorf("the warnings are %q, want %q", r.Warnings(), want)
		}
	}
}

// The loop's slow pole lies at −0.01127 a Sync, and 100 ppm excite it with 100 µs / 0.0775.
func TestTheServoSettlesAsItsPolesSay(t *testing.T) {
	r := run(t, model(steady(2)), "sync_interval: 1s, warmup: 0, duration: 20m")
	const election, ns = 11, 1e9
	want := election + math.Log(100/0.0775/20)/0.01127
	r.between(figureSettling, "b", (want-10)*ns, (want+10)*ns)
}

func TestFaultsAreDetectedAndRecoveredFrom(t *testing.T) {
	const ms = 1e6
	for _, on := range []rig.Rig{model(steady(3)), apart{model(steady(3)), true}} {
		r := run(t, on, `device: switch, slaves: 2, sync_interval: 2ms, announce_interval: 100ms, warmup: 3s, duration: 12s, faults: [
			{at: 3s, node: a, do: drop, frame: follow-up}, {at: 4s, node: b, do: corrupt, side: received, frame: announce},
			{at: 5s, node: b, do: delay, side: received, frame: sync, by: 1ms}, {at: 7s, node: c, do: shift-clock, by: -1h},
			{at: 8s, node: a, do: shift-clock, by: 300us}, {at: 10s, node: a, do: silence, for: 2s}]`)
		r.between(figureSteps, "c", 2, 3)
		r.between(figureMasterChanges, "c", 2, 2)
		r.between(figureSettling, "c", 400*ms, 900*ms)
		worst, last := int64(0), int64(0)
		for _, s := range r.Samples(metricTrue) {
			worst, last = min(worst, s.Value), s.Value
		}
		if abs(worst+int64(units.Hour)) > 1000 || abs(last) > 1000 {
			t.Errorf("the true offset goes down to %d, and ends at %d", worst, last)
		}
		if !on.Layout().OneClock {
			continue
		}
		for fault, c := range map[string]struct{ soonest, latest, recovered float64 }{
			"1": {1.9, 2.1, 2.1}, "2": {0, 0, 2.1}, "3": {1, 1.1, 100}, "4": {0, 2.1, 4.2}, "5": {0, 2.1, 400}, "6": {200, 400, 650},
		} {
			r.between("time_to_detect", fault, c.soonest*ms, c.latest*ms+1000)
			r.between("time_to_recover", fault, c.soonest*ms, c.recovered*ms)
		}
		r.between("alarms_master_lost", "", 2, 2)
	}
}

func TestHardwareStampsDoNotFeelALoadedHub(t *testing.T) {
	const keys = "device: hub, warmup: 12s, load: {rate: 30%}, stamps: "
	run(t, model(steady(3)), keys+"hardware").expect(metricTrueSize, 0, 5)
	run(t, model(steady(3)), keys+"kernel").expect(metricTrueSize, 50_000, 49_000)
}

func TestASlaveThatHearsNoMasterSpoilsTheStep(t *testing.T) {
	r := run(t, model(steady(2)), "faults: [{at: 0, node: b, do: drop, side: received, count: 100000}]")
	if !strings.Contains(r.Warnings(), "node b never measured its offset") || len(r.Primary()) > 0 {
		t.Errorf("%d samples, and the warnings %q", len(r.Primary()), r.Warnings())
	}
}

func TestRefusals(t *testing.T) {
	for keys, want := range map[string]string{
		"servo: {ap: 1, ai: 1}": "never settle", "servo: {ap: 0}": "never settle", "link: udp": "link: ethernet", "slaves: 8": "from 1 to 7", "slaves: 0": "from 1 to 7",
		"slaves: 2": "3 nodes on device cable", "nodes: [a]": "name from 2 to 8", "nodes: [a, a]": "twice", "nodes: [a, z]": `a node "z"`,
		"nodes: [a, b], to: b": "either nodes", "sync_interval: 1us": "sync_interval", "announce_interval: 0": "announce_interval", "duration: 0": "duration",
		"domain: 200": "domain", "drift: 5000ppm": "drift", "master: outside": "a real network", "tolerance: 0": "tolerance",
		"faults: [{at: 1s, node: c, do: silence}]": `a node "c"`, "faults: [{at: 1s, node: a, do: drop, frame: beacon}]": "follow-up",
		"medium: {model: hub, framing: plain}": "Ethernet's framing",
	} {
		if _, err := kindtest.Try(t, Kinds(), model(steady(3)), "{kind: clock-sync, "+keys+"}"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", keys, err, want)
		}
	}
}

// deafAndShifted cuts node b off, and then puts it 500 ms ahead of the master that c still follows.
const deafAndShifted = `device: switch, slaves: 2, duration: 6s, faults: [
	{at: 8s, node: b, do: drop, side: received, count: 1000000%s}, {at: 10s, node: b, do: shift-clock, by: 500ms}]`

func TestASlaveThatBecomesASecondMasterIsStillHeldAgainstTheFirst(t *testing.T) {
	for _, stamps := range []string{"kernel", "hardware"} {
		for _, on := range []rig.Rig{model(steady(3)), apart{model(steady(3)), true}} {
			r := run(t, on, fmt.Sprintf(deafAndShifted, "")+", stamps: "+stamps)
			var worst int64
			for _, s := range r.Primary() {
				worst = max(worst, s.Value)
			}
			if abs(worst-500e6) > 20_000 || !strings.Contains(r.Warnings(), "node b lost its master") || strings.Contains(r.Warnings(), "unknown") {
				t.Errorf("%s: the worst offset is %d, and the warnings are %q", stamps, worst, r.Warnings())
			}
		}
	}
}

func TestAnOffsetThatIsUnknownAtTheEndSpoilsItsLimits(t *testing.T) {
	for _, keys := range []string{fmt.Sprintf(deafAndShifted, "") + ", truth: none", fmt.Sprintf(deafAndShifted, ", frame: sync") + ", stamps: hardware"} {
		var spoilt []string
		for _, e := range run(t, model(steady(3)), keys).Entries {
			if w := e.GetWarning(); slices.Contains(w.GetSpoils(), metricTrueSize) && slices.Contains(w.GetSpoils(), metricEstimateSize) {
				spoilt = append(spoilt, w.GetLabels()[len(w.GetLabels())-1].GetValue())
			}
		}
		if !slices.Equal(spoilt, []string{"b"}) {
			t.Errorf("%s: the offsets of %q are spoilt, want those of b", keys, spoilt)
		}
	}
}

func TestANodeThatIsStillCutOffHasNotRecovered(t *testing.T) {
	for _, fault := range []string{
		"silence", "drop, side: received, frame: delay-resp, count: 100000",
		"drop, side: received, count: 100000", "drop, side: received, frame: announce, count: 100000",
	} {
		r := run(t, model(steady(3)), "device: switch, slaves: 2, duration: 4s, faults: [{at: 8s, node: b, do: "+fault+"}]")
		if r.between("time_to_detect", "1", 0, 1e9); r.figure("time_to_recover", "1").Value != nil {
			t.Errorf("%s: %v", fault, r.figure("time_to_recover", "1"))
		}
	}
	// The next Delay_Req comes within 30 Sync intervals, and then a Sync.
	run(t, model(steady(2)), "faults: [{at: 8s, node: b, do: silence, for: 1s}]").between("time_to_recover", "1", 1e9, 1e9+31*7.8125e6)
}

func TestAFaultOnAFasterClockIsNoPartOfTheSettling(t *testing.T) {
	for _, on := range []rig.Rig{model(steady(2)), apart{model(steady(2)), true}} {
		// Node b's clock loses 0.8 ms by then, and one of these faults comes just before a Sync.
		for at := 8_000_000; at < 8_002_000; at += 500 {
			r := run(t, on, fmt.Sprintf("sync_interval: 2ms, warmup: 8s, duration: 100ms, faults: [{at: %dus, node: a, do: shift-clock, by: 2s}]", at))
			r.between(figureSettling, "b", 0.5e9, 2e9)
		}
	}
}

func TestAShiftWithinTheWarmupSpoilsOnlyItsOwnTimes(t *testing.T) {
	r := run(t, model(steady(2)), `sync_interval: 2ms, warmup: 4s, duration: 1s,
		faults: [{at: 2s, node: b, do: shift-clock, by: 1ms}, {at: 4s, node: b, do: shift-clock, by: 1ms}]`)
	var spoilt []string
	for _, e := range r.Entries {
		if w := e.GetWarning(); slices.Contains(w.GetSpoils(), "time_to_detect") {
			spoilt = append(spoilt, w.GetLabels()[len(w.GetLabels())-1].GetValue())
		}
	}
	if !slices.Equal(spoilt, []string{"1: shift-clock at b"}) || !strings.Contains(r.Warnings(), "within the warm-up of 4s") {
		t.Errorf("spoilt are %q, by the warnings %q", spoilt, r.Warnings())
	}
}

// The master cannot read the request, and has recovered long before the slave misses the answer.
func TestALostAnswerBelongsToTheFaultThatCostIt(t *testing.T) {
	r := run(t, model(steady(2)), "sync_interval: 2ms, warmup: 3s, duration: 1s, faults: [{at: 3100ms, node: b, do: corrupt, frame: delay-req}]")
	if r.between("alarms_frame_lost", "", 1, 1); strings.Contains(r.Warnings(), "fault") {
		t.Errorf("the warnings are %q", r.Warnings())
	}
}
