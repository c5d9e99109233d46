package edge

import (
	"errors"
	"fmt"
	"math"

	"github.com/hilbench/hilbench/reports/internal/importing/source"
)

// trigger finds the edges of an analogue channel. An edge counts once the signal has
// left the hysteresis band, and is timed where it last crossed the threshold.
type trigger struct {
	threshold, low, high float64

	sampled  bool
	at       source.Instant
	volts    float64
	crossing source.Instant
	crossed  bool

	least, most float64
	runts       int64
}

// UseThreshold makes a channel analogue, to be fed by Volts.
func (m *Meter) UseThreshold(index int) error {
	threshold := m.options.Thresholds[index]
	if threshold == nil {
		return fmt.Errorf("%s: channel %s is analogue: give --threshold, such as 1.65V", m.out.File, m.channels[index].name)
	}
	band := math.Abs(*threshold) / 5
	if m.options.Hysteresis != nil {
		band = *m.options.Hysteresis
	} else if band == 0 {
		return errors.New("a threshold of 0 needs --hysteresis, such as 100mV")
	}
	m.channels[index].trigger = &trigger{
		threshold: *threshold, low: *threshold - band/2, high: *threshold + band/2,
		least: math.Inf(1), most: math.Inf(-1),
	}
	return nil
}

// Volts gives a sample of an analogue channel. One that is not finite is a gap.
func (m *Meter) Volts(index int, at source.Instant, volts float64) {
	m.advance(at)
	t, level := m.channels[index].trigger, m.channels[index].last.level
	if math.IsNaN(volts) || math.IsInf(volts, 0) {
		t.sampled, t.crossed = false, false
		m.change(index, at, Unknown)
		return
	}
	above := volts >= t.threshold
	if t.sampled && above != (t.volts >= t.threshold) {
		t.crossing, t.crossed = t.at.Toward(at, (t.threshold-t.volts)/(volts-t.volts)), true
	}
	t.sampled, t.at, t.volts = true, at, volts
	t.least, t.most = min(t.least, volts), max(t.most, volts)
	next := Low
	switch {
	case volts >= t.high:
		next = High
	case volts >= t.low:
		return
	}
	if next == level && t.crossed {
		t.runts++
	}
	if level != Unknown {
		at = t.crossing
	}
	t.crossed = false
	m.change(index, at, next)
}

func (t *trigger) settled(now source.Instant) source.Instant {
	switch {
	case t.crossed:
		return t.crossing
	case t.sampled:
		return t.at
	}
	return now
}

// describe helps to explain a lack of edges. It is empty for a logic channel.
func (t *trigger) describe() string {
	if t == nil {
		return ""
	}
	return fmt.Sprintf(": it ranges from %.4g V to %.4g V, and an edge must cross from %.4g V to %.4g V (see --threshold and --hysteresis)",
		t.least, t.most, t.low, t.high)
}
