package simdriver

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/hilbench/hilbench/dut/internal/simnet"
	"github.com/hilbench/hilbench/dut/internal/simtime"
)

const (
	// The sink hears of every task this often in virtual time, and whenever one has this many records.
	drainInterval = 100_000_000
	drainRecords  = 4096
	// checkEvents is how many events pass between looks at the context.
	checkEvents = 1 << 12
	// standstillEvents in one instant mean that a role loops at no cost.
	standstillEvents = 1 << 22
)

// engine is a round under way.
type engine struct {
	Round
	agenda  *simtime.Agenda
	tasks   []*task
	medium  simnet.Medium
	second  simnet.Medium
	spare   []*simnet.Frame
	sink    Sink
	traffic Traffic
	// overheard says that some task hears frames that are for others.
	overheard bool

	running, leading int
	// end is when the round ends, once that is known.
	end int64
	// full says that some task's records should be drained.
	full   bool
	events uint64
}

// Run runs a round until all its tasks have finished, or one has failed, or
// the leading ones have finished and the linger has passed. When ctx ends it
// hands over what was recorded, and returns the result so far with ctx's error.
func Run(ctx context.Context, round Round, sink Sink) (Result, error) {
	e := &engine{Round: round, agenda: simtime.NewAgenda(round.Start), sink: sink, end: simtime.Never}
	if err := e.build(); err != nil {
		return Result{}, err
	}
	for _, t := range e.tasks {
		t.Role.Start(t)
		t.returned()
	}
	stopped, err := e.loop(ctx)
	if err != nil {
		return Result{}, err
	}
	result := Result{Events: e.events, Traffic: e.traffic}
	for _, t := range e.tasks {
		result.Outcomes = append(result.Outcomes, t.outcome)
		e.end = max(e.end, t.now)
	}
	result.Elapsed = e.end - e.Start
	if err := e.drain(e.end); err != nil {
		return Result{}, err
	}
	if stopped {
		return result, ctx.Err()
	}
	return result, nil
}

func (e *engine) build() error {
	if e.Medium != nil {
		network := e.Network
		network.Agenda, network.Rand, network.Ends = e.agenda, e.random(0), e
		network.Tally, network.Listening = &e.traffic.Tally, e.listening(network.Ports, false)
		var err error
		if e.medium, err = e.Medium(network); err != nil {
			return err
		}
	}
	if e.SecondMedium != nil {
		network := e.SecondNetwork
		network.Agenda, network.Rand, network.Ends = e.agenda, e.random(-2), e
		network.Listening = e.listening(network.Ports, true)
		var err error
		if e.second, err = e.SecondMedium(network); err != nil {
			return err
		}
	}
	for i, spec := range e.Tasks {
		for _, peer := range spec.Peers {
			if peer < 0 || peer >= len(e.Tasks) {
				return fmt.Errorf("task %d: its peer %d is not among the round's %d tasks", i, peer, len(e.Tasks))
			}
		}
		if spec.Link != nil && e.medium == nil || spec.Second != nil && e.second == nil {
			return fmt.Errorf("task %d has a link, but the round has no device", i)
		}
		e.tasks = append(e.tasks, newTask(e, i))
		if !spec.Background {
			e.running++
		}
		if spec.Leads {
			e.leading++
		}
	}
	return e.joinWires()
}

// random returns one of the model's random sources. Each part has its own, so
// that one more task leaves the draws of the others as they were.
func (e *engine) random(stream int) *rand.Rand {
	return rand.New(rand.NewPCG(e.Seed, uint64(stream+1)*0x9e3779b97f4a7c15))
}

// loop fires events until the round's end, which it leaves in e.end.
func (e *engine) loop(ctx context.Context) (stopped bool, err error) {
	drained, moved, movedAt := e.Start, uint64(0), e.Start
	for look := true; ; {
		now, next := max(e.agenda.Now(), drained), e.agenda.Next()
		if look && ctx.Err() != nil {
			e.end = now
			return true, nil
		}
		switch due := drained + drainInterval; {
		case min(next, e.end) == simtime.Never:
			if e.leading > 0 {
				return false, errors.New("the simulation has come to a stop: a leading task waits for something that cannot happen")
			}
			e.end = now
			return false, nil
		case e.full:
			drained, look, err = now, true, e.drain(now)
		case due < min(next, e.end):
			drained, look, err = due, true, e.drain(due)
		case next >= e.end:
			return false, nil
		default:
			e.agenda.Step()
			e.events++
			look = e.events%checkEvents == 0
			if next > movedAt {
				moved, movedAt = e.events, next
			} else if e.events-moved > standstillEvents {
				err = errors.New("virtual time stands still: a role never waits, and its calls cost nothing (give the clock read a cost)")
			}
		}
		if err != nil {
			return false, err
		}
	}
}

func (e *engine) drain(through int64) error {
	e.full = false
	for i, t := range e.tasks {
		if err := e.sink(i, t.records, through-e.Start); err != nil {
			return err
		}
		t.records = t.records[:0]
	}
	return nil
}

// finished takes a task out of the round, at the task's own present.
func (e *engine) finished(t *task) {
	if !t.Background {
		e.running--
	}
	if t.Leads {
		if e.leading--; e.leading == 0 {
			e.end = min(e.end, e.lastLeaderEnd()+e.Linger)
		}
	}
	if e.running == 0 || t.outcome.GetError() != "" {
		e.end = min(e.end, t.now)
	}
}

func (e *engine) lastLeaderEnd() (end int64) {
	for _, t := range e.tasks {
		if t.Leads {
			end = max(end, t.now)
		}
	}
	return end
}
