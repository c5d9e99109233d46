package plants

import "cmp"

// Linix is a current-driven DC motor that turns a flywheel through an elastic belt:
//
//	F      = Ks·(R1·θ1 − R2·θ2)
//	Jm·θ1″ = Km·i − Dm·θ1′ − R1·F
//	Jl·θ2″ = R2·F − Dl·θ2′
type Linix struct {
	Km     float64 // motor constant, N·m/A
	Jm, Jl float64 // inertia of motor and load, kg·m²
	Dm, Dl float64 // viscous friction of motor and load, N·m·s
	Ks     float64 // stiffness of the belt
	R1, R2 float64 // radii of the pulleys
	// Stiction is the dry friction on the motor's axis, in N·m.
	Stiction  float64
	Converter Converter
}

// DefaultLinix returns the machine of ten Berge (2005), with its converters and no stiction.
func DefaultLinix() Linix {
	return Linix{
		Km: 0.292, Jm: 0.00262, Dm: 0.0001, Ks: 1.54, R1: 1, R2: 4, Jl: 0.056, Dl: 0.1152,
		Converter: Converter{Bits: 12, Span: 10},
	}
}

// System has the current as its input, and the outputs motor_angle and load_angle.
func (l Linix) System() (System, error) {
	if err := cmp.Or(positive("jm", l.Jm), positive("jl", l.Jl)); err != nil {
		return System{}, err
	}
	s := System{
		A: [][]float64{ // θ1, θ1′, θ2, θ2′
			{0, 1, 0, 0},
			{-l.Ks * l.R1 * l.R1 / l.Jm, -l.Dm / l.Jm, l.Ks * l.R1 * l.R2 / l.Jm, 0},
			{0, 0, 0, 1},
			{l.Ks * l.R1 * l.R2 / l.Jl, 0, -l.Ks * l.R2 * l.R2 / l.Jl, -l.Dl / l.Jl},
		},
		B:         [][]float64{{0}, {l.Km / l.Jm}, {0}, {0}},
		C:         [][]float64{{1, 0, 0, 0}, {0, 0, 1, 0}},
		Inputs:    []Signal{{"command", "A"}},
		Outputs:   []Signal{{"motor_angle", "rad"}, {"load_angle", "rad"}},
		Converter: l.Converter,
		Stiction:  Stiction{State: 1, Deceleration: l.Stiction / l.Jm},
	}
	return s, s.Validate()
}
