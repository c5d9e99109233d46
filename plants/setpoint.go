package plants

import (
	"math"
	"time"
)

// Shape is the form of a set-point.
type Shape int

const (
	// Step goes up by the amplitude and stays there.
	Step Shape = iota
	// Square is up by the amplitude for the first half of each period.
	Square
	// Sine swings by the amplitude to either side, upwards first.
	Sine
	// Ramp rises by the amplitude within one period, and stays there.
	Ramp
)

// Setpoint is what a loop is asked to follow. It equals Offset before Start.
type Setpoint struct {
	Shape             Shape
	Amplitude, Offset float64
	Start             time.Duration
	// Period must be above 0 for every shape but Step.
	Period time.Duration
}

// At returns the set-point at t.
func (s Setpoint) At(t time.Duration) float64 {
	if t -= s.Start; t < 0 {
		return s.Offset
	}
	switch s.Shape {
	case Square:
		if t%s.Period >= s.Period-s.Period/2 {
			return s.Offset
		}
	case Sine:
		return s.Offset + s.Amplitude*math.Sin(2*math.Pi*float64(t%s.Period)/float64(s.Period))
	case Ramp:
		return s.Offset + s.Amplitude*float64(min(t, s.Period))/float64(s.Period)
	}
	return s.Offset + s.Amplitude
}
