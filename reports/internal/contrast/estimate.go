// Package contrast gives confidence intervals for the difference between two
// measurements whose samples are correlated and whose level wanders.
//
// Single samples never count as evidence. A measurement is cut into a few units
// (runs, repeats, rounds or blocks), and its error is judged from how the
// statistic varies among them.
package contrast

import (
	"math"
	"slices"
)

// Unit is a statistic of one stretch of a measurement.
type Unit struct {
	Value float64
	// Count is the number of samples in the stretch.
	Count float64
}

// Estimate is one side of a comparison.
type Estimate struct {
	// Value is the statistic of all the samples together.
	Value float64
	Units []Unit
	// Share marks a share of the samples, such as the loss.
	Share bool
	// OneRun says that the units are parts of one run whose wander the other side
	// did not share. The run as a whole may then be off by as much as its parts
	// differ, and more parts do not average that away.
	OneRun bool
	// LeastWander is the least standard deviation of such a run, relative to Value.
	LeastWander float64
	// Below and Above are known bounds on a further error, such as a clock's offset.
	Below, Above float64
}

// uncertain is an estimate with its error, on the scale on which that is taken to be normal.
type uncertain struct {
	Estimate
	log bool
	// variance is that of Value, and spread that of one unit.
	variance, spread float64
	freedom          float64
}

func (e Estimate) count() (n float64) {
	for _, u := range e.Units {
		n += u.Count
	}
	return n
}

// positive reports whether a logarithm can be taken. Delays are skewed and wander by a factor, so it fits them.
func (e Estimate) positive() bool {
	return !e.Share && e.Value > 0 && !slices.ContainsFunc(e.Units, func(u Unit) bool { return u.Value <= 0 })
}

func assess(e Estimate, log bool) uncertain {
	u := uncertain{Estimate: e, log: log, freedom: float64(len(e.Units) - 1)}
	if len(e.Units) < 2 {
		return u
	}
	n, total := float64(len(e.Units)), e.count()
	var mean, weights float64
	for _, unit := range e.Units {
		mean += u.scale(unit.Value) * unit.Count / total
		weights += square(unit.Count / total)
	}
	for _, unit := range e.Units {
		u.spread += square(u.scale(unit.Value)-mean) / (n - 1)
	}
	// One burst can decide the tail of the whole and leave most units untouched.
	// The whole then lies far from the units' mean, and that distance is an error too.
	u.variance = u.spread*weights + square(u.scale(e.Value)-mean)
	if e.OneRun {
		u.variance += u.wander()
	}
	return u
}

// wander returns the variance of a whole run's level.
func (u uncertain) wander() float64 {
	switch {
	case u.Share: // Chance alone makes the parts' shares differ, and by a known amount.
		return max(0, u.spread-u.Value*(1-u.Value)*float64(len(u.Units))/u.count())
	case u.log:
		return max(u.spread, square(u.LeastWander))
	}
	return max(u.spread, square(u.LeastWander*u.Value))
}

func (u uncertain) scale(v float64) float64 {
	if u.log {
		return math.Log(v)
	}
	return v
}

// clustering returns how many samples it takes to tell as much about a share as one independent sample would.
func (u uncertain) clustering() float64 {
	if u.Value <= 0 || u.Value >= 1 {
		return 1
	}
	return max(1, u.variance*u.count()/(u.Value*(1-u.Value)))
}

// margins returns how far below and above Value the truth can lie, at t standard errors.
func (u uncertain) margins(t, clustering float64) (below, above float64) {
	const widest = 50 // a factor of 10^21 says as much as any larger one, and stays finite
	switch width := t * math.Sqrt(u.variance); {
	case u.Share: // Wilson's interval, which is sound at a share of 0
		p, k := u.Value, t*t*clustering/u.count()
		centre, half := (p+k/2)/(1+k), math.Sqrt(k*p*(1-p)+k*k/4)/(1+k)
		return max(0, p-centre+half), max(0, centre+half-p)
	case u.log:
		return -u.Value * math.Expm1(-min(width, widest)), u.Value * math.Expm1(min(width, widest))
	default:
		return width, width
	}
}

func square(x float64) float64 { return x * x }
