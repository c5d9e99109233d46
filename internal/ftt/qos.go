package ftt

import "math"

// QoS is what a manager may do with a stream's period. With a MaxPeriod of 0, it leaves it alone.
type QoS struct {
	// MinPeriod and MaxPeriod are the range, in cycles.
	MinPeriod, MaxPeriod int64
	// Nominal is where the elastic manager starts. 0 is MinPeriod.
	Nominal int64
	// Requested is a period that the stream has asked for, and is pinned to, or 0.
	Requested int64
	// Rank is for the priority manager: the lowest is served first, and of equals the first in the set.
	Rank int
	// Elasticity is the stream's share in any compression. At 0 it keeps its nominal period.
	Elasticity float64
	// Group, unless 0, makes streams share one period. The first of them speaks for all.
	Group int
}

func (q *QoS) invalid() error {
	inRange := func(p int64) bool { return p == 0 || p >= q.MinPeriod && p <= q.MaxPeriod }
	switch {
	case q.MaxPeriod == 0:
	case q.MinPeriod < 1 || q.MinPeriod > q.MaxPeriod || q.MaxPeriod > MaxPeriod || !inRange(q.Nominal) || !inRange(q.Requested):
		return errRange
	case !(q.Elasticity >= 0 && q.Elasticity <= 1e6):
		return errElastic
	}
	return nil
}

// Manager shares out the bus by rewriting periods. Pass its result to Database.Change.
type Manager struct {
	config Config
	target float64
	shares []share
	// of holds each stream's place in shares.
	of []int
}

// share is a stream, or a group of them.
type share struct {
	QoS
	// load is the utilisation at a period of one cycle, and give the sum of the elasticities.
	load, give float64
	period     int64
	// exact is the elastic period before rounding, and open says that a step has yet to settle it.
	exact float64
	open  bool
}

// NewManager returns one for up to room streams, with a target utilisation (Ud) from 0 to 1.
func NewManager(c Config, target float64, room int) *Manager {
	return &Manager{config: c, target: target, shares: make([]share, 0, room), of: make([]int, 0, room)}
}

// gather makes the shares, each at its longest period, and refuses them if even those are too much.
func (m *Manager) gather(streams []Stream, elastic bool) Verdict {
	if room := cap(m.of); len(streams) > room {
		return Verdict{Reason: Unsound, ID: streams[room].ID, cause: errTooMany}
	}
	if id, err := m.config.invalid(streams); err != nil {
		return Verdict{Reason: Unsound, ID: id, cause: err}
	}
	m.shares, m.of = m.shares[:0], m.of[:0]
	var total float64
	for i := range streams {
		s := &streams[i]
		at := 0
		for at < len(m.shares) && (s.QoS.Group == 0 || m.shares[at].Group != s.QoS.Group) {
			at++
		}
		if at == len(m.shares) {
			m.shares = append(m.shares, newShare(s, elastic))
		}
		m.shares[at].give += m.shares[at].Elasticity
		load := float64(s.Time) / float64(m.config.Length)
		m.shares[at].load += load
		m.of = append(m.of, at)
		if total += load / float64(m.shares[at].period); !(total <= m.target+slack) {
			return Verdict{Reason: OverTarget, ID: s.ID}
		}
	}
	return Verdict{}
}

func newShare(s *Stream, elastic bool) share {
	sh := share{QoS: s.QoS}
	sh.Nominal = max(sh.Nominal, sh.MinPeriod)
	switch {
	case sh.MaxPeriod == 0:
		sh.period = s.Period
	case sh.Requested != 0:
		sh.period = sh.Requested
	case elastic && sh.Elasticity == 0:
		sh.period = sh.Nominal
	default:
		sh.period, sh.open = sh.MaxPeriod, true
	}
	return sh
}

// spare returns what the present periods leave of the target.
func (m *Manager) spare() float64 {
	left := m.target + slack
	for i := range m.shares {
		left -= m.shares[i].load / float64(m.shares[i].period)
	}
	return left
}

// take settles the open share with the least key, and returns it, or nil.
func (m *Manager) take(key func(*share) float64) (least *share) {
	for i := range m.shares {
		if s := &m.shares[i]; s.open && (least == nil || key(s) < key(least)) {
			least = s
		}
	}
	if least != nil {
		least.open = false
	}
	return least
}

func (m *Manager) apply(streams []Stream) Verdict {
	for i := range streams {
		streams[i].Period = m.shares[m.of[i]].period
	}
	return Verdict{}
}

// ByPriority gives each stream in turn the shortest period that the target allows. A refusal changes nothing.
func (m *Manager) ByPriority(streams []Stream) Verdict {
	if v := m.gather(streams, false); !v.OK() {
		return v
	}
	rank := func(s *share) float64 { return float64(s.Rank) }
	for s := m.take(rank); s != nil; s = m.take(rank) {
		allowed := m.spare() + s.load/float64(s.period)
		s.period = max(s.MinPeriod, int64(min(math.Ceil(s.load/allowed), float64(s.period))))
	}
	return m.apply(streams)
}
