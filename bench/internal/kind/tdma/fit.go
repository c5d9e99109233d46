package tdma

import (
	"slices"

	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/units"
)

// fit chooses what the keys leave open of the slot and the order: the shortest cycle that holds every member's traffic.
func (s *schedule) fit() error {
	orders := [][]int{s.order}
	if s.order == nil {
		orders = s.usualOrders()
	}
	var best *schedule
	var refusal error
	for _, order := range orders {
		trial := *s
		trial.order = order
		if refusal = trial.fitSlot(); refusal == nil && (best == nil || trial.cycle() < best.cycle()) {
			best = &trial
		}
	}
	if best == nil {
		return refusal
	}
	*s = *best
	return nil
}

// usualOrders gives each member a slot, and an elastic one more and more.
func (s *schedule) usualOrders() [][]int {
	var order []int
	for i := range s.members {
		order = append(order, i)
	}
	orders := [][]int{order}
	elastic := slices.IndexFunc(s.members, func(m member) bool { return m.elastic })
	for elastic >= 0 && len(orders) < mostLoadSlots {
		order = append(slices.Clone(order), elastic)
		orders = append(orders, order)
	}
	return orders
}

func (s *schedule) fitSlot() error {
	// A slot beyond this many times the least gains next to nothing.
	const widest = 64
	least := s.leastSlot(s.largest)
	if s.keys.Slot == nil && least > longestSlot {
		return suite.Errorf("slot", "the transfer time and the allowances add up to %v, and a slot lasts at most %v", least, longestSlot)
	}
	s.slot = or(s.keys.Slot, max(least, shortestSlot))
	for s.keys.Slot == nil && s.short() >= 0 && s.slot < min(widest*least, longestSlot) {
		s.slot = min(SlotFor(s.slot, s.slot/1000+1, 0), longestSlot)
	}
	place := s.short()
	if place < 0 {
		return nil
	}
	m := s.members[place]
	if s.frames(m) < m.frames {
		return suite.Errorf("frames", "a slot of %v holds %d frames of %d bytes beside its allowances, not %d", s.slot, s.frames(m), m.size, m.frames)
	}
	return suite.Errorf(m.key, "node %s would send %s frames of %d bytes a second, and its slots of %v hold %s, of which 1%% must stay free",
		m.node, units.FormatNumber(m.rate), m.size, s.slot, units.FormatNumber(s.capacity(place)))
}

// short returns the first member whose slots do not hold its traffic, or -1.
func (s *schedule) short() int {
	for i, m := range s.members {
		if s.frames(m) < m.frames || s.capacity(i) < headroom*m.rate {
			return i
		}
	}
	return -1
}
