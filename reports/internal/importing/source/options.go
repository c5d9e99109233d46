// Package source holds what the readers of all imported formats share: the open
// file, the user's choices, exact time, and the run folder that they write to.
package source

import (
	"fmt"
	"strings"

	"github.com/hilbench/hilbench/internal/units"
)

// The measures, which are also the metrics of their series.
const (
	Delay  = "delay"
	Period = "period"
	Width  = "width"
)

// The metrics that other tools' logs give.
const (
	RoundTrip     = "round_trip"
	HalfRoundTrip = "half_round_trip"
	ReleaseError  = "release_error"
	SendDelay     = "send_delay"
	ReceiveDelay  = "receive_delay"
)

// Metrics lists every metric that an import can give under its own name.
func Metrics() []string {
	return []string{Delay, Period, Width, RoundTrip, HalfRoundTrip, ReleaseError, SendDelay, ReceiveDelay}
}

// Slope is a choice of edges.
type Slope int

// The choices of edges.
const (
	Rising Slope = iota
	Falling
	Both
)

func (s Slope) String() string { return [...]string{"rising", "falling", "either"}[s] }

// Options are the user's choices. A zero value means that none was made.
type Options struct {
	Measure, From, To string
	// Slopes and Thresholds are those of From, then of To. Voltages are in volts.
	Slopes     [2]Slope
	Thresholds [2]*float64
	Hysteresis *float64
	Glitch     units.Duration
	SampleRate units.Frequency

	Flow   string
	Window units.Duration

	Column, TimeColumn string
	LabelColumns       []string
	Unit               *Unit
	Delimiter, Decimal byte
}

// Listing is the error of a reader that was not told what to measure. It says what the file holds.
type Listing struct {
	File string
	// What is a plural noun, such as "channels".
	What  string
	Items []string
	Hint  string
}

func (l *Listing) Error() string {
	const most = 200
	items := l.Items
	if len(items) > most {
		items = append(items[:most:most], fmt.Sprintf("and %d more", len(items)-most))
	}
	return fmt.Sprintf("%s holds these %s:\n  %s\n%s", l.File, l.What, strings.Join(items, "\n  "), l.Hint)
}
