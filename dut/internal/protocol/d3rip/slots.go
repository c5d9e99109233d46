package d3rip

import (
	"math"

	"github.com/hilbench/hilbench/dut/internal/protocol/d3rip/schedule"
	"github.com/hilbench/hilbench/dut/internal/protocol/journal"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// mostAtOnce bounds the slots that one call catches up with.
const mostAtOnce = 4096

// slots is the interface layer's place in time.
type slots struct {
	running, over bool
	// origin is the start of slot 0 on the master's clock, and end the first slot beyond the round.
	origin, end int64
	// awaited is the slot that the query timer is set for.
	awaited int64
	// drained says that no frame has come since the instant looked.
	drained bool
	looked  int64

	// Of the open slot. The turn is as it was before any frame.
	turn                    schedule.Turn
	heard, decided, settled bool
	computed                int64
}

// begin starts the slots, which can be in the past.
func (s *Station) begin(origin int64) {
	s.slots.running, s.slots.origin, s.slots.end = true, origin, s.config.GetSlots()
	if s.slots.end == 0 {
		s.slots.end = math.MaxInt64
	}
	s.await(0)
	s.startTraffic()
}

func (s *Station) masterStart(slot int64) int64 { return s.slots.origin + slot*s.rules.Slot }

// window is the part of a slot in which its owner may send, on this node's clock.
func (s *Station) window(slot int64) journal.Slot {
	begins := s.clock.local(s.masterStart(slot))
	return journal.Slot{Number: uint64(slot), Begins: begins, Ends: begins + s.rules.Slot - s.config.GetSchedule().GetSilenceNs()}
}

// ahead is how long before its start a slot is decided.
func (s *Station) ahead() int64 {
	return s.config.GetSchedule().GetSilenceNs() - s.config.GetSchedule().GetComputeNs()
}

// slotAt returns the last slot that is to be decided by an instant.
func (s *Station) slotAt(t int64) int64 {
	since := s.clock.master(t) + s.ahead() - s.slots.origin
	if since < 0 {
		return -1
	}
	return since / s.rules.Slot
}

func (s *Station) await(slot int64) {
	s.slots.awaited, s.slots.drained = slot, false
	s.Env.SetTimer(queryTimer, s.window(slot).Begins-s.ahead())
}

// query opens the slot that is due. After a stall, frames wait in the link: a slot is closed
// only once the driver has looked there and found none.
func (s *Station) query(now int64) {
	if !s.slots.drained {
		s.slots.drained, s.slots.looked = true, now
		s.Env.SetTimer(queryTimer, now)
		return
	}
	if !s.slots.running || s.slots.over {
		s.giveUp(now)
		return
	}
	due := max(s.slotAt(s.slots.looked), s.slots.awaited)
	s.advance(min(due, s.replica.Slot+mostAtOnce, s.slots.end))
	if s.replica.Slot == s.slots.end {
		// A last frame may have been held up.
		s.slots.over, s.slots.drained = true, false
		s.Env.SetTimer(queryTimer, now+s.config.GetSync().GetLeadNs())
		return
	}
	if s.replica.Slot == due && !s.slots.decided {
		s.rescueClock()
		s.decide()
	}
	s.await(s.replica.Slot + 1)
}

// giveUp ends a round whose slots are over, or never began.
func (s *Station) giveUp(now int64) {
	if !s.slots.running {
		s.journal.Alarm(pb.Alarm_ALARM_SYNC_MISSING, master-1, now)
	}
	if s.carried == nil {
		s.finish()
	}
}

func (s *Station) advance(to int64) {
	for s.replica.Slot < to {
		if s.replica.Slot >= 0 {
			s.closeSlot()
		} else {
			s.runController()
		}
		s.replica.Step()
		s.slots.turn, s.slots.heard, s.slots.decided, s.slots.settled = s.replica.Turn, false, false, false
		if s.node == master {
			s.journal.TrueEdge(uint64(s.replica.Slot), s.masterStart(s.replica.Slot))
		}
	}
}

// closeSlot accounts for a slot in which nothing was sent. A real-time one leaves its request at the head.
func (s *Station) closeSlot() {
	s.deliver()
	turn := s.slots.turn
	if turn.Node != s.node {
		if s.plane.heartbeat && !s.slots.heard {
			s.missed(turn.Node)
		}
		return
	}
	if !turn.RealTime() {
		s.otherSlots++
	}
	switch {
	case s.slots.settled:
	case s.wantsSlot():
		s.journal.Missed(s.window(s.replica.Slot), s.Env.Now())
	default:
		s.journal.Unused(s.window(s.replica.Slot))
	}
}

// wantsSlot reports whether the node has a frame for the open slot.
func (s *Station) wantsSlot() bool {
	turn := s.slots.turn
	return s.flagsOutOfTurn() || turn.Node == s.node && (turn.RealTime() || s.plane.heartbeat || s.traffic.queues.Next() != nil)
}

// decide is the query of the coordination layer, which hands over the channel's buffer.
func (s *Station) decide() {
	began, turn := s.now(), s.slots.turn
	if s.slots.decided = true; !s.wantsSlot() {
		if turn.Node == s.node {
			s.slots.settled = true
			s.journal.Unused(s.window(s.replica.Slot))
		}
		return
	}
	taken := turn.Node == s.node && turn.RealTime() && !s.plane.failed && s.outbox.handOver(turn.Channel, &s.replica.State, began)
	s.slots.computed = s.now() - began
	s.Env.SetTimer(sendTimer, s.window(s.replica.Slot).Begins)
	if taken {
		s.runController()
	}
}
