// Package edge turns the levels of one or two channels into delays, periods or
// pulse widths. It streams: memory does not grow with the capture.
package edge

import (
	"errors"
	"fmt"

	"github.com/hilbench/hilbench/internal/document"
	"github.com/hilbench/hilbench/internal/units"
	"github.com/hilbench/hilbench/reports/internal/importing/source"
)

// Level is the state of a channel.
type Level uint8

// The states. A change to or from Unknown is not an edge.
const (
	Unknown Level = iota
	Low
	High
)

// maxWaiting bounds the edges of one channel that wait for the other to settle.
const maxWaiting = 1 << 20

// change is a channel taking a new level.
type change struct {
	at     source.Instant
	level  Level
	isEdge bool
}

func (c change) is(slope source.Slope) bool {
	return c.isEdge && (slope == source.Both || (slope == source.Rising) == (c.level == High))
}

type channel struct {
	name string
	last change
	// held says that the glitch filter has not yet let the last change through.
	held bool
	// waiting holds changes until the other channel can give no earlier one.
	waiting []change
	trigger *trigger

	glitches, narrow, unknown int64
}

// Meter measures between edges. Channel 0 is the one of --from, and 1 that of --to.
// Levels must come in order of time.
type Meter struct {
	options  source.Options
	out      *source.Output
	channels []channel
	tickNs   int64
	measure  measure
	started  bool
	now      source.Instant
	err      error
}

// Choose finds the channels of --from and --to among names, and returns their indexes.
// Without a choice, its error is a *source.Listing.
func Choose(in *source.Input, o source.Options, names []string) ([]int, error) {
	if o.From == "" && len(names) == 1 && o.Measure != "" && o.Measure != source.Delay {
		return []int{0}, nil
	}
	if len(names) == 0 {
		return nil, in.Errorf("it has no channels")
	}
	if o.From == "" {
		return nil, &source.Listing{File: in.Name, What: "channels", Items: names,
			Hint: "Choose with --measure period|width --from CHANNEL, or --measure delay --from CHANNEL --to CHANNEL."}
	}
	var chosen []int
	for _, word := range []string{o.From, o.To} {
		if word == "" {
			continue
		}
		name, err := document.Choose("channel", word, names)
		if err != nil {
			return nil, in.Errorf("%w", err)
		}
		before := len(chosen)
		for i := range names {
			if names[i] == name {
				chosen = append(chosen, i)
			}
		}
		if len(chosen) > before+1 {
			return nil, in.Errorf("%d channels are named %q: rename them in the file", len(chosen)-before, name)
		}
	}
	return chosen, nil
}

// NewMeter declares the series of the named channels. TickNs is the sample period, or 0 where it is unknown.
func NewMeter(o source.Options, out *source.Output, names []string, tickNs int64) (*Meter, error) {
	switch {
	case o.Measure == "":
		return nil, errors.New("say what to measure: --measure period, --measure width, or --to CHANNEL for a delay")
	case (o.Measure == source.Delay) != (len(names) == 2):
		return nil, errors.New("--measure delay needs --from and --to; period and width take only --from")
	case len(names) == 2 && names[0] == names[1] && (o.Slopes[0] == o.Slopes[1] || max(o.Slopes[0], o.Slopes[1]) == source.Both) &&
		o.Thresholds[0] == o.Thresholds[1]:
		return nil, errors.New("--from and --to name the same edges: use --measure period, or another --to-edge")
	}
	m := &Meter{options: o, out: out, tickNs: tickNs}
	for _, name := range names {
		m.channels = append(m.channels, channel{name: name})
	}
	table, err := out.NewTable(source.Series{Metric: o.Measure, Spans: spans(o, names), UncertaintyNs: tickNs})
	m.measure = measure{table: table, kind: o.Measure, slopes: o.Slopes}
	return m, err
}

func spans(o source.Options, names []string) string {
	from := fmt.Sprintf("%s edge of %s", o.Slopes[0], names[0])
	switch o.Measure {
	case source.Delay:
		return fmt.Sprintf("%s to %s edge of %s", from, o.Slopes[1], names[1])
	case source.Width:
		return from + " to the opposite edge"
	}
	return from + " to the next"
}

// Logic gives the level of a logic channel at a time. It may repeat the level before.
func (m *Meter) Logic(index int, at source.Instant, level Level) {
	m.advance(at)
	m.change(index, at, level)
}

func (m *Meter) advance(to source.Instant) {
	if !m.started {
		m.started, m.measure.origin = true, to
	}
	m.now = to
}

