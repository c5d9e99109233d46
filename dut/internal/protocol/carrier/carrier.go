// Package carrier runs a role over a protocol, which then decides when its frames go.
// Neither knows of the other: the role sees a link, and the protocol an application.
package carrier

import (
	"errors"
	"math"

	"github.com/hilbench/hilbench/dut/internal/protocol/journal"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Protocol is a role that can carry another's frames. It uses only the timers below
// role.ProtocolTimers and, while it carries, makes no records but a journal's and never finishes.
type Protocol interface {
	role.Role
	// Attach names the application. It comes before Start.
	Attach(Application)
	// Offer copies a payload for a station, to go when the protocol allows. It reports false
	// where there is no room, and never calls the application.
	Offer(station int, payload []byte) bool
}

// Holder is a protocol that can tell whether it has payloads yet to send. The task then
// outlasts them, so that a stall at its end does not make them look lost.
type Holder interface {
	Holds() bool
}

// Application takes what a protocol has received for it.
type Application interface {
	// Deliver can call Offer. The flags are those of the frame that brought the payload.
	Deliver(payload []byte, flags stamp.Flags)
}

const (
	never = math.MaxInt64
	// drained is the timer that follows the role's own.
	drained = role.MaxTimers
	// A finished role waits for a Holder in steps, up to a sum that leaves stalls out. Both are in ns.
	shortestHold, longestHold = 1_000, 1_000_000_000
)

var errNoStation = errors.New("the role sends to a peer that has no station in the protocol")

type carried struct {
	env
	// running is the protocol within whatever layers it has.
	running role.Role
	role    role.Role
}

// New returns a role that runs own over protocol. Events reach the protocol through running.
func New(own role.Role, protocol Protocol, running role.Role, config *pb.Carrier) role.Role {
	c := &carried{env: env{protocol: protocol, config: config}, running: running, role: own}
	for i := range c.timers {
		c.timers[i] = never
	}
	protocol.Attach(c)
	return c
}

func (c *carried) Start(below role.Env) {
	c.Env = below
	c.running.Start(below)
	c.role.Start(&c.env)
}

func (c *carried) Timer(id role.Timer, now int64) {
	if id != role.CarriedTimer {
		c.running.Timer(id, now)
		return
	}
	due := c.first()
	if c.timers[due] > now {
		c.arm(due, c.timers[due])
		return
	}
	c.arm(due, never)
	if due == drained {
		c.leave(now)
	} else {
		c.role.Timer(due, now)
	}
}

// leave ends the task, once the protocol has held nothing for a whole drain.
func (c *carried) leave(now int64) {
	held := c.holding
	if c.holding = c.holds(); (held || c.holding) && c.waited < longestHold {
		wait := max(c.config.GetDrainNs(), shortestHold)
		c.waited += wait
		c.arm(drained, now+wait)
		return
	}
	journal.New(c.Env).Leaving(now)
	c.Env.Finish()
}

func (c *carried) Frame(f role.Frame) { c.running.Frame(f) }

func (c *carried) Left(l role.Left) { c.running.Left(l) }

// Edge goes to whichever has the input: the protocol's follow the role's.
func (c *carried) Edge(e role.Edge) {
	if e.Input >= int(c.config.GetRoleInputs()) {
		c.running.Edge(e)
	} else if !c.finished {
		c.role.Edge(e)
	}
}

func (c *carried) Deliver(payload []byte, flags stamp.Flags) {
	if !c.finished {
		now := c.Now()
		c.role.Frame(role.Frame{Payload: payload, At: now, Seen: now, Flags: flags})
	}
}

// env is what the carried role sees. Its timers share one of the driver's.
type env struct {
	role.Env
	protocol Protocol
	config   *pb.Carrier
	timers   [role.MaxTimers + 1]int64
	finished bool
	// holding is what the protocol last said since, and waited how long that has put the end off.
	holding bool
	waited  int64
}

func (e *env) holds() bool {
	holder, ok := e.protocol.(Holder)
	return ok && holder.Holds()
}

func (e *env) Below() role.Env { return e.Env }

func (e *env) SetTimer(id role.Timer, at int64) {
	if !e.finished {
		e.arm(id, at)
	}
}

func (e *env) CancelTimer(id role.Timer) { e.SetTimer(id, never) }

func (e *env) arm(id role.Timer, at int64) {
	e.timers[id] = at
	if next := e.timers[e.first()]; next == never {
		e.Env.CancelTimer(role.CarriedTimer)
	} else {
		e.Env.SetTimer(role.CarriedTimer, next)
	}
}

func (e *env) first() (first role.Timer) {
	for i, at := range &e.timers {
		if at < e.timers[first] {
			first = role.Timer(i)
		}
	}
	return first
}

func (e *env) Send(p role.Packet) role.Sent {
	sent := role.Sent{At: e.Now()}
	if stations := e.config.GetStations(); p.To < 0 || p.To >= len(stations) {
		e.Fail(errNoStation)
	} else {
		sent.OK = e.protocol.Offer(int(stations[p.To]), p.Payload)
	}
	return sent
}

func (e *env) Finish() {
	if e.finished {
		return
	}
	e.finished, e.holding = true, e.holds()
	for i := range e.timers {
		e.timers[i] = never
	}
	e.arm(drained, e.Now()+e.config.GetDrainNs())
}
