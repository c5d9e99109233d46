package ptp

import "math"

// All in Sync periods.
const (
	minRequestGap, maxRequestGap = 2, 30
	// coastAfter is how long a correction of the offset goes on without a Sync to confirm it.
	coastAfter = 3
)

// slave is what a Machine keeps in the state Slave. t1 to t4 are on the virtual clocks.
type slave struct {
	sync     arrival
	exchange exchange
	delay    delayFilter
	// there is t2 − t1 of the last whole Sync, which came at syncedAt.
	there, syncedAt   int64
	hasThere, missing bool
	// announces have come since.
	announces            int
	period               int64
	requestDue, coastDue int64
	// requests is the number of the last Delay_Req that was taken.
	requests uint16
	// unanswered is set from when a Delay_Resp is missed until one comes.
	unanswered bool
	// steered is set from the first offset on.
	steered bool
}

// arrival is a Sync and its Follow_Up, which can come in either order.
type arrival struct {
	sequence                           uint16
	begun, hasSync, hasT1, stale, done bool
	at, t2, t1, correction             int64
}

// exchange is a Delay_Req and its answer, which can come before the transmit stamp.
type exchange struct {
	open, hasT3, hasT4 bool
	// there is the slave's as the request left.
	t3, t4, there int64
	// syncs have come since, so the master was not just held up.
	syncs int
}

func (m *Machine) tickSlave(now int64) {
	s := &m.slave
	if now >= s.coastDue {
		m.coast(now)
	}
	if now < s.requestDue {
		return
	}
	if s.requestDue = m.nextRequest(now); m.outbox.holds(DelayReq) {
		return
	}
	if x := &s.exchange; x.open && !x.hasT4 && x.syncs >= minRequestGap {
		s.unanswered = true
		m.observer.Noticed(FrameLost, now)
	}
	m.post(message{kind: DelayReq, sequence: s.requests + 1, logInterval: noInterval}, now)
}

// nextRequest does not wait long while the delay is unknown, since the servo waits for that.
func (m *Machine) nextRequest(now int64) int64 {
	spread := int64(maxRequestGap - minRequestGap)
	if m.slave.delay.stiffness == 0 {
		spread = 1
	}
	return now + minRequestGap*m.slave.period + m.random.Int64N(spread*m.slave.period)
}

// coast holds the frequency that the servo has learnt.
func (m *Machine) coast(now int64) {
	m.slave.coastDue, m.slave.hasThere, m.servo.hasLast = never, false, false
	m.clock.steer(now+m.skew, -m.servo.integral)
}

func (m *Machine) missSync(now, announceInterval int64) {
	s := &m.slave
	if s.announces++; !s.missing && s.announces >= receiptTimeout && now-s.syncedAt > receiptTimeout*max(announceInterval, s.period, m.config.SyncInterval) {
		s.missing = true
		m.observer.Noticed(SyncMissing, now)
	}
}

func (m *Machine) fromMaster(msg *message, at, now int64) {
	s := &m.slave
	switch x := &s.exchange; msg.kind {
	case Sync, FollowUp:
		m.halfOfSync(msg, at, now)
	case DelayResp:
		if msg.requester != m.self || msg.sequence != s.requests {
			return
		}
		if s.unanswered = false; x.open {
			x.t4, x.hasT4 = msg.time-msg.correction, true
			m.measureDelay()
		}
	default:
	}
}

func (m *Machine) halfOfSync(msg *message, at, now int64) {
	const overtaken = -64 // a number further back is that of a master which has started again
	a := &m.slave.sync
	switch ahead := int16(msg.sequence - a.sequence); {
	case a.begun && (ahead < 0 && ahead > overtaken && m.slave.hasThere || ahead == 0 && a.done):
		return
	case !a.begun || ahead != 0:
		if a.begun && (ahead > 1 || !a.done) {
			m.observer.Noticed(FrameLost, now)
		}
		*a = arrival{sequence: msg.sequence, begun: true}
	}
	switch {
	case msg.kind == FollowUp:
		a.t1, a.hasT1 = msg.time+msg.correction, true
	case at == Unstamped:
		a.done = true
	default:
		a.at, a.t2, a.correction, a.hasSync, a.stale = at, m.clock.Read(at), msg.correction, true, at < m.clock.anchor
		if m.slave.period = intervalOf(msg.logInterval, m.config.SyncInterval); msg.flags&twoStep == 0 {
			a.t1, a.hasT1 = msg.time, true
		}
	}
	if a.hasSync && a.hasT1 {
		a.done = true
		m.synced(now)
	}
}

func (m *Machine) synced(now int64) {
	s, a := &m.slave, &m.slave.sync
	s.there, s.syncedAt, s.missing, s.coastDue = a.t2-a.t1-a.correction, now, false, now+coastAfter*s.period
	s.announces, s.exchange.syncs = 0, s.exchange.syncs+1
	if s.requestDue == never {
		s.requestDue = now + 1 + m.random.Int64N(s.period/2)
	}
	// A Sync that has waited out a stall is older than the clock's last change of rate, so its t2 cannot be read.
	if s.hasThere = !a.stale; a.stale || s.delay.stiffness == 0 {
		return
	}
	sample := Sample{At: a.at, Reading: a.t2, Delay: int64(math.Round(s.delay.value))}
	offset := s.there - sample.Delay
	if sample.Stepped = offset > m.config.StepAbove || offset < -m.config.StepAbove || m.config.StepFirst && !s.steered; sample.Stepped {
		m.coast(now)
		m.clock.value -= offset
		sample.Offset, s.exchange.open = offset, false // its stamps would lie on both sides of the step
	} else {
		sample.Offset = m.servo.smooth(offset)
		m.clock.steer(now+m.skew, m.servo.correct(sample.Offset, s.period))
	}
	s.steered = true
	m.observer.Measured(sample, now)
}

func (m *Machine) requestLeft(at int64) {
	// Without a fresh Sync, the drift since the last would be taken for delay.
	s := &m.slave
	if s.exchange.open = s.exchange.open && s.hasThere && at >= m.clock.anchor-s.period; s.exchange.open {
		s.exchange.t3, s.exchange.there, s.exchange.hasT3 = m.clock.Read(at), s.there, true
		m.measureDelay()
	}
}

func (m *Machine) measureDelay() {
	x := &m.slave.exchange
	if !x.hasT3 || !x.hasT4 {
		return
	}
	// A delay of half a second means that one of the clocks has jumped within the exchange.
	delay := float64(x.there+(x.t4-x.t3)) / 2
	if x.open = false; math.Abs(delay) < second/2 {
		m.slave.delay.add(delay)
	}
}
