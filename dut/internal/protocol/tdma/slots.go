package tdma

import (
	"github.com/hilbench/hilbench/dut/internal/protocol/journal"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/frame"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// serve uses the station's next slot. One that it is too late for is let pass, and a
// station that is far behind does that once a call, so that it still reads its frames.
func (s *Station) serve(now int64) {
	slot, grace := s.slot(), s.config.GetGraceNs()
	if s.table.isSync(s.next) {
		grace = s.schedule.GetSyncGraceNs()
	}
	switch late := now > slot.Begins+grace; {
	case late && s.journal.NodeTime(slot.Begins) != s.dueOnNode: // the clock has jumped, which is not the host's doing
		s.resume(now)
		return
	case late:
		if s.journal.Missed(slot, now); !s.table.isSync(s.next) {
			s.buffer.held = s.buffer.len
		}
	case s.table.isSync(s.next):
		s.mark(now)
	case s.restartDue():
		s.restart(now)
	default:
		s.transmit(slot, now)
		s.setSyncPins(false)
		s.countMarks(now)
		s.watch.cycle(s.table.cycleOf(s.next), now)
		if s.traffic != nil {
			s.traffic.slotPassed()
		}
	}
	s.advance()
}

func (s *Station) slot() journal.Slot {
	return journal.Slot{Number: uint64(s.next), Begins: s.origin + s.table.begins(s.next), Ends: s.origin + s.table.begins(s.next+1)}
}

// advance waits for the station's slot after the present one.
func (s *Station) advance() {
	s.next = s.table.after(s.next, s.id)
	s.arm()
}

// resume waits for the station's first slot that begins after now.
func (s *Station) resume(now int64) {
	s.next = s.table.at(now - s.origin)
	s.edged = max(s.edged, s.next)
	s.advance()
}

func (s *Station) arm() {
	due := s.slot().Begins
	s.dueOnNode = s.journal.NodeTime(due)
	s.Env.SetTimer(slotTimer, due)
	for ; s.id == master && s.edged < s.next; s.edged++ {
		s.journal.TrueEdge(uint64(s.edged+1), s.origin+s.table.begins(s.edged+1))
	}
}

// transmit sends the messages that fit into a slot, or else a dummy.
func (s *Station) transmit(slot journal.Slot, now int64) {
	if s.buffer.len == 0 {
		dummy := packet{to: everyone, sort: dummyFrame}
		if s.free {
			dummy.sort = freeDummy
		}
		s.used(slot, pb.SlotUse_SLOT_USE_DUMMY, s.send(dummy))
		return
	}
	first := s.sendOldest()
	for begins, ok := now, first.OK; ok && s.buffer.len > 0; ok = s.sendOldest().OK {
		// A frame begins when the one before it has left the wire.
		if begins = max(begins+s.config.GetFrameNs(), s.Env.Now()); begins > slot.Begins+s.config.GetGraceNs() {
			break
		}
	}
	s.used(slot, pb.SlotUse_SLOT_USE_REAL_TIME, first)
}

// used journals a slot. Where a stall has pushed the send out of it, the host has missed it after all.
func (s *Station) used(slot journal.Slot, use pb.SlotUse, sent role.Sent) {
	if now := s.Env.Now(); now > slot.Ends {
		s.journal.Missed(slot, now)
	} else {
		s.journal.Sent(slot, use, sent)
	}
}

// flush sends what waits, for as long as the host has room.
func (s *Station) flush() {
	for room := true; room && s.buffer.len > 0; {
		room = s.sendOldest().OK
	}
}

// sendOldest keeps a message for which the host has no room.
func (s *Station) sendOldest() role.Sent {
	w := s.buffer.oldest()
	p := packet{to: w.to, sort: dataFrame, held: s.buffer.held > 0, message: w.message}
	if s.free {
		p.sort = freeFrame
	}
	sent := s.send(p)
	if sent.OK {
		if s.messages++; s.traffic != nil {
			s.traffic.sent(w.message, sent)
		}
		s.buffer.drop()
	}
	return sent
}

func (s *Station) send(p packet) role.Sent {
	if p.from = uint16(s.id); p.sort != syncFrame {
		p.serial = s.serial
	}
	sent := s.Env.Send(role.Packet{To: role.Everyone, Type: frame.EtherType, Payload: p.append(s.encoded)})
	if sent.OK && p.sort != syncFrame {
		s.serial++
	}
	return sent
}
