package plants

import "math"

// sparse is a matrix without its zeros, which are most of a mechanical model.
type sparse []sparseRow

type sparseRow []term

type term struct {
	column int
	factor float64
}

// newSparse sets left and right side by side. Right can be nil.
func newSparse(left, right [][]float64) sparse {
	s := make(sparse, len(left))
	for i, row := range left {
		if right != nil {
			row = append(row[:len(row):len(row)], right[i]...)
		}
		for column, factor := range row {
			if factor != 0 {
				s[i] = append(s[i], term{column, factor})
			}
		}
	}
	return s
}

func (r sparseRow) dot(z []float64) float64 {
	var sum float64
	for _, t := range r {
		sum += t.factor * z[t.column]
	}
	return sum
}

// friction is what stiction does throughout one step. It is decided at the
// step's start, so that the stages of RK4 see one smooth equation.
type friction struct {
	stuck        bool
	acceleration float64
}

func (p *Plant) friction() friction {
	if p.stiction.Deceleration == 0 {
		return friction{}
	}
	direction := p.z[p.stiction.State]
	if direction == 0 {
		direction = p.dynamics[p.stiction.State].dot(p.z)
		if math.Abs(direction) <= p.stiction.Deceleration {
			return friction{stuck: true}
		}
	}
	return friction{acceleration: -math.Copysign(p.stiction.Deceleration, direction)}
}

// derive sets p.slope to x′ at z.
func (p *Plant) derive(z []float64, f friction) {
	slope := p.slope[:len(p.dynamics)]
	for i, row := range p.dynamics {
		slope[i] = row.dot(z)
	}
	if f.stuck {
		slope[p.stiction.State] = 0
	} else if f.acceleration != 0 {
		slope[p.stiction.State] += f.acceleration
	}
}

// integrate takes one step of h seconds.
func (p *Plant) integrate(h float64) {
	f := p.friction()
	p.derive(p.z, f)
	if p.integrator == Euler {
		for i, k := range p.slope {
			p.z[i] += h * k
		}
	} else {
		p.rungeKutta(h, f)
	}
	// Friction stops a body, and never turns it round.
	if v := &p.z[p.stiction.State]; *v*f.acceleration > 0 {
		*v = 0
	}
}

// rungeKutta finishes a step whose first slope is in p.slope.
func (p *Plant) rungeKutta(h float64, f friction) {
	slope := p.slope
	x, sum, probe := p.z[:len(slope)], p.sum[:len(slope)], p.probe[:len(slope)]
	for i := len(slope); i < len(p.z); i++ {
		p.probe[i] = p.z[i]
	}
	for i, k := range slope {
		sum[i], probe[i] = k, x[i]+h/2*k
	}
	p.derive(p.probe, f)
	for i, k := range slope {
		sum[i], probe[i] = sum[i]+2*k, x[i]+h/2*k
	}
	p.derive(p.probe, f)
	for i, k := range slope {
		sum[i], probe[i] = sum[i]+2*k, x[i]+h*k
	}
	p.derive(p.probe, f)
	sixth := h / 6
	for i, k := range slope {
		x[i] += sixth * (sum[i] + k)
	}
}
