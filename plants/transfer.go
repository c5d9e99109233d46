package plants

import (
	"errors"
	"fmt"
)

// TransferFunction is a plant as a ratio of polynomials in s, highest power first.
type TransferFunction struct {
	Numerator, Denominator []float64
}

// System returns the controllable canonical form, at rest. Its signals are
// named command and output.
func (f TransferFunction) System() (System, error) {
	num, den := trimZeros(f.Numerator), trimZeros(f.Denominator)
	n := len(den) - 1
	switch {
	case !finite(num...) || !finite(den...):
		return System{}, errors.New("a coefficient is not a finite number")
	case len(num) == 0:
		return System{}, errors.New("the numerator needs a coefficient that is not 0")
	case n < 1 || n > MaxStates:
		return System{}, fmt.Errorf("the denominator has degree %d; it must be 1 to %d", max(n, 0), MaxStates)
	case len(num) > len(den):
		return System{}, fmt.Errorf("the numerator's degree, %d, is above the denominator's, %d, so no machine behaves like this", len(num)-1, n)
	}
	num = append(make([]float64, len(den)-len(num)), num...)
	direct := num[0] / den[0]
	s := System{
		C:       [][]float64{make([]float64, n)},
		D:       [][]float64{{direct}},
		Inputs:  []Signal{{Name: "command"}},
		Outputs: []Signal{{Name: "output"}},
	}
	for i := range n {
		s.A, s.B = append(s.A, make([]float64, n)), append(s.B, []float64{0})
		if i > 0 {
			s.A[i][i-1] = 1
		}
		s.A[0][i] = -den[i+1] / den[0]
		s.C[0][i] = (num[i+1] - direct*den[i+1]) / den[0]
	}
	s.B[0][0] = 1
	return s, s.Validate()
}

func trimZeros(polynomial []float64) []float64 {
	for len(polynomial) > 0 && polynomial[0] == 0 {
		polynomial = polynomial[1:]
	}
	return polynomial
}
