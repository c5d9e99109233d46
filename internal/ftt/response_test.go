package ftt_test

import (
	"math/rand/v2"
	"testing"

	"github.com/hilbench/hilbench/internal/ftt"
)

func TestResponsesOfTheEventsExperiment(t *testing.T) {
	a, err := ftt.Analyze(eventsExperiment(1, 1, 1, 2, 2, 2))
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []int64{7760, 8600, 9360, 16360, 17200, 17720} {
		if r := a.Events[i]; r.Published != want*us || r.Bound != want*us {
			t.Errorf("%+v, want %d µs", r, want)
		}
	}
	a, _ = ftt.Analyze(eventsExperiment(1, 1, 1, 1, 1, 1))
	if a.Events[0].Bound != 7760*us || a.Events[0].Buffers != 1 || !a.Events[4].Fits || a.Events[5].Fits {
		t.Errorf("at full rate, only event 12 should have no bound: %+v", a.Events)
	}
}

func TestAChangeMayNotBreakAnEvent(t *testing.T) {
	c, streams, events := eventsExperiment(1, 1, 1, 2)
	events[0].Deadline = 8 * ms
	d := database(t, c, events...)
	if v := d.Change(streams); !v.OK() {
		t.Fatal(v)
	}
	if v := d.Change(append(d.Draft(), ftt.Stream{ID: 0, Time: 520 * us, Period: 4})); v.Reason != ftt.EventLate || v.ID != 7 {
		t.Error(v)
	}
}

// bus plays events, in order of priority, through asynchronous windows, apart from the analysis.
type bus struct {
	config ftt.Config
	events []ftt.Event
	random *rand.Rand
	// requested holds when the oldest unsent message of each event is, or will be, requested.
	requested, worst []int64
}

func (b *bus) send(i int, now int64) (end int64) {
	e := b.events[i]
	b.worst[i] = max(b.worst[i], now+e.Time-b.requested[i])
	if b.requested[i] += e.Gap; b.random.IntN(6) == 0 {
		b.requested[i] += b.random.Int64N(2 * b.config.Length)
	}
	return now + e.Time
}

func (b *bus) arbitrate(now, closes int64) {
	for now < closes {
		next := closes
		for i, e := range b.events {
			if b.requested[i] <= now && now+e.Time <= closes {
				next = b.send(i, now)
				break
			} else if b.requested[i] > now {
				next = min(next, b.requested[i])
			}
		}
		now = next
	}
}

func (b *bus) takeTurns(now, closes int64) {
	for i, e := range b.events {
		next := now + b.config.SlotIdle
		if b.requested[i] <= now && now+e.Time <= closes {
			next = max(next, b.send(i, now))
		}
		if b.config.Access == ftt.FixedSlots {
			next = now + b.config.SlotIdle + e.Time
		}
		now = next
	}
}

// play returns the worst response of each event. CAN has the asynchronous window first.
func play(d *ftt.Database, events []ftt.Event, r *rand.Rand, can bool) []int64 {
	c := d.Config()
	b := bus{config: c, events: events, random: r, worst: make([]int64, len(events))}
	for range events {
		b.requested = append(b.requested, r.Int64N(3*c.Length))
	}
	for n := range int64(400) {
		opens, closes, window := n*c.Length+c.Trigger, (n+1)*c.Length, d.Next().Length
		if can {
			closes -= window
		} else {
			opens += window
		}
		if c.Access == ftt.Arbitration {
			b.arbitrate(opens, closes)
		} else {
			b.takeTurns(opens, closes)
		}
	}
	for i, at := range b.requested {
		b.worst[i] = max(b.worst[i], 400*c.Length-at)
	}
	return b.worst
}

func TestNoResponseExceedsItsBound(t *testing.T) {
	var bounded, near [3]int
	for seed := range uint64(3000) {
		r := rand.New(rand.NewPCG(seed, 4))
		c, streams := randomConfig(r), randomStreams(r, 8)
		c.Access, c.SlotIdle = ftt.Access(seed%3), 5
		var events []ftt.Event
		for id := range 1 + r.IntN(5) {
			events = append(events, ftt.Event{ID: id + 1, Time: 20 + r.Int64N(130), Gap: 300 + r.Int64N(3000), Class: ftt.Class(r.IntN(2))})
		}
		a, err := ftt.Analyze(c, streams, events)
		if err != nil {
			t.Fatal(err)
		}
		d := database(t, c)
		d.Force(streams)
		for i, worst := range play(d, events, r, c.Access == ftt.Arbitration || c.Access == ftt.FixedSlots && seed%2 == 0) {
			response := a.Events[i]
			if response.Bound == 0 {
				continue
			}
			if bounded[c.Access]++; worst > response.Bound {
				t.Fatalf("seed %d: event %d took %d: %+v", seed, i+1, worst, response)
			}
			if worst > response.Bound*7/10 {
				near[c.Access]++
			}
		}
	}
	for access := range bounded {
		if bounded[access] < 1000 || near[access] < bounded[access]/4 {
			t.Errorf("access %d: %d bounds, of which %d were approached", access, bounded[access], near[access])
		}
	}
}

// The published dead interval is two frames. With mini-slots, a request that just misses its turn waits a cycle.
func TestThePublishedBoundIsUnsafeWithMiniSlots(t *testing.T) {
	c := ftt.Config{Length: 5 * ms, Trigger: 100 * us, Window: 2 * ms, Access: ftt.MiniSlots, SlotIdle: 50 * us}
	events := []ftt.Event{{ID: 1, Time: 200 * us, Gap: 20 * ms}}
	a, _ := ftt.Analyze(c, []ftt.Stream{{ID: 1, Time: 900 * us, Period: 1}}, events)
	b := bus{config: c, events: events, random: rand.New(rand.NewPCG(1, 1)), requested: []int64{1001 * us}, worst: []int64{0}}
	b.takeTurns(1*ms, 5*ms)
	b.takeTurns(6*ms, 10*ms)
	if r := a.Events[0]; b.worst[0] != 5199*us || r.Published != 1600*us || r.Bound != 6100*us {
		t.Errorf("took %d: %+v", b.worst[0], r)
	}
}
