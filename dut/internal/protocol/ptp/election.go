package ptp

import "cmp"

const (
	// A master is lost after receiptTimeout of its announce intervals, and counts once two Announces have come within qualifyWindow.
	receiptTimeout = 3
	qualifyWindow  = 4
	maxForeign     = 16
	maxSteps       = 255
)

// foreign is another port that announces.
type foreign struct {
	source          Identity
	dataset         dataset
	sequence        uint16
	heard, interval int64
	used, qualified bool
}

func (f *foreign) alive(now int64) bool { return f.used && now-f.heard < receiptTimeout*f.interval }

// compare is negative where f is the better master: the data set comparison of IEEE 1588, 9.3.4, for a clock with one port.
func (f *foreign) compare(o *foreign) int {
	a, b := &f.dataset, &o.dataset
	if a.grandmaster == b.grandmaster {
		return cmp.Or(cmp.Compare(a.steps, b.steps), cmp.Compare(f.source.Clock, o.source.Clock), cmp.Compare(f.source.Port, o.source.Port))
	}
	return cmp.Or(cmp.Compare(a.priority1, b.priority1), cmp.Compare(a.class, b.class), cmp.Compare(a.accuracy, b.accuracy),
		cmp.Compare(a.variance, b.variance), cmp.Compare(a.priority2, b.priority2), cmp.Compare(a.grandmaster, b.grandmaster))
}

type election struct {
	foreign [maxForeign]foreign
	parent  Identity
	// due is when the parent counts as lost, or listening has gone on for long enough.
	due int64
}

// own describes a clock of the default class and unknown quality.
func (m *Machine) own() dataset {
	return dataset{priority1: m.config.Priority, class: 248, accuracy: 0xFE, variance: 0xFFFF, priority2: 128, grandmaster: m.self.Clock}
}

// timeout has a random part, so that slaves do not all speak up at once.
func (m *Machine) timeout(now, interval int64) int64 {
	return now + receiptTimeout*interval + m.random.Int64N(interval)
}

// record returns a port's place, or else that of the port which has been silent for longest.
func (e *election) record(source Identity) *foreign {
	spare := &e.foreign[0]
	for i := range e.foreign {
		switch f := &e.foreign[i]; {
		case f.used && f.source == source:
			return f
		case spare.used && (!f.used || spare.source == e.parent || f.source != e.parent && f.heard < spare.heard):
			spare = f
		}
	}
	*spare = foreign{source: source}
	return spare
}

func (m *Machine) announced(msg *message, now int64) {
	if msg.dataset.steps >= maxSteps {
		return
	}
	f := m.election.record(msg.source)
	if f.used && f.sequence == msg.sequence {
		return
	}
	isParent := m.state == Slave && f.source == m.election.parent
	f.interval = intervalOf(msg.logInterval, m.config.AnnounceInterval)
	f.qualified = isParent || f.used && now-f.heard <= qualifyWindow*f.interval
	f.used, f.dataset, f.sequence, f.heard = true, msg.dataset, msg.sequence, now
	if isParent {
		m.election.due = m.timeout(now, f.interval)
		m.missSync(now, f.interval)
	}
	if f.qualified {
		m.decide(now)
	}
}

func (m *Machine) timedOut(now int64) {
	if m.state == Slave {
		m.election.record(m.election.parent).used = false
		m.observer.Noticed(MasterLost, now)
	}
	m.decide(now)
}

// decide follows the best master that is heard, unless this clock is better. A parent counts until it has timed out.
func (m *Machine) decide(now int64) {
	var best *foreign
	for i := range m.election.foreign {
		f := &m.election.foreign[i]
		if f.qualified && (f.alive(now) || f.used && f.source == m.election.parent) && (best == nil || f.compare(best) < 0) {
			best = f
		}
	}
	switch own := (foreign{source: m.self, dataset: m.own()}); {
	case best != nil && (m.config.SlaveOnly || best.compare(&own) < 0):
		if m.enter(Slave, best.source, now) {
			m.election.due = m.timeout(best.heard, best.interval)
		}
	case m.config.SlaveOnly:
		m.election.due = never
		m.enter(Listening, Identity{}, now)
	default:
		m.enter(Master, m.self, now)
	}
}

// enter reports whether anything has changed. Of the last master, only the frequency is kept.
func (m *Machine) enter(state State, parent Identity, now int64) bool {
	if state == m.state && parent == m.election.parent {
		return false
	}
	m.state, m.election.parent, m.outbox.len = state, parent, 0
	m.coast(now)
	// Half a period keeps each Sync clear of the Announce before it.
	m.master.announceDue, m.master.syncDue, m.master.awaitsStamp = now, now+min(m.config.SyncInterval, m.config.AnnounceInterval)/2, false
	m.master.followed, m.master.rivalled = false, now+coastAfter*m.config.SyncInterval // time to hear of a rival
	m.slave = slave{requests: m.slave.requests, steered: m.slave.steered, requestDue: never, coastDue: never, syncedAt: now}
	m.observer.Elected(state, parent, now)
	return true
}
