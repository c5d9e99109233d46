package plants

import "cmp"

// TwoMass is two masses between two walls, joined by three damped springs:
//
//	M1·v1′ = −K1·x1 − B1·v1 − K2·(x1 − x2) − B2·(v1 − v2) + u
//	M2·v2′ = −K3·x2 − B3·v2 − K2·(x2 − x1) − B2·(v2 − v1)
type TwoMass struct {
	M1, M2     float64 // kg
	K1, K2, K3 float64 // N/m
	B1, B2, B3 float64 // N·s/m
	// The state at time 0.
	X1, V1, X2, V2 float64
}

// DefaultTwoMass returns the masses of Lu (2004), the first one pulled aside.
func DefaultTwoMass() TwoMass {
	return TwoMass{M1: 0.1, M2: 0.1, K1: 1, K2: 1, K3: 1, B1: 0.1, B2: 0.01, B3: 0.01, X1: 5}
}

// System has a force on the first mass as its input, and the outputs x1, v1, x2 and v2.
func (t TwoMass) System() (System, error) {
	halves, err := t.Halves()
	if err != nil {
		return System{}, err
	}
	first, second := halves[0], halves[1]
	s := System{
		A: [][]float64{
			{0, 1, 0, 0},
			{first.A[1][0], first.A[1][1], first.B[1][0], first.B[1][1]},
			{0, 0, 0, 1},
			{second.B[1][0], second.B[1][1], second.A[1][0], second.A[1][1]},
		},
		B:       [][]float64{{0}, {1 / t.M1}, {0}, {0}},
		C:       [][]float64{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}},
		Initial: []float64{t.X1, t.V1, t.X2, t.V2},
		Inputs:  []Signal{{"command", "N"}},
		Outputs: append(first.Outputs, second.Outputs...),
	}
	return s, s.Validate()
}

// Halves returns each mass as a system of its own, whose inputs are the other's outputs.
func (t TwoMass) Halves() ([2]System, error) {
	if err := cmp.Or(positive("m1", t.M1), positive("m2", t.M2)); err != nil {
		return [2]System{}, err
	}
	half := func(own, other string, m, k, b, x, v float64) System {
		return System{
			A:       [][]float64{{0, 1}, {-(k + t.K2) / m, -(b + t.B2) / m}},
			B:       [][]float64{{0, 0}, {t.K2 / m, t.B2 / m}},
			C:       [][]float64{{1, 0}, {0, 1}},
			Initial: []float64{x, v},
			Inputs:  []Signal{{"x" + other, "m"}, {"v" + other, "m/s"}},
			Outputs: []Signal{{"x" + own, "m"}, {"v" + own, "m/s"}},
		}
	}
	halves := [2]System{
		half("1", "2", t.M1, t.K1, t.B1, t.X1, t.V1),
		half("2", "1", t.M2, t.K3, t.B3, t.X2, t.V2),
	}
	return halves, cmp.Or(halves[0].Validate(), halves[1].Validate())
}