// change runs the glitch filter: an edge is held until it has lasted, and goes with the next if it has not.
func (m *Meter) change(index int, at source.Instant, level Level) {
	c := &m.channels[index]
	if level == c.last.level || m.err != nil {
		return
	}
	next := change{at: at, level: level, isEdge: level != Unknown && c.last.level != Unknown}
	width := at.Sub(c.last.at)
	if c.held && next.isEdge && width < int64(m.options.Glitch) {
		c.glitches++
		c.last, c.held = next, false
		return
	}
	if next.isEdge && c.last.isEdge && width <= m.tickNs && m.tickNs > 0 && c.trigger == nil {
		c.narrow++
	}
	if level == Unknown {
		c.unknown++
	}
	m.release(index)
	c.last, c.held = next, true
	if !next.isEdge || m.options.Glitch == 0 {
		m.release(index)
	}
	if len(m.channels) == 2 {
		m.merge(false)
	}
}

func (m *Meter) release(index int) {
	c := &m.channels[index]
	switch {
	case !c.held:
	case len(m.channels) == 1:
		m.measure.single(c.last)
	case len(c.waiting) == maxWaiting:
		m.err = fmt.Errorf("%s: channel %s stays within the hysteresis for more than the limit of %d edges of %s: change --threshold or --hysteresis",
			m.out.File, m.channels[1-index].name, maxWaiting, c.name)
	default:
		c.waiting = append(c.waiting, c.last)
	}
	c.held = false
}

// settled returns a time before which the channel will give no further change.
func (m *Meter) settled(index int) source.Instant {
	c, until := &m.channels[index], m.now
	if c.trigger != nil {
		until = c.trigger.settled(until)
	}
	if c.held && until.Sub(c.last.at) < int64(m.options.Glitch) {
		return c.last.at
	}
	m.release(index)
	return until
}

// merge passes on the two channels' changes in order of time, and at one time that of --from first.
func (m *Meter) merge(ended bool) {
	next := [2]source.Instant{m.settled(0), m.settled(1)}
	if ended {
		next = [2]source.Instant{{Ns: source.MaxNs + 1}, {Ns: source.MaxNs + 1}}
	}
	for {
		heads := next
		for i := range m.channels {
			if w := m.channels[i].waiting; len(w) > 0 {
				heads[i] = w[0].at
			}
		}
		first := 0
		if heads[1].Before(heads[0]) {
			first = 1
		}
		c := &m.channels[first]
		if len(c.waiting) == 0 {
			return
		}
		m.measure.pair(first, c.waiting[0])
		if len(c.waiting) == 1 {
			c.waiting = c.waiting[:0]
		} else {
			c.waiting = c.waiting[1:]
		}
	}
}

// Finish ends the capture at the time of its last sample, and reports what was left out.
func (m *Meter) Finish(end source.Instant) error {
	for i := range m.channels {
		m.release(i)
	}
	if len(m.channels) == 2 {
		m.merge(true)
		m.measure.finishDelay(end, m.out, m.channels[0].name, m.channels[1].name)
	}
	if m.err != nil {
		return m.err
	}
	if m.measure.values == 0 && m.measure.lost == 0 {
		return fmt.Errorf("%s: channel %s has too few %s edges to measure a %s%s",
			m.out.File, m.channels[0].name, m.options.Slopes[0], m.options.Measure, m.channels[0].trigger.describe())
	}
	var glitches int64
	for i := range m.channels {
		glitches += m.channels[i].glitches
		m.channels[i].warn(m.out, m.options.Glitch)
	}
	if m.options.Glitch > 0 {
		m.out.Count(source.Glitches, glitches, "pulses shorter than "+m.options.Glitch.String()+", removed")
	}
	return nil
}

func (c *channel) warn(out *source.Output, glitch units.Duration) {
	if c.last.level == Unknown {
		c.unknown-- // the capture merely ends that way
	}
	if c.unknown > 0 {
		out.Warn("channel %s has no level %d times; nothing is measured across those gaps", c.name, c.unknown)
	}
	if c.narrow > 0 && glitch == 0 {
		out.Warn("channel %s has %d pulses that are one sample wide; if they are glitches, --glitch removes them", c.name, c.narrow)
	}
	if c.trigger != nil && c.trigger.runts > 0 {
		out.Warn("channel %s has %d pulses that cross the threshold but not the hysteresis, and so are no edges (see --hysteresis)", c.name, c.trigger.runts)
	}
}
