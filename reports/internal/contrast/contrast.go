package contrast

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// MostRuns is the largest number that RunsNeeded returns.
const MostRuns = 100

// Contrast is a candidate's estimate less a baseline's.
type Contrast struct {
	base, candidate uncertain
	freedom         float64
}

// Interval holds the truth at some level of confidence. An end can be infinite.
type Interval struct{ Low, High float64 }

// New reports false where the units are too few to judge the error by. A side
// with one unit is taken to vary as the other side's units do. Paired says that
// unit i of both sides was measured at about the same time.
func New(base, candidate Estimate, paired bool) (Contrast, bool) {
	if min(len(base.Units), len(candidate.Units)) < 1 || max(len(base.Units), len(candidate.Units)) < 2 {
		return Contrast{}, false
	}
	log := base.positive() && candidate.positive()
	a, b := assess(base, log), assess(candidate, log)
	c := Contrast{freedom: max(a.freedom, b.freedom)}
	switch {
	case a.freedom == 0:
		a.variance = b.spread
	case b.freedom == 0:
		b.variance = a.spread
	case paired && a.freedom == b.freedom && !a.Share:
		// What the sides share cancels. The larger carries the rest, which gives the wider interval.
		if a.variance, b.variance = 0, assess(differences(a, b), false).variance; a.Value > b.Value {
			a.variance, b.variance = b.variance, 0
		}
	case a.variance+b.variance > 0: // Welch and Satterthwaite
		c.freedom = square(a.variance+b.variance) / (square(a.variance)/a.freedom + square(b.variance)/b.freedom)
	default:
		c.freedom = a.freedom + b.freedom
	}
	c.base, c.candidate = a, b
	return c, true
}

// differences returns b less a, unit by unit, on their scale.
func differences(a, b uncertain) Estimate {
	d := Estimate{Value: b.scale(b.Value) - a.scale(a.Value)}
	for i, unit := range a.Units {
		d.Units = append(d.Units, Unit{b.scale(b.Units[i].Value) - a.scale(unit.Value), unit.Count + b.Units[i].Count})
	}
	return d
}

// Intervals returns those of candidate − base and of candidate/base − 1, which
// miss the truth with a chance of risk, and agree on whether they hold 0. The
// second is unbounded unless the baseline is clearly above 0.
//
// Each side gets limits of its own, and those are combined (the method of
// variance estimates recovery), so that skewed errors stay skewed.
func (c Contrast) Intervals(risk float64) (difference, change Interval) {
	a, b := c.base, c.candidate
	t := critical(risk, c.freedom)
	// Where one side lost frames in bursts, the other may just have been spared one.
	clustering := max(a.clustering(), b.clustering())
	aBelow, aAbove := a.margins(t, clustering)
	bBelow, bAbove := b.margins(t, clustering)
	// low and high bound candidate − k·base.
	low := func(k float64) float64 {
		return b.Value - k*a.Value - math.Hypot(bBelow, k*aAbove) - b.Below - k*a.Above
	}
	high := func(k float64) float64 {
		return b.Value - k*a.Value + math.Hypot(bAbove, k*aBelow) + b.Above + k*a.Below
	}
	difference = Interval{low(1), high(1)}
	if a.Value-aBelow-a.Below <= 0 || b.Value <= 0 || !a.log && b.Value-bBelow < 0 {
		return difference, Interval{math.Inf(-1), math.Inf(1)}
	}
	return difference, Interval{root(low) - 1, root(high) - 1}
}

// root returns where a function that falls from above 0 passes 0, for k > 0.
func root(f func(k float64) float64) float64 {
	const least, most = 1e-12, 1e12
	if f(most) >= 0 {
		return math.Inf(1)
	}
	low, high := least, most
	for range 64 {
		if middle := math.Sqrt(low * high); f(middle) > 0 {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

// RunsNeeded returns about how many runs each side needs for the difference to
// be known within ±within, where the sides now have the given numbers of runs.
// It returns 0 where Below and Above, which no run narrows, are too wide for that.
func (c Contrast) RunsNeeded(risk, within float64, baseRuns, candidateRuns int) int {
	fixed := (c.base.Below + c.base.Above + c.candidate.Below + c.candidate.Above) / 2
	if within -= fixed; fixed > 0 && within <= 0 {
		return 0
	}
	deviation := func(u uncertain, runs int) float64 {
		variance := u.variance
		switch {
		case u.log: // both at the baseline's size, of which within is a share
			variance *= square(c.base.Value)
		case u.Share:
			variance = max(variance, max(u.Value, 1/u.count())/u.count())
		}
		return math.Sqrt(variance * float64(runs))
	}
	oneRun := math.Hypot(deviation(c.base, baseRuns), deviation(c.candidate, candidateRuns))
	runs := max(min(baseRuns, candidateRuns)+1, 3)
	for runs < MostRuns && critical(risk, float64(2*runs-2))*oneRun > within*math.Sqrt(float64(runs)) {
		runs += 1 + runs/10
	}
	return min(runs, MostRuns)
}

func critical(risk, freedom float64) float64 {
	return -distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(risk / 2)
}
