// Package response judges how a signal follows its set-point. It takes one
// sample at a time, in constant memory.
package response

import (
	"math"
	"time"

	"github.com/hilbench/hilbench/plants"
)

// Value is a figure, or the reason why there is none.
type Value struct {
	Value   float64
	Missing string
	// Exceeds is, of a time that is missing, how long the signal had and did not make it in.
	Exceeds float64
}

// Figures describe a response. Times are in seconds. Of a square wave, the first
// four are the worst over its whole half-periods.
type Figures struct {
	// Overshoot is how far the signal passed the set-point, as a share of the step.
	Overshoot Value
	// Rise is from 10 % to 90 % of the step, and Reach from the step until the signal first met the set-point.
	Rise, Reach Value
	// Settling is from the step until the signal entered the band for good.
	Settling Value
	// IAE and ISE integrate the error's magnitude and its square over time.
	IAE, ISE float64
	// FinalError is the magnitude of the last error.
	FinalError float64
}

type point struct {
	at time.Duration
	y  float64
}

// Response gathers the figures of one run.
type Response struct {
	setpoint plants.Setpoint
	duration time.Duration
	band     float64

	started   bool
	last      point
	lastError float64
	figures   Figures

	edge  *edge
	edges int // those in figures

	// peaks are the largest errors of each quarter of the time since the set-point's start.
	peaks [4]float64
}

// New takes the run's length, and the settling band as a share of the step.
func New(setpoint plants.Setpoint, duration time.Duration, band float64) *Response {
	return &Response{setpoint: setpoint, duration: duration, band: band}
}

// Add takes the next sample, which must be finite.
func (r *Response) Add(at time.Duration, y float64) {
	now, e := point{at, y}, r.setpoint.At(at)-y
	if r.started {
		// A set-point that jumps at this instant was still at its old level until then.
		before, dt := r.setpoint.At(at-1)-y, (at - r.last.at).Seconds()
		r.figures.IAE += dt * (math.Abs(r.lastError) + math.Abs(before)) / 2
		r.figures.ISE += dt * (r.lastError*r.lastError + before*before) / 2
		r.figures.FinalError = math.Abs(before)
	}
	if since, span := at-r.setpoint.Start, r.duration-r.setpoint.Start; since >= 0 && span > 0 {
		quarter := min(int(4*float64(since)/float64(span)), 3)
		r.peaks[quarter] = max(r.peaks[quarter], math.Abs(e))
		r.followEdge(now)
	}
	r.started, r.last, r.lastError = true, now, e
}

func (r *Response) followEdge(now point) {
	began := r.setpoint.Start
	switch r.setpoint.Shape {
	case plants.Step:
	case plants.Square:
		phase := (now.at - began) % r.setpoint.Period
		if high := r.setpoint.Period - r.setpoint.Period/2; phase >= high {
			phase -= high
		}
		began = now.at - phase
	default:
		return
	}
	switch {
	case r.edge == nil:
		r.edge = newEdge(began, now, now.y, r.setpoint.At(now.at), r.band)
	case began == r.edge.began:
		r.edge.add(now)
	default:
		r.edge.add(now)
		if r.edge.from != r.edge.to { // a signal can begin at the first level
			r.merge(&r.figures)
			r.edges++
		}
		r.edge = newEdge(began, now, r.edge.to, r.setpoint.At(now.at), r.band)
	}
}

// merge makes f the worse of itself and the present edge.
func (r *Response) merge(f *Figures) {
	worse := func(into *Value, v Value) {
		if r.edges == 0 || into.Missing == "" && (v.Missing != "" || v.Value > into.Value) {
			*into = v
		}
	}
	e := r.edge.figures()
	worse(&f.Overshoot, e.Overshoot)
	worse(&f.Rise, e.Rise)
	worse(&f.Reach, e.Reach)
	worse(&f.Settling, e.Settling)
}

// Figures returns the figures of the samples so far.
func (r *Response) Figures() Figures {
	f := r.figures
	switch {
	case r.edge == nil:
		f.withoutEdge("the set-point has no step")
	case r.edges == 0:
		r.merge(&f)
	}
	return f
}

func (f *Figures) withoutEdge(why string) {
	none := Value{Missing: why}
	f.Overshoot, f.Rise, f.Reach, f.Settling = none, none, none, none
}

// Unstable reports whether the error of the last quarter is larger than doing
// nothing would leave, and is not dying away; and returns that error. Initial
// is the largest magnitude that the plant began with.
func (r *Response) Unstable(initial float64) (peak float64, unstable bool) {
	s := r.setpoint
	idle := max(math.Abs(s.Offset), math.Abs(s.Offset+s.Amplitude), math.Abs(s.Amplitude)) + initial
	if s.Shape == plants.Square || s.Shape == plants.Sine {
		// A stable loop that lags by half a period doubles the error, and some resonance is normal.
		idle *= 2.5
	}
	const margin, decay = 1.05, 0.9
	return r.peaks[3], r.peaks[3] > margin*idle && r.peaks[3] >= decay*r.peaks[2]
}
