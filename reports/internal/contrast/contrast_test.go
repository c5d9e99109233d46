package contrast

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/property"
)

func ofValues(values ...float64) (e Estimate) {
	for _, v := range values {
		e.Value += v / float64(len(values))
		e.Units = append(e.Units, Unit{v, 1})
	}
	return e
}

// ofLoss takes how many frames each unit lost of 1000.
func ofLoss(lost ...float64) (e Estimate) {
	const sent = 1000
	for _, n := range lost {
		e.Value += n / sent / float64(len(lost))
		e.Units = append(e.Units, Unit{n / sent, sent})
	}
	e.Share = true
	return e
}

func TestIntervalsAreThoseOfTheTextbook(t *testing.T) {
	for name, test := range map[string]struct {
		base, candidate Estimate
		paired          bool
		low, high       float64
	}{
		// Both variances are 1, so the error is √(2/3), and t is 2.776 at 4 degrees of freedom.
		"Student": {ofValues(-1, 0, 1), ofValues(4, 5, 6), false, 5 - 2.2670, 5 + 2.2670},
		// The differences are 1, 2 and 3, so the error is √(1/3), and t is 4.303.
		"paired": {ofValues(-100, 0, 100), ofValues(-99, 2, 103), true, 2 - 2.4841, 2 + 2.4841},
		// A prediction interval: 4.303 · √(1 + 1/3).
		"one against three": {ofValues(-1, 0, 1), ofValues(7), false, 7 - 4.9683, 7 + 4.9683},
		// Wilson's limit for none of 2000 is t²/(2000 + t²), with t = 4.303.
		"no loss": {ofLoss(0, 0), ofLoss(0, 0), false, -0.009172, 0.009172},
	} {
		c, ok := New(test.base, test.candidate, test.paired)
		got, _ := c.Intervals(0.05)
		if !ok || math.Abs(got.Low/test.low-1) > 1e-3 || math.Abs(got.High/test.high-1) > 1e-3 {
			t.Errorf("%s: %+v, want %v to %v", name, got, test.low, test.high)
		}
	}
	if _, ok := New(ofValues(1), ofValues(2), false); ok {
		t.Error("two single values gave an interval")
	}
}

func TestOneBurstOfLossIsNoEvidence(t *testing.T) {
	none := ofLoss(0, 0, 0, 0, 0, 0, 0, 0)
	for want, lossy := range map[bool]Estimate{false: ofLoss(0, 0, 0, 80, 0, 0, 0, 0), true: ofLoss(9, 12, 8, 10, 11, 7, 13, 10)} {
		c, _ := New(none, lossy, false)
		if got, _ := c.Intervals(0.05); got.Low > 0 != want {
			t.Errorf("%v: %+v", lossy.Units, got)
		}
	}
}

// host is a model of a real one. All its parts multiply the delay, and are given as deviations of its logarithm.
type host struct {
	// offset is drawn once for each run. slow has time constants from 30 samples to four runs, as flicker noise has.
	offset, slow float64
	// stalls is the chance that a sample starts a stall, which holds up the next 30.
	stalls float64
}

const runLength = 1600

// run returns samples of which each is correlated with the last by 0.9.
func (h host) run(random *rand.Rand, n int) []float64 {
	offset, fast := h.offset*random.NormFloat64(), random.NormFloat64()
	lives := []float64{30, 100, 400, 1600, 6400}
	slow := make([]float64, len(lives))
	samples, stall, level := make([]float64, n), 0, 0.0
	for i := range samples {
		if i%10 == 0 {
			level = offset
			for j, life := range lives {
				keep := min(float64(i), 1-10/life)
				slow[j] = keep*slow[j] + math.Sqrt(1-keep*keep)*random.NormFloat64()
				level += h.slow * slow[j] / math.Sqrt(float64(len(lives)))
			}
		}
		fast = 0.9*fast + math.Sqrt(1-0.81)*random.NormFloat64()
		if stall = max(0, stall-1); random.Float64() < h.stalls {
			stall = 30
		}
		samples[i] = 10_000*math.Exp(level+0.1*fast) + 20_000*float64(stall)
	}
	return samples
}

func quantile(samples []float64, q float64) float64 {
	return slices.Sorted(slices.Values(samples))[int(math.Ceil(q*float64(len(samples))))-1]
}

func ofParts(parts [][]float64, q, factor float64) Estimate {
	e := Estimate{Value: factor * quantile(slices.Concat(parts...), q)}
	for _, part := range parts {
		e.Units = append(e.Units, Unit{factor * quantile(part, q), float64(len(part))})
	}
	return e
}

