// Package fttanalysis holds what benchctl analyze finds, and writes it as text and as JSON.
package fttanalysis

import (
	"encoding/json"
	"io"
)

// Report is the analysis of a suite's ftt steps. A nil value in it is one that the analysis does not give.
type Report struct {
	Format int    `json:"format"`
	Suite  string `json:"suite"`
	Rig    string `json:"rig"`
	Fits   bool   `json:"fits"`
	// Warnings say what was left out, and where the bounds may not hold.
	Warnings []string `json:"warnings"`
	Buses    []*Bus   `json:"buses"`
}

// Bus is one case of a step.
type Bus struct {
	Step      string            `json:"step"`
	Labels    map[string]string `json:"labels"`
	Device    string            `json:"device"`
	RateBps   int64             `json:"rate_bps"`
	CycleNs   int64             `json:"cycle_ns"`
	TriggerNs int64             `json:"trigger_ns"`
	WindowNs  int64             `json:"window_ns"`
	Policy    string            `json:"policy"`
	Admission string            `json:"admission"`
	Misfits   []Misfit          `json:"misfits"`
	// Sets has the streams at the start, and after each change that is admitted.
	Sets []Set `json:"sets"`
	// The bounds of Streams and Events hold throughout.
	Streams []Message `json:"streams"`
	Events  []Event   `json:"events"`
	// Warning can be empty. Add puts it among the report's.
	Warning string `json:"-"`
}

// Misfit is a stream or an event that does not fit, at the start or at a change.
type Misfit struct {
	Name string `json:"name"`
	AtNs int64  `json:"at_ns"`
	// Why follows the name, to make a sentence.
	Why string `json:"why"`
}

// Set is the streams that are present from an instant.
type Set struct {
	AtNs        int64   `json:"at_ns"`
	Policy      string  `json:"policy"`
	Utilisation float64 `json:"utilisation"`
	// The bounds, and the test by the policy's own, apply only where every deadline is its period.
	BoundRM     *float64 `json:"bound_rm"`
	BoundEDF    *float64 `json:"bound_edf"`
	Bound       *Test    `json:"bound_test"`
	Demand      Test     `json:"demand_test"`
	Timeline    Test     `json:"timeline_test"`
	Hyperperiod Test     `json:"hyperperiod_test"`
	Streams     []Stream `json:"streams"`
}

// Test is the result of one: pass, too-long, or fail at a stream.
type Test struct {
	Result string `json:"result"`
	Stream string `json:"stream,omitempty"`
}

// Stream is one of a set.
type Stream struct {
	Name           string `json:"name"`
	PeriodCycles   int64  `json:"period_cycles"`
	DeadlineCycles int64  `json:"deadline_cycles"`
	// TimelineCycles is the cycle that first carries it when all are released together, counted from 1.
	TimelineCycles *int64 `json:"timeline_cycles"`
}

// Message is a stream or an event, with its worst-case response.
type Message struct {
	Name    string `json:"name"`
	Bytes   int    `json:"bytes"`
	TimeNs  int64  `json:"time_ns"`
	BoundNs *int64 `json:"bound_ns"`
}

// Event is an asynchronous stream.
type Event struct {
	Message
	Class      string `json:"class"`
	IntervalNs *int64 `json:"interval_ns"`
	DeadlineNs *int64 `json:"deadline_ns"`
	Queue      int    `json:"queue"`
	Buffers    *int   `json:"buffers"`
	// FormulaNs is by the published formula, for the first set. Real responses can exceed it.
	FormulaNs *int64 `json:"published_formula_ns"`
}

// Add takes a case.
func (r *Report) Add(b *Bus) {
	r.Buses, r.Fits = append(r.Buses, b), r.Fits && len(b.Misfits) == 0
	if b.Warning != "" {
		r.Warnings = append(r.Warnings, b.title()+": "+b.Warning)
	}
	// An empty list is written as one, and not as null.
	b.Misfits, b.Streams, b.Events = append([]Misfit{}, b.Misfits...), append([]Message{}, b.Streams...), append([]Event{}, b.Events...)
}

// WriteJSON writes the report as one object.
func (r *Report) WriteJSON(w io.Writer) error {
	out := json.NewEncoder(w)
	out.SetIndent("", "  ")
	return out.Encode(r)
}
