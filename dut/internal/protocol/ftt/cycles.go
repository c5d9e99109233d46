package ftt

import (
	"github.com/hilbench/hilbench/dut/internal/protocol/journal"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// longestWatch bounds a wait for a bus that is silent, in ns. No cycle is longer.
const longestWatch = 1_000_000_000

// cycles is what a station knows of the bus's time and health.
type cycles struct {
	// cycle is the latest that has begun, or -1. began is its start on the node's clock, which no fault moves.
	cycle, began int64
	// ahead is what faults had added to the role's clock by then.
	ahead int64
	// watched is when the watch timer is due.
	watched int64
	// alarmed says that an alarm stands, and troubled that one was raised in this cycle.
	alarmed, troubled, silent bool
	// Unwell says that an alarm of the link's own stands, which a recovery would close.
	Unwell bool
}

// Cycle returns the latest that has begun, or -1.
func (s *Station) Cycle() int64 { return s.cycle }

// Last reports whether a cycle is the last of a bus that is measured, or beyond it.
func (s *Station) Last(cycle int64) bool {
	return s.Bus.GetCycles() > 0 && cycle >= s.Bus.GetCycles()+s.Bus.GetDrainCycles()
}

// Unwrap returns the cycle of a trigger message whose sequence number has so many bits, and whose cycle began at an instant.
// Once the master's clock has jumped, it can be out by whole wraps for good: nothing on the wire tells.
func (s *Station) Unwrap(sequence uint64, bits int, begins int64) int64 {
	if s.cycle < 0 && sequence == 0 {
		return 0
	}
	return nearest(sequence, bits, (s.busTime(begins)+s.Bus.GetCycleNs()/2)/s.Bus.GetCycleNs())
}

// nearest returns the number that ends in those low bits, is not negative, and is nearest to another.
func nearest(low uint64, bits int, to int64) int64 {
	n := to + (int64(low)-to)<<(64-bits)>>(64-bits)
	if n < 0 {
		return int64(low)
	}
	return n
}

// busTime converts an instant on the role's clock to one since the start of cycle 0.
func (s *Station) busTime(t int64) int64 {
	return max(s.cycle, 0)*s.Bus.GetCycleNs() + s.Journal.NodeTime(t) - s.began
}

// recordedTime converts an instant on the role's clock for a record.
func (s *Station) recordedTime(t int64) int64 {
	if s.Bus.GetBusTime() {
		return s.busTime(t)
	}
	return s.Journal.NodeTime(t)
}

// recordedStart returns that of the cycle in hand, for a record.
func (s *Station) recordedStart() int64 {
	if s.Bus.GetBusTime() {
		return s.cycle * s.Bus.GetCycleNs()
	}
	return s.began
}

// Begin starts a cycle, which began at an instant. Events can have been requested when it returns.
func (s *Station) Begin(cycle, begins int64) {
	now := s.Env.Now()
	if jump := cycle*s.Bus.GetCycleNs() - s.busTime(begins); s.cycle >= 0 && max(jump, -jump) > s.Bus.GetGuardNs()+LongestLag {
		s.traffic.keepPace(jump)
	}
	s.cycle, s.began = cycle, s.Journal.NodeTime(begins)
	s.ahead = begins - s.began
	if s.alarmed && !s.troubled && !s.Unwell {
		s.alarmed = false
		s.Journal.Recovered(now)
	}
	s.troubled, s.silent = false, false
	for _, m := range s.Events {
		s.checkDeadlines(m, now)
	}
	s.traffic.request(now)
}

// Expect is for a station that has just begun a cycle at another's trigger message. It raises an alarm
// if the next does not come, and finishes the role once the last has come or is overdue.
func (s *Station) Expect() {
	if s.Last(s.cycle) {
		s.Env.Finish()
	}
	s.watchUntil(s.Env.Now() + s.Bus.GetCycleNs()*3/2)
}

func (s *Station) watchUntil(t int64) {
	s.watched = t
	s.Env.SetTimer(watchTimer, t)
}

func (s *Station) watch(now int64) {
	length := s.Bus.GetCycleNs()
	switch {
	case now-s.watched > length/4: // after a stall of this host, the trigger message may wait unread
	case s.Last(s.busTime(now)/length - 1):
		s.Env.Finish()
	case !s.silent:
		s.silent, s.alarmed = true, true
		s.Journal.Alarm(pb.Alarm_ALARM_SYNC_MISSING, int(s.Bus.GetMaster()), now)
	}
	if s.silent { // only the end is left to watch for
		left := (s.Bus.GetCycles()+s.Bus.GetDrainCycles())*length - s.busTime(now)
		length = min(max(length, left), longestWatch)
	}
	s.watchUntil(now + length)
}

// Alarm raises one about the producer of m, which can be nil. It stands until a whole cycle has passed without any.
func (s *Station) Alarm(alarm pb.Alarm, m *Message, at int64) {
	about := journal.Nobody
	if m != nil {
		about = int(m.GetProducer())
	}
	s.alarmed, s.troubled = true, true
	s.Journal.Alarm(alarm, about, at)
}

// LetPass journals a slot that the station sends nothing in. It reports whether that is the host's doing,
// which it is if the station is late, and no jump of the clock in this cycle has made it so.
func (s *Station) LetPass(slot journal.Slot, now int64, late bool) (byHost bool) {
	if byHost = late && now-s.Journal.NodeTime(now) <= s.ahead; byHost {
		s.Journal.Missed(slot, now)
	} else {
		s.Journal.Unused(slot)
	}
	return byHost
}

// Used journals a slot in which a frame was sent. It counts as missed if a stall in the send call outlasted it.
func (s *Station) Used(slot journal.Slot, use pb.SlotUse, sent role.Sent) {
	if sent.Held || sent.Flags&stamp.Stalled != 0 {
		if now := s.Env.Now(); now > slot.Ends {
			s.Journal.Missed(slot, now)
			return
		}
	}
	s.Journal.Sent(slot, use, sent)
}

// Slot returns the journal's slot of a message in a cycle, or with nil that of the trigger message.
func (s *Station) Slot(cycle int64, m *Message, begins, ends int64) journal.Slot {
	number := uint64(cycle) * uint64(len(s.Messages)+1)
	if m != nil {
		number += uint64(m.Place + 1)
	}
	return journal.Slot{Number: number & (1<<44 - 1), Begins: begins, Ends: ends}
}