// Each design must hold a true change of +30 % in 95 % of trials, less two standard
// errors of the trials, and must also find that change where found says so.
func TestCoverageOnCorrelatedWanderingSamples(t *testing.T) {
	const trials, factor = 300, 1.3
	type sides func(host, *rand.Rand) (base, candidate [][]float64)
	blocks := func(h host, r *rand.Rand) (a, b [][]float64) {
		cut := func() [][]float64 { return slices.Collect(slices.Chunk(h.run(r, runLength), runLength/8)) }
		return cut(), cut()
	}
	runs := func(n, m int) sides {
		return func(h host, r *rand.Rand) (a, b [][]float64) {
			for range n + m {
				a = append(a, h.run(r, runLength/4))
			}
			return a[:n], a[n:]
		}
	}
	turns := func(h host, r *rand.Rand) (a, b [][]float64) {
		rounds := slices.Collect(slices.Chunk(h.run(r, 2*runLength), runLength/8))
		for i := 0; i < len(rounds); i += 2 {
			a, b = append(a, rounds[i+i/2%2]), append(b, rounds[i+1-i/2%2])
		}
		return a, b
	}
	for name, test := range map[string]struct {
		host           host
		sides          sides
		oneRun, paired bool
		q, found       float64
	}{
		"blocks, p50":              {host{slow: 0.04}, blocks, true, false, 0.5, 0.95},
		"blocks, p50, much wander": {host{slow: 0.3}, blocks, true, false, 0.5, 0},
		"blocks, p50, offsets":     {host{offset: 0.03, slow: 0.02}, blocks, true, false, 0.5, 0.95},
		"blocks, p99":              {host{offset: 0.02, slow: 0.04}, blocks, true, false, 0.99, 0.6},
		"blocks, p99, stalls":      {host{slow: 0.04, stalls: 0.0005}, blocks, true, false, 0.99, 0},
		"2 runs a side":            {host{offset: 0.2, slow: 0.1}, runs(2, 2), false, false, 0.5, 0},
		"5 runs a side":            {host{offset: 0.06, slow: 0.04}, runs(5, 5), false, false, 0.5, 0.95},
		"5 runs a side, stalls":    {host{offset: 0.06, stalls: 0.0005}, runs(5, 5), false, false, 0.99, 0},
		"5 runs against 1":         {host{offset: 0.2, slow: 0.1}, runs(5, 1), false, false, 0.5, 0},
		"8 turns, p50":             {host{offset: 0.5, slow: 0.1}, turns, false, true, 0.5, 0.95},
		"8 turns, p99, stalls":     {host{offset: 0.5, slow: 0.1, stalls: 0.0005}, turns, false, true, 0.99, 0},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			random := rand.New(rand.NewPCG(1, 2))
			var held, found float64
			for range trials {
				a, b := test.sides(test.host, random)
				base, candidate := ofParts(a, test.q, 1), ofParts(b, test.q, factor)
				base.OneRun, base.LeastWander = test.oneRun, 0.03
				candidate.OneRun, candidate.LeastWander = test.oneRun, 0.03
				c, _ := New(base, candidate, test.paired)
				_, change := c.Intervals(0.05)
				if change.Low <= factor-1 && factor-1 <= change.High {
					held += 1.0 / trials
				}
				if change.Low > 0 {
					found += 1.0 / trials
				}
			}
			t.Logf("held in %.1f %%, found in %.1f %%", 100*held, 100*found)
			if held < 0.95-2*math.Sqrt(0.95*0.05/trials) || found < test.found {
				t.Fail()
			}
		})
	}
}

// Without this, the test above would show nothing.
func TestTheModelledHostFoolsATestOnRawSamples(t *testing.T) {
	random, alarms := rand.New(rand.NewPCG(1, 2)), 0
	for range 100 {
		h := host{slow: 0.04}
		c, _ := New(ofValues(h.run(random, runLength)...), ofValues(h.run(random, runLength)...), false)
		if got, _ := c.Intervals(0.05); got.Low > 0 || got.High < 0 {
			alarms++
		}
	}
	if alarms < 40 {
		t.Errorf("only %d of 100 false alarms", alarms)
	}
}

func TestCoverageOfLossInBursts(t *testing.T) {
	const trials = 1000
	for _, burst := range []float64{1, 20} {
		random, held := rand.New(rand.NewPCG(3, 4)), 0
		side := func(rate float64) Estimate {
			lost := make([]float64, 8)
			for at := random.ExpFloat64() * burst / rate; at < 8000; at += random.ExpFloat64() * burst / rate {
				lost[int(at/1000)] += burst
			}
			return ofLoss(lost...)
		}
		for range trials {
			c, _ := New(side(0.005), side(0.015), false)
			if got, _ := c.Intervals(0.05); got.Low <= 0.01 && 0.01 <= got.High {
				held++
			}
		}
		if held < 936 {
			t.Errorf("bursts of %v: held in %d of %d", burst, held, trials)
		}
	}
}

func TestTheRunsNeededAreEnough(t *testing.T) {
	// Runs deviate by 10, so n a side give ±t·10·√(2/n): ±5.0 at n = 32.
	c, _ := New(ofValues(-10, 0, 10), ofValues(-10, 0, 10), false)
	if n := c.RunsNeeded(0.05, 5, 3, 3); n < 32 || n > 36 {
		t.Errorf("%d runs", n)
	}
}

func TestIntervalsAreConsistent(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		draw := func() Estimate {
			e := ofValues(rapid.SliceOfN(rapid.Map(rapid.IntRange(-50, 1_000_000), func(v int) float64 { return float64(v) }), 2, 8).Draw(t, "units")...)
			e.OneRun = rapid.Bool().Draw(t, "one run")
			return e
		}
		a, b, paired := draw(), draw(), rapid.Bool().Draw(t, "paired")
		forward, _ := New(a, b, paired)
		backward, _ := New(b, a, paired)
		difference, change := forward.Intervals(0.05)
		mirrored, _ := backward.Intervals(0.05)
		switch d := b.Value - a.Value; {
		case !(difference.Low <= d && d <= difference.High):
			t.Fatalf("%+v does not hold %v", difference, d)
		case d != 0 && math.Abs(difference.Low+mirrored.High) > 1e-6*(1+math.Abs(difference.Low)):
			t.Fatalf("%+v, but %+v the other way round", difference, mirrored)
		case math.IsInf(change.Low, 0):
		case change.Low > 1e-9 && difference.Low <= 0, change.High < -1e-9 && difference.High >= 0:
			t.Fatalf("%+v and %+v disagree", difference, change)
		case change.Low-1e-9 > b.Value/a.Value-1 || change.High*(1+1e-9)+1e-6 < b.Value/a.Value-1:
			t.Fatalf("%+v does not hold %v", change, b.Value/a.Value-1)
		}
	})
}
