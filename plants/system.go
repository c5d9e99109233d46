// Package plants holds plant models, controllers and set-points. It is
// arithmetic only: it reads no clock, and allocates nothing once a Plant is made.
//
// A model such as Linix yields a System, which New turns into a Plant that can
// be advanced to any instant. Units are SI.
package plants

import (
	"errors"
	"fmt"
	"math"
)

// The largest System that New takes.
const (
	MaxStates  = 32
	MaxInputs  = 8
	MaxOutputs = 16
)

// Signal names an input or an output.
type Signal struct {
	Name, Unit string
}

// System describes a plant as x′ = A·x + B·u and y = C·x + D·u, together with
// what a real machine adds to that. Matrices are lists of rows.
type System struct {
	A, B, C [][]float64
	// D can be nil, for zeros.
	D [][]float64
	// Initial is x at time 0. Nil means zeros.
	Initial []float64
	// Inputs and Outputs name the columns of B and the rows of C.
	Inputs, Outputs []Signal
	// InputLimit bounds the magnitude of each input. 0 means no bound.
	InputLimit float64
	// Converter is passed by each input. Whoever reads an output for a
	// controller passes that through it too.
	Converter Converter
	Stiction  Stiction
}

// Stiction is dry friction on one velocity. The zero value is none.
type Stiction struct {
	// State is the velocity's place in x.
	State int
	// Deceleration is the friction's force divided by the inertia. A body at
	// rest stays so until the other forces would accelerate it by more.
	Deceleration float64
}

// Converter is an analogue-to-digital or digital-to-analogue converter that
// spans ±Span in two's complement. The zero value changes nothing.
type Converter struct {
	Bits int
	Span float64
}

// Convert returns the level nearest to v.
func (c Converter) Convert(v float64) float64 {
	if c.Bits == 0 {
		return v
	}
	half := float64(int64(1) << (c.Bits - 1))
	code := min(max(math.Floor(v*(half/c.Span)+0.5), -half), half-1)
	return code * (c.Span / half)
}

// Validate reports the first thing that is wrong with s.
func (s System) Validate() error {
	n, m, p := len(s.A), len(s.Inputs), len(s.Outputs)
	switch {
	case n == 0 || n > MaxStates:
		return fmt.Errorf("a has %d rows; a plant has 1 to %d states", n, MaxStates)
	case m == 0 || m > MaxInputs:
		return fmt.Errorf("the plant has %d inputs; it can have 1 to %d", m, MaxInputs)
	case p == 0 || p > MaxOutputs:
		return fmt.Errorf("the plant has %d outputs; it can have 1 to %d", p, MaxOutputs)
	case s.Initial != nil && len(s.Initial) != n:
		return fmt.Errorf("initial has %d values, but needs %d, one for each state", len(s.Initial), n)
	case !finite(s.Initial...):
		return errors.New("initial holds a value that is not a finite number")
	case !finite(s.InputLimit) || s.InputLimit < 0:
		return fmt.Errorf("the input's limit is %g; it must be 0 or more", s.InputLimit)
	case s.Converter.Bits != 0 && (s.Converter.Bits < 2 || s.Converter.Bits > 32):
		return fmt.Errorf("a converter has 2 to 32 bits, not %d", s.Converter.Bits)
	case s.Converter.Bits != 0 && (!finite(s.Converter.Span) || s.Converter.Span <= 0):
		return fmt.Errorf("the converter's span is %g; it must be above 0", s.Converter.Span)
	case !finite(s.Stiction.Deceleration) || s.Stiction.Deceleration < 0:
		return errors.New("stiction must be 0 or more")
	case s.Stiction.State < 0 || s.Stiction.State >= n:
		return fmt.Errorf("stiction acts on state %d, but the plant has %d", s.Stiction.State+1, n)
	}
	if err := checkMatrix("a", s.A, n, "state", n, "state"); err != nil {
		return err
	}
	if err := checkMatrix("b", s.B, n, "state", m, "input"); err != nil {
		return err
	}
	if err := checkMatrix("c", s.C, p, "output", n, "state"); err != nil || s.D == nil {
		return err
	}
	return checkMatrix("d", s.D, p, "output", m, "input")
}

func checkMatrix(name string, matrix [][]float64, rows int, rowsAre string, columns int, columnsAre string) error {
	if len(matrix) != rows {
		return fmt.Errorf("%s has %d rows, but needs %d, one for each %s", name, len(matrix), rows, rowsAre)
	}
	for i, row := range matrix {
		if len(row) != columns {
			return fmt.Errorf("row %d of %s has %d values, but needs %d, one for each %s", i+1, name, len(row), columns, columnsAre)
		}
		if !finite(row...) {
			return fmt.Errorf("row %d of %s holds a value that is not a finite number", i+1, name)
		}
	}
	return nil
}

func finite(values ...float64) bool {
	for _, v := range values {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return false
		}
	}
	return true
}

// positive refuses a mass or an inertia that the equations cannot be divided by.
func positive(name string, v float64) error {
	if !finite(v) || v <= 0 {
		return fmt.Errorf("%s is %g; it must be above 0", name, v)
	}
	return nil
}
