package plants

import (
	"fmt"
	"time"

	"gonum.org/v1/gonum/mat"
)

// places is how many hexadecimal digits of a span, in nanoseconds, have matrices.
const places = 7

// stiffest bounds the norm of [A B] in 1/s. Beyond it a nanosecond is a long
// time to the plant, and the exponential loses its digits.
const stiffest = 1e18

// transition is the top of exp([A B; 0 0]·t), row after row. It takes x and a
// held u to the x of t later.
type transition []float64

// transitions advances a linear plant by any span. A command can arrive at any
// nanosecond, and an exponential is too slow to take then, so there is one for
// each digit in each place of the span, and they are applied in turn.
type transitions struct {
	usualSpan time.Duration
	usual     transition
	digits    [places][16]transition
}

func newTransitions(s System, usual time.Duration) (*transitions, error) {
	n, width := len(s.A), len(s.A)+len(s.Inputs)
	generator := mat.NewDense(width, width, nil)
	for i := range n {
		generator.SetRow(i, append(s.A[i][:n:n], s.B[i]...))
	}
	if norm := mat.Norm(generator, 1); norm > stiffest {
		return nil, fmt.Errorf("the plant's coefficients reach %.3g, and the exact integrator takes up to %g: scale its states", norm, stiffest)
	}
	over := func(span time.Duration) transition {
		var scaled, exponential mat.Dense
		scaled.Scale(span.Seconds(), generator)
		exponential.Exp(&scaled)
		t := make(transition, 0, n*width)
		for i := range n {
			t = append(t, exponential.RawRowView(i)...)
		}
		return t
	}
	t := &transitions{usualSpan: usual, usual: over(usual)}
	for place := range places {
		for digit := 1; digit < 16; digit++ {
			t.digits[place][digit] = over(time.Duration(digit) << (4 * place))
		}
	}
	return t, nil
}

// advance moves z on by span. Scratch has the length of x.
func (t *transitions) advance(z, scratch []float64, span time.Duration) {
	if span == t.usualSpan {
		t.usual.apply(z, scratch)
		return
	}
	const longest = 15 << (4 * (places - 1))
	for ; span > longest; span -= longest {
		t.digits[places-1][15].apply(z, scratch)
	}
	for place := 0; span != 0; place, span = place+1, span>>4 {
		if digit := span & 15; digit != 0 {
			t.digits[place][digit].apply(z, scratch)
		}
	}
}

func (t transition) apply(z, scratch []float64) {
	for i := range scratch {
		row := t[i*len(z):][:len(z)]
		var sum float64
		for j, v := range z {
			sum += row[j] * v
		}
		scratch[i] = sum
	}
	copy(z, scratch)
}
