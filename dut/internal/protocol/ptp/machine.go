// Package ptp is an ordinary clock of IEEE 1588v2 over raw Ethernet: two-step, with delays
// measured end to end, steering a virtual clock.
//
// Machine is the protocol, with no timer or link of its own. Its owner
//
//   - calls Start, and then Tick once the instant Due has come;
//   - gives each payload of EtherType frame.PTPEtherType to Receive;
//   - whenever it may send and Pending is true, sends what Take returns to everyone,
//     and reports the transmit stamp to Left, at once or when it comes;
//   - reads Due and Pending again after each of those calls.
//
// A message waits in the Machine for as long as the owner likes. The stamp given to Left becomes
// t1 or t3, so the stamp of the real send includes that wait, and Outgoing.Queued leaves it out.
//
// Node is the role that does all this on a link of its own.
package ptp

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/hilbench/hilbench/internal/pi"
)

// The bounds of the intervals, in ns.
const (
	MinInterval = 500_000
	MaxInterval = 64 * second
)

const (
	never = math.MaxInt64
	// maxDrift is in ppb.
	maxDrift = 10_000_000
)

// Config describes a clock. Times are in ns.
type Config struct {
	// Identity differs from node to node, and is not 0.
	Identity uint64
	Domain   uint8
	// The lowest Priority wins the election, and among equals the lowest Identity.
	Priority  uint8
	SlaveOnly bool
	// The election takes up to six announce intervals, at the start and when a master falls silent.
	SyncInterval, AnnounceInterval int64
	// Each Sync takes 1/Ap of the offset out, and adds 1/Ai of it to the integral. 0 means 10 and 1000,
	// which settle in about 700 Syncs; 2 and 10 take about 30, and pass on more noise.
	Ap, Ai float64
	// An offset above StepAbove is stepped out; 0 means 1 s. With StepFirst the first offset always is.
	StepAbove int64
	StepFirst bool
	// Offset and DriftPPB put the virtual clock off the one below it, so that there is something to correct.
	Offset   int64
	DriftPPB float64
	// OtherClock says that frames are stamped on another clock than now is, such as a NIC's.
	OtherClock bool
}

// State is a port's state.
type State uint8

// The states. A Machine starts by listening.
const (
	Listening State = iota
	Master
	Slave
)

// Observer is told what a Machine finds, from within its methods.
type Observer interface {
	// Elected gives the new state and master, which is the Machine's own Identity as Master, and zero while Listening.
	Elected(state State, master Identity, now int64)
	Measured(s Sample, now int64)
	Noticed(trouble Trouble, now int64)
}

// Sample is what one Sync has told a slave.
type Sample struct {
	// At is the stamp of its arrival, and Reading what the virtual clock showed then.
	At, Reading int64
	// Offset is the servo's estimate, positive for a slave that is ahead. Delay is the path's.
	Offset, Delay int64
	// Stepped says that the clock has been set, and not steered.
	Stepped bool
}

// Trouble is something wrong.
type Trouble uint8

// The troubles.
const (
	// MasterLost follows three announce intervals of silence. Elected comes next.
	MasterLost Trouble = iota
	// SyncMissing is as long a time without a whole Sync, from a master that still announces.
	SyncMissing
	// FrameLost is a Sync, Follow_Up or Delay_Resp that did not come.
	FrameLost
	BadFrame
)

// Machine is one port. It allocates nothing after New.
type Machine struct {
	config   Config
	self     Identity
	observer Observer
	random   *rand.Rand
	clock    Clock
	state    State
	election election
	master   master
	slave    slave
	servo    servo
	// skew takes now to about the same instant on the clock of the stamps.
	skew   int64
	outbox outbox
}

// New refuses a configuration that makes no sense.
func New(c Config, observer Observer) (*Machine, error) {
	c.Ap, c.Ai, c.StepAbove = cmp.Or(c.Ap, 10), cmp.Or(c.Ai, 1000), cmp.Or(c.StepAbove, second)
	switch {
	case c.Identity == 0:
		return nil, errors.New("a PTP clock needs an identity")
	case min(c.SyncInterval, c.AnnounceInterval) < MinInterval || max(c.SyncInterval, c.AnnounceInterval) > MaxInterval:
		return nil, errors.New("PTP's intervals are from 500 µs to 64 s")
	case !pi.Stable(c.Ap, c.Ai):
		return nil, errors.New("PTP's servo is unstable with these gains")
	case c.StepAbove < 0 || !(math.Abs(c.DriftPPB) <= maxDrift):
		return nil, errors.New("a PTP clock's threshold for steps cannot be negative, and it drifts by at most 1 %")
	}
	return &Machine{config: c, self: Identity{c.Identity, 1}, observer: observer, servo: servo{ap: c.Ap, ai: c.Ai}}, nil
}

// Start begins to listen. The virtual clock shows the one below it, plus Config.Offset.
func (m *Machine) Start(now int64, random *rand.Rand) {
	m.random, m.clock = random, Clock{anchor: now, value: now + m.config.Offset, drift: m.config.DriftPPB / 1e9}
	m.election.due = m.timeout(now, m.config.AnnounceInterval)
}

// State returns the port's state.
func (m *Machine) State() State { return m.state }

// Clock returns the virtual clock. Receive and Tick can change its rate, and Receive can step it.
func (m *Machine) Clock() *Clock { return &m.clock }

// Shift makes the virtual clock jump, as a fault would.
func (m *Machine) Shift(by int64) { m.clock.value += by }

// Due returns when Tick is next needed; math.MaxInt64 for never.
func (m *Machine) Due() int64 {
	switch m.state {
	case Master:
		return min(m.master.announceDue, m.master.syncDue)
	case Slave:
		return min(m.election.due, m.slave.requestDue, m.slave.coastDue)
	default:
		return m.election.due
	}
}

// Tick does what is due. It can be called early or late.
func (m *Machine) Tick(now int64) {
	if m.state != Master && now >= m.election.due {
		m.timedOut(now)
	}
	switch m.state {
	case Master:
		m.tickMaster(now)
	case Slave:
		m.tickSlave(now)
	default:
	}
}

// Unstamped stands for a receive stamp that could not be had.
const Unstamped = math.MinInt64

// Receive takes a payload, which can be padded, and its receive stamp.
func (m *Machine) Receive(payload []byte, at, now int64) {
	msg, err := decode(payload)
	if err != nil && !errors.Is(err, errOther) {
		m.observer.Noticed(BadFrame, now)
	}
	if err != nil || msg.domain != m.config.Domain || msg.source.Clock == m.self.Clock {
		return
	}
	if m.config.OtherClock && at != Unstamped {
		m.skew = at - now
	}
	switch {
	case msg.kind == Announce:
		m.announced(&msg, now)
	case m.state == Master && msg.kind == DelayReq && at != Unstamped:
		m.answer(&msg, at, now)
	case m.state == Master && msg.kind == Sync:
		m.hearRival(&msg, now)
	case m.state == Slave && msg.source == m.election.parent:
		m.fromMaster(&msg, at, now)
	}
}

// Left takes the transmit stamp of an Outgoing. One that comes late or never does no harm.
func (m *Machine) Left(ticket uint64, at int64) {
	switch {
	case m.state == Master && ticket == ticketOf(Sync, m.master.syncs):
		m.followUp(at)
	case m.state == Slave && ticket == ticketOf(DelayReq, m.slave.requests):
		m.requestLeft(at)
	}
}
