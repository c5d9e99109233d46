package ftt

import "slices"

const (
	// LongestLag is how late a trigger message may be, beyond half the guard, in ns.
	LongestLag = 10_000
	// mostStretches is above the faults that a task can have.
	mostStretches = 1024
)

// pace relates a master's cycles to its node's clock. They follow the role's, which a fault can make jump.
type pace struct {
	// awaited is when the next cycle was due as its timer was set, on the node's clock.
	awaited int64
	// skipping says that the clock has jumped ahead, and that no cycle has been on time since.
	skipping bool
	// stretches cover the cycles that this master has run without a break. The next of those is following.
	stretches []stretch
	following int64
}

// stretch is the cycles between two jumps. One that the clock jumped over began as it jumped.
type stretch struct{ first, origin, begins int64 }

// Opening is how a cycle began.
type Opening struct {
	// Missed says that it has no trigger message, and ByHost that this is the host's doing.
	Missed, ByHost bool
	// These are on the node's clock, so a later jump leaves them alone.
	due, begins int64
}

// Await goes with setting the timer of the next trigger message.
func (m *Master) Await(due int64) { m.awaited = m.station.Journal.NodeTime(due) }

// Open says whether a cycle's trigger message can still go, and journals one that the host is too late for.
func (m *Master) Open(cycle, due, now int64) Opening {
	s := m.station
	o := Opening{Missed: now-due > s.Bus.GetGuardNs()/2+LongestLag, due: s.Journal.NodeTime(due)}
	o.begins = o.due
	switch {
	case !o.Missed:
		m.skipping = false
	case o.due < m.awaited:
		m.skipping, o.begins = true, min(s.Journal.NodeTime(now), m.awaited)
	case !m.skipping:
		o.ByHost = true
		s.Journal.Missed(s.Slot(cycle, nil, due, due+s.Bus.GetTriggerNs()), now)
	}
	return o
}

// date notes when a cycle began.
func (m *Master) date(cycle int64, o Opening) {
	if cycle != m.following {
		m.stretches = m.stretches[:0]
	}
	m.following = cycle + 1
	origin := o.due - cycle*m.station.Bus.GetCycleNs()
	switch n := len(m.stretches); {
	case n > 0 && m.stretches[n-1].origin == origin:
		return
	case n == mostStretches:
		m.stretches = slices.Delete(m.stretches, 0, 1)
	}
	m.stretches = append(m.stretches, stretch{cycle, origin, o.begins})
}

// startOf returns that of a cycle up to the last that was dated, for a record.
func (m *Master) startOf(cycle int64) int64 {
	since := cycle * m.station.Bus.GetCycleNs()
	if m.station.Bus.GetBusTime() {
		return since
	}
	for _, s := range slices.Backward(m.stretches) {
		if s.first <= cycle {
			return max(s.origin+since, s.begins)
		}
	}
	return m.stretches[0].origin + since // another master ran it
}
