package control

import (
	"time"

	"github.com/hilbench/hilbench/internal/stamp"
	"github.com/hilbench/hilbench/plants"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// actuator moves a model through the commands that it is given, each at its
// instant. It knows nothing of how they travel.
type actuator struct {
	model      *plants.Plant
	inputs     int
	timeout    int64
	zeroOnMiss bool

	ledger  ledger
	line    delayLine
	newer   uint64 // a command must have at least this number to be applied
	watched uint64 // the oldest sample whose timeout has not passed
}

func (a *actuator) now() int64 { return int64(a.model.Now()) }

// arrival is how a command came.
type arrival struct {
	at       int64
	earliest int64 // it cannot take effect before this
	flags    stamp.Flags
	blind    bool // the node itself may have held it up, so it is not called late
}

// answer takes the command for a sample.
func (a *actuator) answer(m message, came arrival) pb.Incident {
	e := a.ledger.find(m.seq)
	switch {
	case m.seq < a.ledger.oldest && a.ledger.wasAnswered(m.seq):
		return pb.Incident_INCIDENT_DUPLICATE
	case m.seq < a.ledger.oldest:
		return pb.Incident_INCIDENT_EXPIRED
	case e == nil || e.outcome == pb.ControlPoint_CONTROL_POINT_UNSENT:
		return pb.Incident_INCIDENT_UNKNOWN_SEQUENCE
	case e.outcome != pb.ControlPoint_CONTROL_POINT_UNANSWERED:
		return pb.Incident_INCIDENT_DUPLICATE
	case e.fate.lost:
		e.outcome = pb.ControlPoint_CONTROL_POINT_DISCARDED
		a.ledger.unanswered--
		return noIncident
	}
	at := max(came.at+e.fate.delay, came.earliest)
	if !a.line.add(at, m.seq, m.values) {
		return pb.Incident_INCIDENT_EXPIRED
	}
	e.outcome, e.applied, e.waiting, e.flags = pb.ControlPoint_CONTROL_POINT_APPLIED, at, true, came.flags
	a.ledger.unanswered--
	switch {
	case came.blind:
		e.flags |= stamp.Stalled
	case at-e.sent > a.timeout:
		e.flags |= stamp.TimedOut
	}
	return noIncident
}

// advanceTo applies each command and each miss up to t, in their order.
func (a *actuator) advanceTo(t int64) {
	for {
		missAt, missed := a.nextMiss()
		missed = missed && missAt <= t
		switch {
		case missed && !a.line.dueBy(missAt):
			a.model.AdvanceTo(time.Duration(missAt))
			a.set(&change{})
			a.watched++
		case a.line.dueBy(t):
			c := a.line.take()
			a.model.AdvanceTo(time.Duration(c.at))
			a.apply(&c)
		default:
			a.model.AdvanceTo(time.Duration(t))
			return
		}
	}
}

// nextMiss returns when the inputs go to zero, unless a command comes first.
func (a *actuator) nextMiss() (at int64, ok bool) {
	if !a.zeroOnMiss {
		return 0, false
	}
	a.watched = max(a.watched, a.newer, a.ledger.oldest)
	if e := a.ledger.find(a.watched); e != nil {
		return e.sent + a.timeout, true
	}
	return 0, false
}

// apply puts a command in force, unless it has been overtaken.
func (a *actuator) apply(c *change) {
	overtaken := c.seq < a.newer
	if e := a.ledger.find(c.seq); e != nil {
		if e.waiting = false; overtaken {
			e.flags |= stamp.Reordered
		}
	}
	if !overtaken {
		a.newer = c.seq + 1
		a.set(c)
	}
}

func (a *actuator) set(c *change) {
	for i, v := range c.values[:a.inputs] {
		a.model.SetInput(i, v)
	}
}
