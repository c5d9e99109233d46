package d3rip

import (
	"github.com/hilbench/hilbench/dut/internal/protocol/d3rip/other"
	"github.com/hilbench/hilbench/dut/internal/protocol/d3rip/schedule"
	"github.com/hilbench/hilbench/dut/internal/protocol/journal"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/frame"
	"github.com/hilbench/hilbench/internal/rip/wire"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// outgoing is the frame of a slot, and where it came from.
type outgoing struct {
	role.Packet
	use     pb.SlotUse
	message *message
	queue   *other.Queue
}

// transmit sends the open slot's frame, if it can still end within the window.
func (s *Station) transmit(now int64) {
	if !s.slots.decided || s.slots.settled || !s.wantsSlot() {
		return
	}
	slot, turn := s.replica.Slot, s.slots.turn
	window, out := s.window(slot), s.compose()
	s.slots.settled = true
	composed := s.Env.Now()
	if takes := s.wireTime(len(out.Payload)); composed+takes > window.Ends {
		s.letPass(composed, takes)
		return
	}
	sent := s.Env.Send(out.Packet)
	if s.Env.Now() > window.Begins+s.rules.Slot-s.ahead() { // the host stalled within the call
		out.use = pb.SlotUse_SLOT_USE_MISSED_BY_HOST
	}
	if s.journal.Sent(window, out.use, sent); !sent.OK {
		return
	}
	if out.queue != nil {
		s.sentOther(out.queue, sent.At)
	}
	if out.Type != wire.TypeSlot {
		return
	}
	if turn.RealTime() || s.plane.failed {
		s.record(pb.RipPoint_RIP_POINT_SENT, slot, s.journal.NodeTime(sent.At), sent.Flags)
		s.record(pb.RipPoint_RIP_POINT_DECIDED, slot, s.slots.computed+composed-now, 0)
	}
	if out.message != nil {
		s.sentMessage(out.message, turn, window, sent)
	} else if out.use == pb.SlotUse_SLOT_USE_DUMMY {
		s.dummies++
	}
	// The link does not bring a node its own frame.
	s.receive(role.Frame{Payload: out.Payload, At: sent.At, Seen: sent.At}, true)
}

func (s *Station) wireTime(payload int) int64 {
	if s.config.GetRateBps() == 0 {
		return 0
	}
	return 8e9 * int64(frame.Size(pb.LinkKind_LINK_KIND_ETHERNET, payload)+frame.Gap) / s.config.GetRateBps()
}

func (s *Station) compose() outgoing {
	slot, turn := s.replica.Slot, s.slots.turn
	out := outgoing{Packet: role.Packet{To: role.Everyone, Type: wire.TypeSlot}, use: pb.SlotUse_SLOT_USE_REAL_TIME}
	f := wire.Frame{Header: wire.Header{Slot: uint32(slot), Start: s.masterStart(slot)}, Tag: wire.Tag{Stream: turn.Stream}}
	switch {
	case s.plane.failed: // a flag bears no payload
		f.Tag.Stream = wire.Stream{Node: s.node}
	case turn.RealTime():
		if out.message = s.outbox.next(turn.Channel, &s.replica.State); out.message != nil {
			f.Body, f.Tag.Sequence = out.message.body, out.message.sequence
		} else {
			out.use = pb.SlotUse_SLOT_USE_DUMMY
		}
	default:
		if out.use, out.queue = pb.SlotUse_SLOT_USE_OTHER_TRAFFIC, s.traffic.queues.Next(); out.queue == nil {
			break
		}
		if out.queue == &s.traffic.queues.Clocks {
			out.use = pb.SlotUse_SLOT_USE_SYNC
		}
		etherType, payload := out.queue.Peek()
		if !s.plane.heartbeat {
			out.Type, out.Payload = etherType, payload
			return out
		}
		f.Body = wire.Wrap(s.body[:0], etherType, payload)
	}
	if s.plane.on {
		s.sign(&f)
	}
	out.Payload = f.Append(s.frame[:0], s.plane.on)
	return out
}

func (s *Station) sentMessage(m *message, turn schedule.Turn, window journal.Slot, sent role.Sent) {
	slot := s.replica.Slot
	if !s.rules.DART() && slot*s.rules.Slot > turn.Deadline {
		s.journal.DeadlineMiss(uint64(turn.Channel), window.Begins)
	}
	if m.sent {
		s.resent++
		return
	}
	var flags stamp.Flags
	if m.sent = true; s.slots.missed > m.written {
		flags = stamp.Stalled
	}
	s.record(pb.RipPoint_RIP_POINT_TO_INTERFACE, slot, m.handed-m.written, flags)
	if sent.Held {
		flags = stamp.Stalled
	}
	s.record(pb.RipPoint_RIP_POINT_TO_WIRE, slot, s.journal.NodeTime(sent.At)-m.written, flags)
}
