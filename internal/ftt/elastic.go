package ftt

import "math"

// Elastic stretches periods from their nominal values, each by its elasticity, until the set
// meets the target. A refusal changes nothing.
func (m *Manager) Elastic(streams []Stream) Verdict {
	if v := m.gather(streams, true); !v.OK() {
		return v
	}
	for m.compress() {
	}
	for i := range m.shares {
		if s := &m.shares[i]; s.open {
			// A period that is whole but for rounding error stays.
			s.period = int64(math.Ceil(s.exact * (1 - slack)))
			s.open = float64(s.period) > s.exact*(1+slack) && s.period > s.MinPeriod
		}
	}
	// Rounding up has freed some of the bus. The cheapest to round down instead have it.
	cost := func(s *share) float64 { return s.step() / s.give }
	for s := m.take(cost); s != nil; s = m.take(cost) {
		if s.step() <= m.spare() {
			s.period--
		}
	}
	return m.apply(streams)
}

// step returns the utilisation that a period shorter by one cycle would add.
func (s *share) step() float64 { return s.load/float64(s.period-1) - s.load/float64(s.period) }

// compress spreads the excess over the open shares. It pins those that would pass their longest
// period, and reports whether there were any.
func (m *Manager) compress() (pinned bool) {
	excess, give := -m.target, 0.0
	for i := range m.shares {
		if s := &m.shares[i]; s.open {
			excess += s.load / float64(s.Nominal)
			give += s.give
		} else {
			excess += s.load / float64(s.period)
		}
	}
	for i := range m.shares {
		s := &m.shares[i]
		if !s.open {
			continue
		}
		u := s.load/float64(s.Nominal) - max(excess, 0)*s.give/give
		if u <= s.load/float64(s.MaxPeriod) {
			s.open, pinned = false, true
		} else {
			s.exact = s.load / u
		}
	}
	return pinned
}
