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
	// planned is the end of slot 0's window, as the clocks stood when that timer was set.
	planned deadline
	// joined is the first slot that the node can have known of in time.
	joined int64
	// missed is when the host last made the node miss a slot, in its own time.
	missed int64
	// drained says that no frame has come since the instant looked.
	drained bool
	looked  int64

	// Of the open slot. The turn is as it was before any frame.
	turn                    schedule.Turn
	heard, decided, settled bool
	// wanted says that the node had a frame for it when it decided, and ends is its window's end as planned.
	wanted   bool
	ends     deadline
	computed int64
}

// deadline is an instant on the clock of the timers, and in the node's own time. A fault can part the two.
type deadline struct{ timers, own int64 }

func (d deadline) after(ns int64) deadline { return deadline{d.timers + ns, d.own + ns} }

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
	window := s.window(slot)
	s.slots.planned = deadline{window.Ends, s.journal.NodeTime(window.Ends)}.after(-slot * s.rules.Slot)
	s.Env.SetTimer(queryTimer, window.Begins-s.ahead())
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
		s.slots.ends = s.slots.planned.after(s.replica.Slot * s.rules.Slot)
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
		if turn.Node == master {
			(*observer)(s).masterSlotClosed()
		}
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
	case s.wantsSlot() && (s.slots.wanted || !s.slots.decided):
		s.letPass(s.Env.Now(), 0)
	default:
		s.journal.Unused(s.window(s.replica.Slot))
	}
}

// letPass gives up the open slot, for which the node had a frame that takes so long. That is the host's doing only
// if the window is over by every clock, as planned and now: not if one has jumped, or a frame has closed the slot.
func (s *Station) letPass(now, takes int64) {
	window, ends := s.window(s.replica.Slot), s.slots.ends
	if s.replica.Slot >= s.slots.joined && now+takes > max(window.Ends, ends.timers) && s.journal.NodeTime(now)+takes > ends.own {
		s.journal.Missed(window, now)
		s.slots.missed = s.journal.NodeTime(now)
	} else {
		s.journal.Unused(window)
	}
}

// wantsSlot reports whether the node has a frame for the open slot.
func (s *Station) wantsSlot() bool {
	if s.plane.failed && s.replica.Slot < s.plane.quietUntil {
		return false
	}
	turn := s.slots.turn
	return s.flagsOutOfTurn() || turn.Node == s.node && (turn.RealTime() || s.plane.heartbeat || s.traffic.queues.Next() != nil)
}

// decide is the query of the coordination layer, which hands over the channel's buffer.
func (s *Station) decide() {
	began, turn := s.now(), s.slots.turn
	if s.slots.decided, s.slots.wanted = true, s.wantsSlot(); !s.slots.wanted {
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
