package d3rip

import (
	"github.com/hilbench/hilbench/dut/internal/protocol/d3rip/controller"
	"github.com/hilbench/hilbench/dut/internal/protocol/d3rip/schedule"
	"github.com/hilbench/hilbench/dut/internal/protocol/journal"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/rip"
	"github.com/hilbench/hilbench/internal/rip/wire"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// mostAhead is how many slots ahead of this node's clock a frame can be, and still count in D²RIP.
const mostAhead = 256

// inbox holds a slot's message until the slot's silence begins.
type inbox struct {
	full    bool
	body    []byte
	slot    int64
	flags   stamp.Flags
	message wire.Message
	// delivered holds each stream's last sequence number.
	delivered [rip.MaxNodes + 1][256]uint16
}

// receive takes a frame of wire.TypeSlot.
func (s *Station) receive(raw role.Frame, own bool) {
	f, ok := s.parse(raw.Payload, own)
	if !ok {
		s.object(pb.Alarm_ALARM_BAD_FRAME, 0)
		return
	}
	if !s.slots.running { // the SYNC frame was lost
		s.join(f.Start-int64(f.Slot)*s.rules.Slot, f.Start-raw.Seen)
		s.slots.joined = int64(f.Slot) + 1
	}
	if f.Tag.Node == master && !own {
		s.clock.atLeast(f.Start, raw.Seen)
	}
	slot := s.replica.Slot + int64(int32(f.Slot-uint32(s.replica.Slot)))
	if slot < 0 || !own && s.early(slot, raw.Seen) {
		s.object(pb.Alarm_ALARM_OUT_OF_TURN, f.Tag.Node)
	} else if slot < s.slots.end {
		s.advance(slot)
		s.take(&f, slot, raw, own)
	}
	if f.Tag.Channel == 0 && !own {
		etherType, payload := wire.Wrapped(f.Body).Open()
		s.receiveOther(etherType, payload, raw)
	}
}

// early reports whether a frame is too far ahead to count. To follow it would close slots before their owners could use
// them, so D³RIP refuses it and rolls back. D²RIP cannot, and follows for as long as that makes sense.
func (s *Station) early(slot, seen int64) bool {
	if slot > s.replica.Slot+mostAtOnce*mostAhead {
		return true
	}
	if s.plane.on {
		return s.clock.master(seen) < s.masterStart(slot)-s.rules.Slot/2
	}
	return slot > s.slotAt(seen)+mostAhead
}

// parse leaves a real-time frame's message in s.message.
func (s *Station) parse(payload []byte, own bool) (wire.Frame, bool) {
	f, ok := wire.Parse(payload, s.plane.on)
	if !ok || f.Tag.Node < 1 || f.Tag.Node > s.rules.Nodes || (f.Tag.Node == s.node) != own || len(f.Body) > s.longestBody() {
		return f, false
	}
	if f.Tag.Channel == 0 || len(f.Body) == 0 {
		s.message = wire.Message{}
		return f, f.Tag.Channel != 0 || s.plane.on
	}
	return f, s.message.Parse(f.Body, s.rules.DART())
}

// take tests a frame, and enters it in the schedule.
func (s *Station) take(f *wire.Frame, slot int64, raw role.Frame, own bool) {
	e := &s.entry
	*e = schedule.Entry{Slot: slot, From: f.Tag.Stream, Dummy: len(f.Body) == 0, Parameters: s.message.Parameters}
	e.Rollback, e.Keep = s.plane.on && flags(f), f.Plane.Rollback
	if own && f.Tag.Channel != 0 && !e.Dummy {
		e.Own, e.Place, e.Sequence = true, s.outbox.place(f.Tag.Channel), f.Tag.Sequence
	}
	bears := e.Rollback || f.Tag.Channel != 0
	if s.plane.missing &^= 1 << f.Tag.Node; slot == s.replica.Slot {
		s.slots.heard = true
	}
	if s.replica.Overtaken(e) {
		if bears {
			s.takeLate(f, raw)
		}
		return
	}
	steps := stopwatch{s, slot, raw.Seen, bears && !own}
	steps.start(raw)
	if e.Rollback {
		s.rollBack(e, f.Tag.Digest)
		steps.lap(pb.RipPoint_RIP_POINT_ROLLED_BACK)
		return
	}
	if s.plane.on {
		s.test(f)
		steps.lap(pb.RipPoint_RIP_POINT_TESTED)
	}
	if bears {
		s.replica.Apply(e)
		s.hold(f, slot, raw.Flags)
		steps.lap(pb.RipPoint_RIP_POINT_SCHEDULED)
		s.replica.Checkpoint(e)
		steps.lap(pb.RipPoint_RIP_POINT_CHECKPOINTED)
	}
}

// takeLate enters a frame that the schedule has gone past, so that it comes out as on the nodes that had it in time.
func (s *Station) takeLate(f *wire.Frame, raw role.Frame) {
	e, before, digest := &s.entry, s.replica.Messages, s.replica.Digest()
	inserted := s.replica.Insert(e)
	if !s.slots.heard {
		s.slots.turn = s.replica.Turn
	}
	switch {
	case inserted && e.Rollback:
		s.recordRollback(e, before) // a failure stands: what came after the flag is not undone
	case inserted && s.plane.on && s.replica.Digest() == digest: // a flag has undone it
	case s.plane.on:
		s.failAfter(before, pb.Alarm_ALARM_OUT_OF_TURN, e.From.Node)
	default:
		if s.object(pb.Alarm_ALARM_OUT_OF_TURN, e.From.Node); inserted {
			s.hold(f, e.Slot, raw.Flags)
			s.journal.Recovered(s.Env.Now())
		}
	}
}

// stopwatch records the steps of a reception.
type stopwatch struct {
	*Station
	slot, last int64
	on         bool
}

func (w *stopwatch) start(raw role.Frame) {
	if w.on {
		w.record(pb.RipPoint_RIP_POINT_SEEN, w.slot, w.journal.NodeTime(raw.Seen), raw.Flags)
	}
}

func (w *stopwatch) lap(point pb.RipPoint) {
	if w.on && w.carried == nil {
		now := w.Env.Now()
		w.record(point, w.slot, now-w.last, 0)
		w.last = now
	}
}

// hold keeps a message for the application. One that a rollback will bring again, or has brought again, is dropped.
func (s *Station) hold(f *wire.Frame, slot int64, flags stamp.Flags) {
	last := &s.inbox.delivered[f.Tag.Node][f.Tag.Channel]
	if s.plane.failed || len(f.Body) == 0 || int16(f.Tag.Sequence-*last) <= 0 {
		return
	}
	s.deliver()
	*last = f.Tag.Sequence
	s.inbox.full, s.inbox.body, s.inbox.slot, s.inbox.flags = true, append(s.inbox.body[:0], f.Body...), slot, flags
	s.Env.SetTimer(deliverTimer, s.window(slot).Ends)
}

func (s *Station) deliver() {
	if !s.inbox.full {
		return
	}
	m := &s.inbox.message
	s.inbox.full = false
	m.Parse(s.inbox.body, s.rules.DART())
	if s.carried != nil && len(m.Data) > 0 && m.Data[0] == s.node {
		s.carried.Deliver(m.Data[1:], s.inbox.flags)
	}
	for _, event := range m.Events {
		s.record(pb.RipPoint_RIP_POINT_EVENT, s.inbox.slot, int64(event), 0)
		s.controller.Hear(event, s.now()-s.clock.started)
	}
	s.runController()
}

func (s *Station) runController() {
	now := s.Env.Now()
	since := s.journal.NodeTime(now) - s.clock.started
	if next := s.controller.Run(since); next != controller.Never {
		s.Env.SetTimer(plantTimer, now+next-since)
	}
}

// object raises an alarm about a node, or about none for 0. D²RIP then goes on as it was.
func (s *Station) object(alarm pb.Alarm, node uint8) {
	if s.plane.on && s.slots.running {
		s.fail(alarm, node)
	} else {
		s.journal.Alarm(alarm, journal.Nobody+int(node), s.Env.Now())
	}
}
