package response

import (
	"math"
	"time"
)

// settledShare is how much of an edge's time the signal must spend in the band
// at its end. Without it, a ripple that ends inside the band would look settled.
const settledShare = 0.1

// roundingError is the overshoot that arithmetic alone can give.
const roundingError = 1e-12

// edge follows the response to one jump of the set-point. It works on progress:
// 0 is where the jump began, and 1 the new set-point. Instants between samples
// are interpolated, in seconds since the jump.
type edge struct {
	began    time.Duration
	from, to float64
	band     float64

	time, progress float64 // of the last sample
	peak           float64
	crossed        [3]float64 // when each of the levels was first met
	crossings      int
	entered        float64 // when the band was last entered
}

func levels() [3]float64 { return [3]float64{0.1, 0.9, 1} }

func newEdge(began time.Duration, first point, from, to, band float64) *edge {
	e := &edge{began: began, from: from, to: to, band: band}
	e.add(first)
	return e
}

func (e *edge) add(p point) {
	if e.from == e.to {
		return
	}
	now, progress := (p.at - e.began).Seconds(), (p.y-e.from)/(e.to-e.from)
	when := func(level float64) float64 {
		return e.time + (now-e.time)*(level-e.progress)/(progress-e.progress)
	}
	for levels := levels(); e.crossings < len(levels) && progress >= levels[e.crossings]; e.crossings++ {
		e.crossed[e.crossings] = when(levels[e.crossings])
	}
	if e.inBand(progress) && !e.inBand(e.progress) {
		e.entered = when(1 + math.Copysign(e.band, e.progress-1))
	}
	e.time, e.progress, e.peak = now, progress, max(e.peak, progress)
}

func (e *edge) inBand(progress float64) bool { return math.Abs(progress-1) <= e.band }

func (e *edge) figures() (f Figures) {
	if e.from == e.to {
		f.withoutEdge("the signal began at its set-point, so there was no step")
		return f
	}
	if e.peak-1 > roundingError {
		f.Overshoot.Value = e.peak - 1
	}
	f.Rise, f.Reach, f.Settling = Value{Value: e.crossed[1] - e.crossed[0]}, Value{Value: e.crossed[2]}, Value{Value: e.entered}
	if e.crossings < 2 {
		f.Rise = Value{Missing: "the signal never got to 90 % of the step", Exceeds: e.time - e.crossed[0]}
	}
	if e.crossings < 3 {
		f.Reach = Value{Missing: "the signal never got to the set-point", Exceeds: e.time}
	}
	if !e.inBand(e.progress) || e.entered > (1-settledShare)*e.time {
		f.Settling = Value{Missing: "the signal did not settle", Exceeds: e.time}
		if e.inBand(e.progress) {
			f.Settling.Exceeds = e.entered
		}
	}
	return f
}
