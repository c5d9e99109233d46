// Package simtime is virtual time: an agenda of events, lines of things that
// wait for their instant, and clocks that are off and drift.
//
// All times are integer nanoseconds, so a result is the same on every machine.
package simtime

import "math"

// Never is later than every instant.
const Never = math.MaxInt64

// Event is something that happens at an instant. Its owner keeps it and arms it
// again and again, so the agenda holds no stale entries and allocates nothing.
type Event struct {
	Fire func()
	// place is the event's index in the heap plus one; 0 where it is not armed.
	place int
}

// Armed reports whether the event is on an agenda.
func (e *Event) Armed() bool { return e.place != 0 }

type entry struct {
	at    int64
	order uint64
	event *Event
}

func (e entry) before(o entry) bool { return e.at < o.at || e.at == o.at && e.order < o.order }

// Agenda fires events in order of time, and those of one instant in the order
// in which they were armed.
type Agenda struct {
	now   int64
	armed uint64
	heap  []entry
}

// NewAgenda returns an empty agenda whose present is start.
func NewAgenda(start int64) *Agenda { return &Agenda{now: start} }

// Now returns the instant of the event that fired last.
func (a *Agenda) Now() int64 { return a.now }

// Next returns the instant of the next event, or Never.
func (a *Agenda) Next() int64 {
	if len(a.heap) == 0 {
		return Never
	}
	return a.heap[0].at
}

// Arm sets or moves e. An instant in the past means now, and Never disarms it.
func (a *Agenda) Arm(e *Event, at int64) {
	if at == Never {
		a.disarm(e)
		return
	}
	at = max(at, a.now)
	if !e.Armed() {
		a.heap = append(a.heap, entry{})
		e.place = len(a.heap)
	} else if a.heap[e.place-1].at == at {
		return
	}
	a.armed++
	a.settle(e.place-1, entry{at, a.armed, e})
}

// Step moves to the next event and fires it. There must be one.
func (a *Agenda) Step() {
	first := a.heap[0]
	a.now = first.at
	a.disarm(first.event)
	first.event.Fire()
}

func (a *Agenda) disarm(e *Event) {
	if !e.Armed() {
		return
	}
	hole, end := e.place-1, len(a.heap)-1
	last := a.heap[end]
	a.heap, e.place = a.heap[:end], 0
	if hole < end {
		a.settle(hole, last)
	}
}

// settle moves a hole up or down the heap until e fits it. container/heap
// would allocate for each entry.
func (a *Agenda) settle(hole int, e entry) {
	h := a.heap
	for hole > 0 && e.before(h[(hole-1)/2]) {
		hole = a.fill(hole, (hole-1)/2)
	}
	for child := 2*hole + 1; child < len(h); child = 2*hole + 1 {
		if child+1 < len(h) && h[child+1].before(h[child]) {
			child++
		}
		if !h[child].before(e) {
			break
		}
		hole = a.fill(hole, child)
	}
	h[hole], e.event.place = e, hole+1
}

func (a *Agenda) fill(hole, from int) int {
	a.heap[hole] = a.heap[from]
	a.heap[hole].event.place = hole + 1
	return from
}
