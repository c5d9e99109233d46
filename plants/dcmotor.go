package plants

// DCMotor is the speed of a motor that is driven by a bounded torque: J·ω′ = −B·ω + u.
type DCMotor struct {
	J float64 // kg·m²
	B float64 // N·m·s
	// Limit bounds the magnitude of u. 0 means no bound.
	Limit float64
}

// DefaultDCMotor returns a motor with the limit of Lu (2004), who gives no J or B.
func DefaultDCMotor() DCMotor { return DCMotor{J: 0.0005, B: 0.2, Limit: 5} }

// System has the torque as its input, and the output speed.
func (m DCMotor) System() (System, error) {
	if err := positive("j", m.J); err != nil {
		return System{}, err
	}
	s := System{
		A:          [][]float64{{-m.B / m.J}},
		B:          [][]float64{{1 / m.J}},
		C:          [][]float64{{1}},
		Inputs:     []Signal{{"command", "N·m"}},
		Outputs:    []Signal{{"speed", "rad/s"}},
		InputLimit: m.Limit,
	}
	return s, s.Validate()
}
