package can

import (
	"github.com/hilbench/hilbench/dut/internal/protocol/ftt"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// heard takes another master's trigger message, and is a backup afterwards. It reports whether
// this station has already begun that cycle, as a master that has been passed over.
func (m *master) heard(t trigger, cycle, begins int64) (begun bool) {
	n := m.node
	if m.bidding {
		m.bidding = false
		n.medium.Withdraw(m.bid.tag)
	}
	if m.active {
		begun, m.active = cycle <= n.Cycle(), false
		if m.unannounced != nil && m.unannounced.Cycle >= cycle {
			m.unannounced, m.overdue = nil, 0
		}
		m.announce()
		m.transfer.stopServing()
	}
	if cycle > m.cycle {
		m.reach(cycle - 1)
		own := m.trigger(cycle)
		own.master = t.master
		m.reach(cycle)
		m.transfer.compare(own == t)
	}
	m.next, m.due = max(cycle, m.cycle)+1, begins+max(1, m.cycle-cycle+1)*n.Bus.GetCycleNs()
	n.Env.SetTimer(triggerTimer, m.due+m.patience())
	return begun
}

// patience is how long a backup lets a trigger message be overdue. Where it can sense the bus,
// that is a part of the message. Otherwise it is all of it, and the backups try one after another.
func (m *master) patience() int64 {
	bus := m.node.Bus
	if m.node.medium != nil {
		return (bus.GetTriggerNs() - bus.GetGuardNs()) / 4
	}
	return int64(m.number+1) * (bus.GetTriggerNs() + ftt.LongestLag)
}

// watch takes over if the trigger message is missing.
func (m *master) watch(now int64) {
	n := m.node
	// After a stall of this host, the message may wait unread.
	stalled := now-m.due-m.patience() > n.Bus.GetGuardNs()/2+ftt.LongestLag
	if stalled || !m.transfer.ready() || n.medium != nil && n.medium.Busy() {
		m.passOver()
		return
	}
	if m.bid = m.send(); !m.bid.sent.OK {
		m.passOver()
	} else if n.medium == nil {
		m.takeOver(now)
	} else {
		m.bidding = true
		n.Env.SetTimer(triggerTimer, now+m.patience())
	}
}

func (m *master) passOver() {
	m.next, m.due = m.next+1, m.due+m.node.Bus.GetCycleNs()
	m.node.Env.SetTimer(triggerTimer, m.due+m.patience())
}

// settleBid aborts the trigger message once one is on the bus. That fails if it is this one.
func (m *master) settleBid(now int64) {
	n := m.node
	busy := n.medium.Busy()
	if !busy && now < m.bid.sent.At+n.Bus.GetTriggerNs() {
		n.Env.SetTimer(triggerTimer, now+m.patience())
		return
	}
	if m.bidding = false; n.medium.Withdraw(m.bid.tag) || !busy {
		m.passOver()
	} else {
		m.takeOver(now)
	}
}

func (m *master) takeOver(now int64) {
	n, at := m.node, m.bid.sent.At
	n.Journal.Alarm(pb.Alarm_ALARM_MASTER_LOST, int(n.masters[n.leader]), at)
	n.Journal.Recovered(max(now, at+n.Bus.GetTriggerNs()-n.Bus.GetGuardNs()))
	m.active, m.due, m.overdue = true, at, at-m.due
	m.run(m.Open(m.next, at, at), m.bid.sent)
}
