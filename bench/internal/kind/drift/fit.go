package drift

import (
	"cmp"
	"errors"
	"math"
	"math/cmplx"
	"slices"
)

const (
	minPoints = 5
	// minBunching is how closely a block's phases must lie together, where 1 is
	// all alike and 0 is evenly spread.
	minBunching = 0.6
	// maxRate is the fastest drift that is followed across a gap.
	maxRate = 1e-3
)

// fit finds the rate of a clock from the stamps of its pulses, in bounded memory.
//
// A pulse's phase is its stamp modulo the period, so no pulse needs a number
// and a missed one does no harm. Each block of pulses gives the one whose phase
// is the median, which late and stray ones do not move. The slope of a line
// through those is the drift.
type fit struct {
	period int64
	block  []int64
	used   int64 // the pulses of the blocks that gave a point

	// The last point: its stamp, and its phase with whole periods added.
	at, phase int64
	origin    int64 // the first point's stamp
	broken    bool
	// Means and sums of the products of deviations, updated as Welford does.
	n, meanX, meanY, xx, xy, yy float64
}

func newFit(period, pulses int64) *fit {
	return &fit{period: period, block: make([]int64, 0, min(max(pulses/100, 5), 100))}
}

// wrap returns t less whole periods, within half a period of 0.
func (f *fit) wrap(t int64) int64 {
	return ((t+f.period/2)%f.period+f.period)%f.period - f.period/2
}

func (f *fit) add(at int64) {
	if f.block = append(f.block, at); len(f.block) < cap(f.block) {
		return
	}
	// The drift known so far is taken out. On its ramp, a late pulse could be the median.
	first := f.block[0]
	level := func(at int64) int64 { return at - f.gained(at-first) }
	var sum complex128
	for _, at := range f.block {
		sum += cmplx.Rect(1, 2*math.Pi*float64(f.wrap(level(at)))/float64(f.period))
	}
	if cmplx.Abs(sum) >= minBunching*float64(len(f.block)) {
		centre := int64(cmplx.Phase(sum) / (2 * math.Pi) * float64(f.period))
		slices.SortFunc(f.block, func(a, b int64) int { return cmp.Compare(f.wrap(level(a)-centre), f.wrap(level(b)-centre)) })
		f.point(f.block[len(f.block)/2])
		f.used += int64(len(f.block))
	}
	f.block = f.block[:0]
}

// gained returns how far the phase moves in a span, at the rate known so far.
func (f *fit) gained(span int64) int64 {
	if f.n < minPoints {
		return 0
	}
	return int64(f.xy / f.xx * float64(span))
}

func (f *fit) point(at int64) {
	if f.n == 0 {
		f.at, f.origin = at, at
	}
	// Across a gap the phase goes on at the rate known so far.
	expected := f.gained(at - f.at)
	if f.n < minPoints && float64(at-f.at)*maxRate > float64(f.period)/2 {
		f.broken = true
	}
	f.phase += expected + f.wrap(at-f.at-expected)
	f.at = at

	x, y := float64(at-f.origin), float64(f.phase)
	dx, dy := x-f.meanX, y-f.meanY
	f.n++
	f.meanX, f.meanY = f.meanX+dx/f.n, f.meanY+dy/f.n
	f.xx, f.xy, f.yy = f.xx+dx*(x-f.meanX), f.xy+dx*(y-f.meanY), f.yy+dy*(y-f.meanY)
}

// rate returns by how many ppm the pulsing clock is faster than the stamping
// one, and twice the standard error of that.
func (f *fit) rate() (ppm, uncertainty float64, err error) {
	if f.n < minPoints || f.xx == 0 {
		return 0, 0, errors.New("too few pulses came on time (check the wire, or lengthen interval)")
	}
	slope := f.xy / f.xx
	variance := max(0, f.yy-slope*f.xy) / (f.n - 2)
	// A whole period gained or lost between two points leaves them far from any line.
	if f.broken || math.Sqrt(variance) > float64(f.period)/8 {
		return 0, 0, errors.New("the pulses' phase could not be followed (lengthen interval, or shorten duration)")
	}
	return 0 - slope*1e6, 2e6 * math.Sqrt(variance/f.xx), nil
}
