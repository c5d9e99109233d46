package tdma

import (
	"slices"
	"strings"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/slotted"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/dut/sim"
	"github.com/hilbench/hilbench/internal/frame"
	"github.com/hilbench/hilbench/internal/units"
)

const (
	// By default a mark comes every usualCycles, or sooner where clocks that are 200 ppm
	// apart would use up Lu's allowance while a client coasts.
	usualCycles = 10
	usualSpan   = 25 * units.Millisecond
	// headroom is how much more than its traffic a node's slots must hold, to work a backlog off.
	headroom = 1.01
	// mostLoadSlots is how many slots of a cycle a load gets by default, at most.
	mostLoadSlots = 16
)

// member is a node with slots, and what it needs of them.
type member struct {
	node string
	// size is that of its longest frame. It sends rate frames a second, and at least frames in a slot.
	size, frames int
	rate         float64
	// It offers burst frames at once, every interval. Without an interval, each finds room in the next slot.
	burst    int
	interval units.Duration
	// key is what to blame where they do not fit.
	key string
	// elastic says that it gets as many slots as it needs, unless the keys give an order.
	elastic bool
}

// schedule is Keys resolved on a rig. The first member is the master.
type schedule struct {
	keys    *Keys
	layout  rig.Layout
	route   kind.Route
	timing  slotted.Timing
	members []member
	// order holds places in members.
	order                 []int
	slot, osBuffer, drift units.Duration
	// largest is the size of the longest frame.
	largest int
	// wires go from the master to each other member, under sync by pin.
	wires []rig.Wire
}

// resolve takes the members that a step needs. Each further node that the keys name becomes like extra.
func (k *Keys) resolve(layout rig.Layout, route kind.Route, members []member, extra member) (*schedule, error) {
	s := &schedule{keys: k, layout: layout, route: route, members: members}
	if err := slotted.NeedEthernet("TDMA", route); err != nil {
		return nil, err
	}
	if route.Path.Framed(sim.FramingPlain) {
		return nil, suite.Errorf("device", "TDMA needs Ethernet's framing")
	}
	if err := s.enlist(extra); err != nil {
		return nil, err
	}
	s.timing = slotted.Timing{Path: route.Path, Model: layout.Model, Nodes: s.nodes()}
	s.osBuffer, s.drift = or(k.OSBuffer, s.usualOSBuffer()), or(k.Drift, Allowance)
	for _, m := range s.members {
		s.largest = max(s.largest, m.size)
	}
	if most := min(route.Path.MTU, 1500) + frame.Envelope; s.largest > most {
		return nil, suite.Errorf("size", "a TDMA frame on %s has at most %d bytes, not %d", route.Path.Name, most, s.largest)
	}
	if wire := s.timing.Wire(s.largest + frame.Gap); k.Slot != nil && *k.Slot < wire && route.Path.RateBps > 0 {
		return nil, suite.Errorf("slot", "a frame of %d bytes holds %s for %v, so %v is too short", s.largest, route.Path.Name, wire, *k.Slot)
	}
	return s, s.fit()
}

func (s *schedule) nodes() (nodes []string) {
	for _, m := range s.members {
		nodes = append(nodes, m.node)
	}
	return nodes
}

// enlist adds the nodes that the keys name, and reads their order.
func (s *schedule) enlist(extra member) error {
	path := s.route.Path
	for i, node := range slices.Concat(s.keys.Nodes, s.keys.Order) {
		key := "nodes"
		if i >= len(s.keys.Nodes) {
			key = "order"
		}
		if _, ok := path.Port(node); !ok {
			return kind.Lacks(key, "a node %.60q on device %s, which has %s", node, path.Name, strings.Join(path.Nodes(), ", "))
		}
		if extra.node = node; !slices.Contains(s.nodes(), node) {
			s.members = append(s.members, extra)
		}
		if len(s.members) > maxNodes {
			return suite.Errorf(key, "TDMA has at most %d nodes", maxNodes)
		}
	}
	for _, node := range s.keys.Order {
		s.order = append(s.order, slices.Index(s.nodes(), node))
	}
	for i, m := range s.members {
		if s.order != nil && !slices.Contains(s.order, i) {
			return suite.Errorf("order", "node %s takes part, and has no slot", m.node)
		}
	}
	return nil
}

// transfer is the longest that a frame of that size takes.
func (s *schedule) transfer(size int) units.Duration {
	if given := s.keys.Transfer; given != nil {
		return max(*given-s.timing.Wire(s.largest-size), s.timing.Wire(size))
	}
	return s.timing.Transfer(size)
}

// leastSlot is the slot that Lu's formula gives for a size.
func (s *schedule) leastSlot(size int) units.Duration {
	return SlotFor(s.transfer(size), s.osBuffer, s.drift)
}

// grace is how late a frame can begin in a slot. One that is too short still gets some.
func (s *schedule) grace(slot units.Duration, size int) units.Duration {
	return max(slot-s.transfer(size)-s.drift, min(s.osBuffer, slot/4))
}

// frames is how many a member gets into a slot even where it wakes late by the whole OS buffer.
func (s *schedule) frames(m member) int {
	return 1 + int(max(0, s.grace(s.slot, m.size)-s.osBuffer)/s.pitch(m.size))
}

func (s *schedule) cycle() units.Duration { return units.Duration(len(s.order)) * s.slot }

func (s *schedule) syncEvery() int64 {
	return or(s.keys.SyncEvery, min(max(int64(usualSpan/s.cycle()), 1), usualCycles))
}

// syncSlot is as long as the others where that is for the hosts' sake: on a virtual
// device, and where a live step gives a slot without its terms.
func (s *schedule) syncSlot() units.Duration {
	if s.route.Path.Virtual || !s.layout.Simulated && s.keys.Slot != nil && s.keys.Transfer == nil {
		return or(s.keys.SyncSlot, s.slot)
	}
	return or(s.keys.SyncSlot, min(s.slot, s.leastSlot(frame.MinSize)))
}

func (s *schedule) rhythm() slotted.Rhythm {
	if s.keys.Sync == syncOff {
		return slotted.Rhythm{Cycle: s.cycle()}
	}
	return slotted.Rhythm{Cycle: s.cycle(), Span: s.syncSlot() + units.Duration(s.syncEvery())*s.cycle()}
}

// capacity is how many frames a second a member's slots hold.
func (s *schedule) capacity(place int) float64 {
	cycle, slots := s.cycle().Seconds(), 0
	if s.keys.Sync != syncOff {
		cycle += s.syncSlot().Seconds() / float64(s.syncEvery())
	}
	for _, owner := range s.order {
		if owner == place {
			slots++
		}
	}
	return float64(slots*s.frames(s.members[place])) / cycle
}
