package latency

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/bench/internal/kind/kindtest"
	"github.com/hilbench/hilbench/bench/internal/rig/simulated"
	"github.com/hilbench/hilbench/dut/sim"
	"github.com/hilbench/hilbench/internal/property"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// trueDelay is that of a 64-byte frame from a to b in keptModel, by where it is stamped.
func trueDelay(stamps string) float64 {
	const kernel = 10_000 + (8+64)*80 + 2_000
	return map[string]float64{"user": kernel + 300, "kernel": kernel, "hardware": 0}[stamps]
}

// keptModel's way back takes 30 µs longer, so half a round trip would be far out. Its NICs have clocks of their own.
func keptModel(a, b *sim.Kept) sim.Rig {
	m := model()
	for i, kept := range []*sim.Kept{a, b} {
		nic := m.Nodes[i].NICs[0]
		nic.Send.Fixed += units.Duration(i) * 30_000
		nic.Clock = &sim.Clock{Offset: units.Duration(900+i*37) * units.Second, Drift: units.PPM(20 - i*90)}
		m.Nodes[i].Kept, m.Nodes[i].NICs = kept, []sim.NIC{nic}
	}
	return m
}

type outcome struct {
	kindtest.Result
	bound        float64
	inconclusive string
}

func try(t *testing.T, m sim.Rig, keys string) (outcome, error) {
	result, err := kindtest.Try(t, Kinds(), simulated.FromModel("model", m), "{name: s, "+keys+"}")
	o := outcome{Result: result, bound: float64(result.Uncertainty())}
	for _, e := range result.Entries {
		if e.GetWarning().GetEffect() == pb.Effect_EFFECT_INCONCLUSIVE {
			o.inconclusive = e.GetWarning().GetText()
		}
	}
	return o, err
}

// within counts the samples that have a value, and names one that is outside the stated bound.
// The slack is the delay's own stretch on a clock that drifts.
func (o outcome) within(truth float64) (count int, err error) {
	for _, s := range o.Primary() {
		if s.Flags.HasValue() {
			if count++; math.Abs(float64(s.Value)-truth) > o.bound+truth/2000 {
				return count, fmt.Errorf("%d is not within %v of %v", s.Value, o.bound, truth)
			}
		}
	}
	return count, nil
}

const syncedStep = "kind: one-way, method: synced-clocks, "

func TestWellKeptClocksGiveTheDelayOfOneDirection(t *testing.T) {
	m := keptModel(&sim.Kept{Error: sim.Clock{Offset: -100}, Bound: 150}, &sim.Kept{Error: sim.Clock{Offset: 200}, Bound: 250, TAI: true})
	for _, stamps := range []string{"user", "kernel"} {
		o, err := try(t, m, syncedStep+"count: 500, rounds: 2, stamps: "+stamps)
		if err != nil || o.inconclusive != "" || o.bound < 400 || o.bound > 420 || len(o.Primary()) != 500 {
			t.Fatalf("%s: bound %v, %d samples, %q, %v", stamps, o.bound, len(o.Primary()), o.inconclusive, err)
		}
		near(t, stamps, o.Primary(), trueDelay(stamps)+300)
		// The offset is 300 ns. The frames allow from that less the way back to that plus the way out.
		for _, name := range []string{figureOffsetBefore, figureOffsetDuring, figureOffsetAfter} {
			f := o.Figure(name)
			if math.Abs(f.GetValue()-(300-15_000)) > 100 || math.Abs(f.GetUncertainty()-(trueDelay(stamps)+15_000)) > 100 {
				t.Errorf("%s: %v", stamps, f)
			}
		}
		if f := o.Figure(figureDaemonBound); f.GetValue() != 400 {
			t.Error(f)
		}
	}
}

func TestClocksWithoutATrustworthyBoundAreRefused(t *testing.T) {
	const off = 37 * units.Second
	for want, b := range map[string]*sim.Kept{
		"node b: no time daemon":       nil,
		"claim to be within":           {Error: sim.Clock{Offset: off, Drift: 80}, Bound: 100},
		"as between TAI and UTC":       {Error: sim.Clock{Offset: -off}},
		"is above max_offset, 100":     {Error: sim.Clock{Offset: units.Millisecond}, Bound: 2 * units.Millisecond},
		"and the bound of":             {Error: sim.Clock{Drift: 5000}},
		"but the frames show an offse": {Error: sim.Clock{Offset: -19_000}, Bound: 100}, // frames would arrive before they left
	} {
		o, err := try(t, keptModel(&sim.Kept{Bound: 100}, b), syncedStep+"count: 100")
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "use method: probe, or kind: round-trip") || len(o.Primary()) > 0 {
			t.Errorf("want %q: %d samples, %v", want, len(o.Primary()), err)
		}
	}
}

