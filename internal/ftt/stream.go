// Package ftt is the arithmetic of flexible time-triggered scheduling (Pedreiras 2003): the
// requirements database, the scheduler of elementary cycles, admission control, response
// times and the QoS managers. A master and the coordinator share it, so they agree.
//
// Times are nanoseconds. Phases, periods and deadlines of streams count cycles. The methods of
// a Database and a Manager allocate nothing and take bounded time; Analyze is for use off line.
package ftt

import (
	"errors"
	"fmt"
)

// Limits, which keep every sum within an int64.
const (
	// MaxStreams bounds the synchronous streams of a set, and likewise its events.
	MaxStreams = 1024
	// MaxID is the largest that an Ethernet frame's 12 bits hold. CAN allows fewer.
	MaxID = 4095
	// MaxPeriod bounds periods, phases and deadlines, in cycles.
	MaxPeriod = 1 << 20
	// MaxCycle is the longest elementary cycle.
	MaxCycle = 1e9
)

// Stream is a synchronous stream of messages.
type Stream struct {
	ID    int
	Bytes int
	// Time is the worst-case time on the bus, with every overhead (C).
	Time int64
	// The stream is released in each cycle n ≥ Phase with (n − Phase) mod Period = 0.
	Phase, Period int64
	// Deadline is 0 to follow the period. See Due.
	Deadline int64
	QoS      QoS
}

// Due returns the number of cycles that a message has to go in, that of its release included.
// It is at most the period, which a QoS manager may have shortened.
func (s *Stream) Due() int64 {
	if s.Deadline == 0 {
		return s.Period
	}
	return min(s.Deadline, s.Period)
}

// Utilisation returns the share of the bus that streams take, in cycles of that length.
func Utilisation(streams []Stream, cycle int64) float64 {
	var u float64
	for i := range streams {
		u += float64(streams[i].Time) / float64(streams[i].Period)
	}
	return u / float64(cycle)
}

// Class is the service that an asynchronous stream asks for.
type Class uint8

const (
	// Hard (AT1) has a deadline no longer than its least gap.
	Hard Class = iota
	// Queued (AT2) has a longer deadline, or asks only for delivery.
	Queued
	// BestEffort (AT3) ranks below the others, and has no bound. Polled traffic is of this class.
	BestEffort
)

func (c Class) String() string { return [...]string{"hard", "queued", "best-effort"}[c] }

// Event is an asynchronous stream of messages.
type Event struct {
	// ID is also its priority: the lowest goes first. Urgent control traffic has negative ids.
	ID    int
	Bytes int
	// Time is the worst-case time on the bus, with every overhead (C).
	Time int64
	// Gap is the least time between two requests (mit).
	Gap int64
	// Deadline is the longest that a response may take, or 0 for none.
	Deadline int64
	// Queue is how many messages the sender can hold, or 0 for any number.
	Queue int
	Class Class
}

// Before reports whether e has a higher priority than other.
func (e *Event) Before(other *Event) bool {
	if (e.Class == BestEffort) != (other.Class == BestEffort) {
		return other.Class == BestEffort
	}
	return e.ID < other.ID
}

// What can be wrong with a stream or an event.
var (
	errTooMany  = fmt.Errorf("there is no room for more streams (the most is %d)", MaxStreams)
	errID       = fmt.Errorf("its id must be from 0 to %d", MaxID)
	errTwice    = errors.New("its id is used twice")
	errPeriod   = fmt.Errorf("its period must be from 1 to %d cycles", MaxPeriod)
	errPhase    = fmt.Errorf("its phase and deadline must be from 0 to %d cycles", MaxPeriod)
	errTime     = errors.New("its time on the bus must be above 0 and within a cycle")
	errTooLong  = errors.New("its frame is longer than the synchronous window")
	errRange    = fmt.Errorf("its periods must run 1 ≤ shortest ≤ nominal ≤ longest ≤ %d cycles, with any that it asks for in that range", MaxPeriod)
	errElastic  = errors.New("its elasticity must be from 0 to 1e6")
	errGap      = fmt.Errorf("its least gap must be above 0, and that and its deadline at most %d cycles", MaxPeriod)
	errCategory = errors.New("its class or its queue is out of range")
)

// invalid returns the id of the first stream that is unsound, and why.
func (c *Config) invalid(streams []Stream) (id int, err error) {
	var seen [MaxID/64 + 1]uint64
	for i := range streams {
		s := &streams[i]
		switch {
		case i >= MaxStreams:
			err = errTooMany
		case s.ID < 0 || s.ID > MaxID:
			err = errID
		case seen[s.ID/64]&(1<<(s.ID%64)) != 0:
			err = errTwice
		case s.Period < 1 || s.Period > MaxPeriod:
			err = errPeriod
		case s.Phase < 0 || s.Phase > MaxPeriod || s.Deadline < 0 || s.Deadline > MaxPeriod:
			err = errPhase
		case s.Time <= 0:
			err = errTime
		case s.Time > c.Window:
			err = errTooLong
		default:
			err = s.QoS.invalid()
		}
		if err != nil {
			return s.ID, err
		}
		seen[s.ID/64] |= 1 << (s.ID % 64)
	}
	return 0, nil
}

// CheckStreams refuses streams that are unsound in themselves. Whether they fit is another question.
func (c *Config) CheckStreams(streams []Stream) error {
	if id, err := c.invalid(streams); err != nil {
		return fmt.Errorf("stream %d: %w", id, err)
	}
	return nil
}

// CheckEvents does the same for events.
func (c *Config) CheckEvents(events []Event) error {
	for i := range events {
		e := &events[i]
		var err error
		switch {
		case i >= MaxStreams:
			err = errTooMany
		case e.ID < -MaxID || e.ID > MaxID:
			err = errID
		case e.Time <= 0 || e.Time > c.Length:
			err = errTime
		case e.Class > BestEffort || e.Queue < 0:
			err = errCategory
		case e.Gap < 0 || e.Gap == 0 && e.Class != BestEffort || e.Deadline < 0 || max(e.Gap, e.Deadline) > MaxPeriod*c.Length:
			err = errGap
		}
		for j := range events[:i] {
			if err == nil && !e.Before(&events[j]) && !events[j].Before(e) {
				err = errTwice
			}
		}
		if err != nil {
			return fmt.Errorf("event %d: %w", e.ID, err)
		}
	}
	return nil
}
