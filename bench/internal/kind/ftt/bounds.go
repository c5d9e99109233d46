package ftt

import (
	"errors"

	"github.com/hilbench/hilbench/internal/ftt"
	"github.com/hilbench/hilbench/internal/ftt/timetable"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Bound is the worst case of a stream or an event. The zero value says that it has none.
type Bound struct {
	// Response is in ns. Buffers is an event's.
	Response int64
	Buffers  int
}

// Bounds returns each message's, by place, while the bus keeps its first set of streams.
func (f *Fitted) Bounds() ([]Bound, error) {
	table, err := timetable.New(f.Bus)
	if err != nil && !errors.As(err, new(timetable.Refusal)) {
		return nil, err
	}
	streams := table.Wanted()
	analysis, err := ftt.Analyze(table.Config(), streams, timetable.Events(f.Bus))
	if err != nil {
		return nil, err
	}
	bounds := f.eventBounds(analysis.Events)
	for i, s := range streams {
		bounds[table.Place(s.ID)].Response = f.streamBound(analysis.Streams[i].Bound, streams, s, table.Config().Policy)
	}
	return bounds, nil
}

// boundsAcross returns bounds that hold through changes. held has every set of terms that a stream
// has had. Admission keeps each message within its deadline, and no more can be said.
func (f *Fitted) boundsAcross(held [][]timetable.Terms) []Bound {
	var sets [][]ftt.Stream
	for place, s := range timetable.Streams(f.Bus) {
		for _, terms := range held[place] {
			s.Period, s.Deadline = terms.Period(), terms.Deadline()
			sets = append(sets, []ftt.Stream{s})
		}
	}
	config, envelope := timetable.Config(f.Bus), ftt.Envelope(sets...)
	bounds := f.eventBounds(config.Responses(envelope, timetable.Events(f.Bus)))
	for _, s := range envelope {
		if f.Bus.GetAdmission() != pb.FttAdmission_FTT_ADMISSION_NONE {
			bounds[timetable.Culprit(f.Bus, ftt.Verdict{ID: s.ID})].Response = f.streamBound(s.Deadline, envelope, s, ftt.EDF)
		}
	}
	return bounds
}

// eventBounds returns a bound for every place, and leaves the streams' empty.
func (f *Fitted) eventBounds(responses []ftt.Response) []Bound {
	bounds := make([]Bound, len(f.Names))
	for i, r := range responses[:len(f.Bus.GetEvents())] {
		if r.Bound > 0 {
			bounds[len(f.Bus.GetStreams())+i] = Bound{r.Bound + f.allowance, r.Buffers}
		}
	}
	return bounds
}

// streamBound converts a bound in cycles, of which the last ends for s after all that can go before it.
func (f *Fitted) streamBound(cycles int64, streams []ftt.Stream, s ftt.Stream, policy ftt.Policy) int64 {
	if cycles == 0 {
		return 0
	}
	if f.windowLast {
		return cycles*f.Bus.GetCycleNs() + f.allowance
	}
	var ahead int64
	for _, other := range streams {
		rank, own := other.Period, s.Period
		if policy == ftt.DM {
			rank, own = other.Due(), s.Due()
		}
		if policy == ftt.EDF || rank < own || rank == own && other.ID <= s.ID {
			ahead += other.Time
		}
	}
	return (cycles-1)*f.Bus.GetCycleNs() + f.Bus.GetTriggerNs() + min(ahead, f.Bus.GetWindowNs()) + f.allowance
}
