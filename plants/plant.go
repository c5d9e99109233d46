package plants

import (
	"errors"
	"fmt"
	"time"
)

// Integrator is a way to advance a plant.
type Integrator int

const (
	// Exact uses the matrix exponential, and so has no error that depends on
	// the step. It cannot model stiction.
	Exact Integrator = iota
	// Euler is the explicit Euler method.
	Euler
	// RK4 is the classical Runge–Kutta method.
	RK4
)

// Plant is a System in motion. Its inputs hold until they are set again.
type Plant struct {
	states int
	// z is x followed by u, so that each equation is one matrix times z.
	z        []float64
	dynamics sparse // [A B]
	outputs  sparse // [C D]

	limit     float64
	converter Converter
	stiction  Stiction

	integrator Integrator
	step       time.Duration
	now        time.Duration
	// grid is the first multiple of step after now.
	grid time.Duration

	transitions       *transitions
	slope, sum, probe []float64
}

// New returns s at time 0. Euler and RK4 take steps that end on each multiple
// of step, and on each instant that the plant is advanced to. Exact is at its
// fastest when advanced by just that much.
func New(s System, integrator Integrator, step time.Duration) (*Plant, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	if step <= 0 {
		return nil, fmt.Errorf("the integrator's step is %v; it must be above 0", step)
	}
	n, width := len(s.A), len(s.A)+len(s.Inputs)
	p := &Plant{
		states: n, z: make([]float64, width),
		dynamics: newSparse(s.A, s.B), outputs: newSparse(s.C, s.D),
		limit: s.InputLimit, converter: s.Converter, stiction: s.Stiction,
		integrator: integrator, step: step, grid: step,
		slope: make([]float64, n), sum: make([]float64, n), probe: make([]float64, width),
	}
	copy(p.z, s.Initial)
	switch integrator {
	case Euler, RK4:
		return p, nil
	case Exact:
		if s.Stiction.Deceleration > 0 {
			return nil, errors.New("stiction is not linear, so it has no exact solution: use the integrator rk4")
		}
		var err error
		if p.transitions, err = newTransitions(s, step); err != nil {
			return nil, err
		}
		return p, nil
	}
	return nil, fmt.Errorf("there is no integrator %d", integrator)
}

// Now returns the instant that the plant has been advanced to.
func (p *Plant) Now() time.Duration { return p.now }

// SetInput sets input i, through the converter and the limit, from now on.
func (p *Plant) SetInput(i int, u float64) {
	p.z[p.states+i] = clamp(p.converter.Convert(u), p.limit)
}

// Input returns what acts on the plant as input i.
func (p *Plant) Input(i int) float64 { return p.z[p.states+i] }

// Output returns the true value of output i, before any converter.
func (p *Plant) Output(i int) float64 { return p.outputs[i].dot(p.z) }

// AdvanceTo moves the plant on to t. An instant in its past changes nothing.
func (p *Plant) AdvanceTo(t time.Duration) {
	if p.integrator == Exact && t > p.now {
		p.transitions.advance(p.z, p.slope, t-p.now)
		p.now = t
	}
	for p.now < t {
		end := min(t, p.grid)
		p.integrate(float64(end-p.now) / float64(time.Second))
		if p.now = end; end == p.grid {
			p.grid += p.step
		}
	}
}

// clamp bounds v to ±limit, where limit is not 0. It keeps a NaN.
func clamp(v, limit float64) float64 {
	switch {
	case limit == 0:
		return v
	case v > limit:
		return limit
	case v < -limit:
		return -limit
	}
	return v
}
