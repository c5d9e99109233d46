package tdma

import "github.com/hilbench/hilbench/internal/units"

// bound is the longest that a frame of the first so many members takes: the wait for the slot that has room for it, and that slot.
func (s *schedule) bound(members int) (longest units.Duration) {
	for place := range members {
		longest = max(longest, s.longestWait(place))
	}
	return longest + s.slot
}

// longestWait follows a member's backlog from an offer that has just missed a slot, until the slots have caught up with it.
// They do, since fit has left headroom.
func (s *schedule) longestWait(place int) (longest units.Duration) {
	var own []int
	for i, owner := range s.order {
		if owner == place {
			own = append(own, i)
		}
	}
	m := s.members[place]
	// offered is when the first frame came that the next slot takes.
	var offered units.Duration
	for slots := 1; ; slots++ {
		wait := s.untilSlot(own, slots)
		if longest = max(longest, wait-offered); m.interval == 0 {
			return longest
		}
		if offered = units.Duration(slots*s.frames(m)/m.burst) * m.interval; offered >= wait {
			return longest
		}
	}
}

// untilSlot is the longest time from the start of one of own, which are places in the order, to that of the n-th after it.
func (s *schedule) untilSlot(own []int, n int) units.Duration {
	slots := 0
	for i, from := range own {
		slots = max(slots, own[(i+n)%len(own)]+(i+n)/len(own)*len(s.order)-from)
	}
	syncSlots := int64(1)
	if s.keys.Sync != syncOff {
		syncSlots += int64(slots-1) / (s.syncEvery() * int64(len(s.order)))
	}
	return units.Duration(slots)*s.slot + units.Duration(syncSlots)*s.syncSlot()
}