func TestAClockThatGoesBadMakesTheStepInconclusive(t *testing.T) {
	const midway = 500 * units.Millisecond
	for name, b := range map[string]*sim.Kept{
		"stepped by 37 s":      {Bound: 100, Step: 37 * units.Second, StepAt: midway},
		"stepped back by 1 ms": {Bound: 100, Step: -units.Millisecond, StepAt: midway},
		"its daemon stops":     {Bound: 100, StopsAt: midway},
		"it drifts unnoticed":  {Bound: 100, Error: sim.Clock{Drift: -40}},
	} {
		o, err := try(t, keptModel(&sim.Kept{Bound: 100}, b), syncedStep+"count: 1000")
		count, outside := o.within(trueDelay("user"))
		if err != nil || outside != nil || o.inconclusive == "" || count < 300 || count > 600 || len(o.Primary()) != 1000 {
			t.Errorf("%s: %d of %d samples, %q, %v, %v", name, count, len(o.Primary()), o.inconclusive, err, outside)
		}
	}
}

// A daemon here is right, gives no bound, or is 37 s wrong. One that is wrong by less than a round trip cannot be found out.
func TestEveryResultIsWithinItsBoundOrRefused(t *testing.T) {
	measured, refused := 0, 0
	property.Check(t, func(r *rapid.T) {
		draw := func(node string, offsets ...units.Duration) *sim.Kept {
			k := &sim.Kept{TAI: rapid.Bool().Draw(r, node+" tai"), Error: sim.Clock{
				Offset: units.Duration(rapid.Int64Range(-30_000, 30_000).Draw(r, node+" offset")), Drift: units.PPM(rapid.IntRange(-150, 150).Draw(r, node+" drift"))}}
			if rapid.Bool().Draw(r, node+" claims") { // the run takes under 3 s
				k.Bound = 1 + max(k.Error.Offset, -k.Error.Offset) + units.Duration(3000*math.Abs(float64(k.Error.Drift)))
			}
			k.Error.Offset += rapid.SampledFrom(offsets).Draw(r, node+" wrong")
			return k
		}
		m := keptModel(draw("a", 0), draw("b", 0, 0, 37*units.Second, -37*units.Second))
		m.Nodes[1].Kept.Step = rapid.SampledFrom([]units.Duration{0, 0, 5_000, -300_000, 37 * units.Second}).Draw(r, "step")
		m.Nodes[1].Kept.StepAt = units.Duration(rapid.Int64Range(0, 300e6).Draw(r, "at"))
		if k := m.Nodes[1].Kept; k.Bound > 0 && k.Step < units.Second {
			k.Bound += max(k.Step, -k.Step)
		}
		m.Devices[0].Loss = rapid.SampledFrom([]units.Ratio{0, 0, 0.1}).Draw(r, "loss")
		stamps := rapid.SampledFrom([]string{"user", "kernel", "hardware"}).Draw(r, "stamps")
		o, err := try(t, m, syncedStep+"count: 200, max_offset: 1ms, stamps: "+stamps)
		count, outside := o.within(trueDelay(stamps))
		switch {
		case outside != nil || o.bound > 1e6:
			r.Fatal(outside, o.bound)
		case err != nil && (count > 0 || !strings.Contains(err.Error(), "use method: probe")):
			r.Fatal(count, err)
		case err != nil:
			refused++
		case count > 0:
			measured++
		}
	})
	if measured == 0 || refused == 0 {
		t.Errorf("%d steps gave results, and %d were refused", measured, refused)
	}
}

// The NICs' clocks are a quarter of an hour from their hosts', and 37 s from each other.
func TestHardwareStampsAreNeverSetAgainstAnotherClock(t *testing.T) {
	m := keptModel(&sim.Kept{Bound: 10}, &sim.Kept{Bound: 10})
	m.Devices[0].Delay = 700
	const turn = (8+64)*80 + 2_000 + 2*300 + 40_000 // from a frame's first bit at b to that of its answer
	for keys, want := range map[string]float64{
		"kind: transmit":                       300 + 10_000,
		"kind: one-way, method: same-clock":    700,
		"kind: one-way, method: synced-clocks": 700,
		"kind: one-way, method: probe":         700,
		"kind: round-trip":                     2*700 + turn,
	} {
		o, err := try(t, m, keys+", count: 300, stamps: hardware")
		if err != nil || (o.bound == 0) != (keys == "kind: round-trip") {
			t.Fatalf("%s: bound %v, %v", keys, o.bound, err)
		}
		for _, s := range o.Primary() {
			if s.Flags&^runfolder.UpperBound != 0 || math.Abs(float64(s.Value)-want) > 8 {
				t.Errorf("%s: %+v, want %v", keys, s, want)
				break
			}
		}
	}
}
