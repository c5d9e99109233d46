package ftt

import (
	"fmt"
	"slices"
)

// Database is a master's requirements database, with the scheduler that reads it.
// It changes only between cycles, and wholly or not at all.
type Database struct {
	live, trial *scheduler
	events      []Event
	draft       []Stream
	waited      []bool
	responses   []Response
}

// NewDatabase returns one with no streams yet, and with room for that many.
// No change of streams is admitted that would break the deadline or the queue of one of events.
func NewDatabase(c Config, room int, events []Event) (*Database, error) {
	if err := c.Check(); err != nil {
		return nil, err
	}
	if room < 0 || room > MaxStreams {
		return nil, fmt.Errorf("%d streams are too many: the most is %d", room, MaxStreams)
	}
	if err := c.CheckEvents(events); err != nil {
		return nil, err
	}
	return &Database{
		live: newScheduler(c, room), trial: newScheduler(c, room), events: slices.Clone(events),
		draft: make([]Stream, 0, room), waited: make([]bool, room), responses: make([]Response, len(events)),
	}, nil
}

// Config returns the configuration, with the present policy.
func (d *Database) Config() Config { return d.live.config }

// Streams returns the present set, to be read only, until the next change.
func (d *Database) Streams() []Stream { return d.live.streams }

// Index returns the place in Streams of the stream with that id, or -1.
func (d *Database) Index(id int) int { return d.live.index(id, 0) }

// Cycle returns the number of the cycle that Next will build.
func (d *Database) Cycle() int64 { return d.live.cycle }

// Next builds a cycle. The result is valid until the next call of Next or the next change.
func (d *Database) Next() *Schedule { return d.live.next() }

// Draft returns a copy of the present set, with room to append to, for editing and passing to
// Change. It is valid until the next call of Draft.
func (d *Database) Draft() []Stream { return append(d.draft[:0], d.live.streams...) }

// Change replaces the set from the next cycle on, if the admission test passes. A stream whose id
// stays keeps its waiting message and its next release, from which its new period counts.
func (d *Database) Change(streams []Stream) Verdict {
	return d.ChangePolicy(d.live.config.Policy, streams)
}

// ChangePolicy is Change under another policy.
func (d *Database) ChangePolicy(p Policy, streams []Stream) Verdict {
	c := d.live.config
	c.Policy = p
	return d.commit(c, streams, d.test(c, streams))
}

// Force is Change with no admission test. It still refuses a set that is unsound.
func (d *Database) Force(streams []Stream) Verdict {
	return d.commit(d.live.config, streams, d.sound(streams))
}

// Test returns what Change would, and changes nothing.
func (d *Database) Test(streams []Stream) Verdict { return d.test(d.live.config, streams) }

func (d *Database) commit(c Config, streams []Stream, v Verdict) Verdict {
	if v.OK() {
		d.trial.follow(d.live, c, streams)
		d.live, d.trial = d.trial, d.live
	}
	return v
}

func (d *Database) sound(streams []Stream) Verdict {
	if room := cap(d.draft); len(streams) > room {
		return Verdict{Reason: Unsound, ID: streams[room].ID, cause: errTooMany}
	}
	if id, err := d.live.config.invalid(streams); err != nil {
		return Verdict{Reason: Unsound, ID: id, cause: err}
	}
	return Verdict{}
}

func (d *Database) test(c Config, streams []Stream) Verdict {
	if v := d.sound(streams); !v.OK() || c.Admission == AdmitAll {
		return v
	}
	if v := d.testStreams(c, streams); !v.OK() {
		return v
	}
	return c.respond(streams, d.events, d.responses)
}

func (d *Database) testStreams(c Config, streams []Stream) Verdict {
	switch c.Admission {
	case ByBounds:
		if v := c.byBounds(streams); !v.OK() {
			return v
		}
	case ByTimeline:
		if v := d.trial.timeline(c, streams, nil); !v.OK() {
			return v
		}
	}
	d.trial.follow(d.live, c, streams)
	if c.Admission == ByBounds || c.byDemand(streams).OK() {
		return d.trial.settles()
	}
	return d.trial.repeats(d.waited)
}

// Progress returns where each of Streams stands, to be read only, until the next cycle or change.
func (d *Database) Progress() []Progress { return d.live.progress }

// Restore takes on another master's streams, and their progress before that cycle. It reports
// false, and changes nothing, if they are unsound.
func (d *Database) Restore(cycle int64, streams []Stream, progress []Progress) bool {
	if len(progress) != len(streams) || !d.sound(streams).OK() {
		return false
	}
	for _, p := range progress {
		if p.Next < cycle || p.Next > cycle+2*MaxPeriod || p.Waiting && (p.Due < cycle || p.Due >= p.Next) {
			return false
		}
	}
	d.trial.inPhase(d.live.config, streams)
	d.trial.cycle = cycle
	copy(d.trial.progress, progress)
	d.live, d.trial = d.trial, d.live
	return true
}
