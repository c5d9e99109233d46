// Package forwarding tells how a device forwards frames from how its delay grows with their size.
//
// A repeater or a cut-through switch adds the same delay to every frame. A device
// that stores a frame first adds one byte time for each byte, which gives its port rate.
package forwarding

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hilbench/hilbench/internal/units"
)

// The ways of forwarding.
const (
	CutThrough      = "cut-through"
	StoreAndForward = "store-and-forward"
	Unclear         = "unclear"
)

// tolerance is how far from a byte time, or from none, a slope may lie, in byte times.
const tolerance = 0.25

// Point is the delay at one frame size, for one pass through the device.
type Point struct {
	Bytes float64
	// BaselineNs is the delay without the device, and AddedNs what the device adds.
	BaselineNs, AddedNs float64
	// MarginNs is half the 95 % interval of AddedNs, and infinite where there is none.
	MarginNs float64
	// SlackNs is how far AddedNs can be off besides, for samples that are unknown or in a bucket. It can be infinite.
	SlackNs float64
}

// Line is the least-squares line of the added delay against size.
type Line struct {
	NsPerByte, FixedNs float64
	// Margin is half the 95 % interval of NsPerByte, and infinite where there is none.
	Margin float64
	// baseline is the slope of the path without the device.
	baseline float64
	// slack is the part of Margin that comes from the points' SlackNs.
	slack float64
}

// Fit needs points of at least two sizes.
func Fit(points []Point) Line {
	var sizes, added, baseline []float64
	for _, p := range points {
		sizes, added, baseline = append(sizes, p.Bytes), append(added, p.AddedNs), append(baseline, p.BaselineNs)
	}
	var line Line
	line.FixedNs, line.NsPerByte = stat.LinearRegression(sizes, added, nil, false)
	_, line.baseline = stat.LinearRegression(sizes, baseline, nil, false)

	mean, variance := stat.MeanVariance(sizes, nil)
	n := float64(len(points))
	var residuals, carried float64
	for _, p := range points {
		residuals += square(p.AddedNs - line.FixedNs - line.NsPerByte*p.Bytes)
		if p.Bytes != mean {
			carried += square((p.Bytes - mean) * p.MarginNs)
			line.slack += math.Abs(p.Bytes-mean) * p.SlackNs / (variance * (n - 1))
		}
	}
	// With few sizes the residuals say little, so the points' own margins are carried over.
	line.Margin = math.Sqrt(carried) / (variance * (n - 1))
	if n > 2 {
		standardError := math.Sqrt(residuals / (n - 2) / (variance * (n - 1)))
		byResiduals := standardError * distuv.StudentsT{Sigma: 1, Nu: n - 2}.Quantile(0.975)
		if n > 3 {
			line.Margin = byResiduals
		} else {
			line.Margin = min(byResiduals, max(line.Margin, 2*standardError))
		}
	}
	line.Margin += line.slack
	return line
}

// Finding is what a device is.
type Finding struct {
	Forwarding string
	// RateBps is the port rate of a device that stores and forwards, and otherwise 0.
	RateBps float64
	// Why explains an unclear finding.
	Why string
	// NeedsCable says that it is unclear only for want of a bare baseline.
	NeedsCable bool
}

// ethernetRates is in ascending order.
func ethernetRates() []float64 {
	return []float64{10e6, 100e6, 1e9, 2.5e9, 5e9, 10e9, 25e9, 40e9, 100e9}
}

// linkRate returns linkBps if that is known, or else the slowest rate that the
// baseline allows, which takes at least a byte time for each byte, or else 0.
func (l Line) linkRate(linkBps float64) float64 {
	for _, rate := range ethernetRates() {
		if linkBps == 0 && byteTime(rate) <= 1.1*l.baseline {
			return rate
		}
	}
	return linkBps
}

// Classify judges the line. linkBps is the rate of the link, or 0 where it is unknown.
func (l Line) Classify(linkBps float64, baseline Baseline) Finding {
	switch {
	case math.IsInf(l.slack, 0):
		return Finding{Forwarding: Unclear, Why: "too many samples have no value, or only a bound, to place the medians"}
	case math.IsInf(l.Margin, 0):
		return Finding{Forwarding: Unclear, Why: "the slope's error is unknown: measure at three or more sizes"}
	}
	rates, fastest := ethernetRates(), math.Inf(1)
	if linkBps > 0 {
		rates, fastest = append([]float64{linkBps}, rates...), linkBps
	} else if linkBps = l.linkRate(0); linkBps > 0 {
		fastest = 10 * linkBps
	}
	slope := l.NsPerByte
	for _, rate := range rates {
		if t := byteTime(rate); rate <= fastest && math.Abs(slope-t) <= tolerance*t && l.Margin < slope/2 {
			return Finding{Forwarding: StoreAndForward, RateBps: rate}
		}
	}
	if linkBps == 0 {
		return Finding{Forwarding: Unclear, Why: "the link's rate is unknown, and the baseline's delay does not show it"}
	}
	t := byteTime(linkBps)
	flat := math.Abs(slope) <= tolerance*t && slope+l.Margin < t/2
	switch {
	case flat && baseline == Bare:
		return Finding{Forwarding: CutThrough}
	case flat && baseline == Unknown:
		return Finding{Forwarding: Unclear, Why: "like the baseline, which may itself store and forward", NeedsCable: true}
	case flat:
		return Finding{Forwarding: Unclear, Why: "like the baseline, which seems to store and forward", NeedsCable: true}
	case slope < -tolerance*t && baseline == Storing:
		return Finding{Forwarding: Unclear, Why: "less steep than the baseline, which seems to store and forward", NeedsCable: true}
	}
	why := "the slope is neither near 0 nor near a byte time, %s ns at %s"
	if l.Margin > tolerance*t {
		why = "the delays scatter too much to tell 0 from a byte time, %s ns at %s: take more samples, at more sizes"
	}
	return Finding{Forwarding: Unclear, Why: fmt.Sprintf(why, units.FormatNumber(t), units.FormatBitRate(linkBps))}
}

func square(x float64) float64 { return x * x }

func byteTime(bps float64) float64 { return 8e9 / bps }
