package d3rip

import (
	"github.com/hilbench/hilbench/dut/internal/protocol/d3rip/schedule"
	"github.com/hilbench/hilbench/dut/internal/protocol/journal"
	"github.com/hilbench/hilbench/internal/rip/wire"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// longestHeld is how long a failure waits for one of the node's own slots without a heartbeat, in ns.
// It is above the longest eligibility time.
const longestHeld = 300_000_000

// promptFlags is how many failures of one alarm are flagged without a backoff.
const promptFlags = 4

// plane is the dependability plane.
type plane struct {
	on, heartbeat bool
	depth         int64
	// failed says that a test failed in slot since, and that the messages after number keep are to be undone.
	failed      bool
	since, keep int64
	// floor is the last message that the last rollback kept, in slot rolledIn.
	floor, rolledIn int64
	// alarmed lasts until message number furthest has been redone, and each of the missing nodes, a bit each, heard again.
	alarmed  bool
	furthest int64
	missing  uint32
	// failures counts those of the alarm. The present one is not flagged before slot quietUntil.
	failures, quietUntil int64
	// misread spoils the next real-time header.
	misread bool
}

// flags reports whether a frame asks for a rollback. A header that is not its sender's asks for nothing.
func flags(f *wire.Frame) bool { return !f.Plane.Passed && f.Plane.Sender == f.Tag.Node }

// sign fills in what the other nodes will test.
func (s *Station) sign(f *wire.Frame) {
	p := &s.plane
	f.Plane = wire.Plane{Sender: s.node, Passed: !p.failed, Rollback: uint8(s.replica.Messages), Serving: s.slots.turn.Request}
	f.Tag.Digest = uint16(s.replica.Digest())
	if p.failed {
		f.Plane.Rollback, f.Tag.Digest = uint8(p.keep), uint16(s.replica.DigestAfter(p.keep))
	} else if p.misread && f.Tag.Channel != 0 {
		f.Plane.Serving, p.misread = schedule.Misread(f.Plane.Serving), false
	}
}

// test is the acceptance test. The published one sees only the head of the queue, and so would let
// damage further back into the checkpoints: the digest shows that with the next frame.
func (s *Station) test(f *wire.Frame) {
	p, turn := &s.plane, s.slots.turn
	switch {
	case p.failed:
	case f.Plane.Sender != f.Tag.Node:
		s.fail(pb.Alarm_ALARM_BAD_FRAME, f.Tag.Node)
	case f.Tag.Stream != turn.Stream || f.Plane.Serving != turn.Request || f.Tag.Digest != uint16(s.replica.Digest()):
		s.fail(pb.Alarm_ALARM_SCHEDULE_MISMATCH, f.Tag.Node)
	case p.alarmed && p.missing == 0 && s.replica.Messages >= p.furthest:
		p.alarmed, p.failures = false, 0
		s.journal.Recovered(s.Env.Now())
	}
}

// missed is the test of an empty slot.
func (s *Station) missed(owner uint8) {
	if !s.plane.failed {
		s.plane.missing |= 1 << owner
		s.fail(pb.Alarm_ALARM_NODE_MISSING, owner)
	}
}

func (s *Station) fail(alarm pb.Alarm, node uint8) { s.failAfter(s.replica.Messages, alarm, node) }

// failAfter fails the test of what followed so many messages.
func (s *Station) failAfter(messages int64, alarm pb.Alarm, node uint8) {
	p := &s.plane
	if p.failed {
		return
	}
	p.failed, p.alarmed, p.since, p.keep = true, true, s.replica.Slot, max(messages-p.depth, 0)
	p.furthest = max(p.furthest, messages)
	// Replicas that differ can fall into a cycle in which a flag always meets another frame. Where overlapping
	// frames are lost, only chance breaks that.
	if p.failures++; p.failures > promptFlags && p.heartbeat {
		p.quietUntil = p.since + s.Env.Rand().Int64N(4*int64(s.rules.Nodes))
	}
	// A mismatch that outlives a rollback needs an older checkpoint. A silence does not, however long it lasts.
	if alarm != pb.Alarm_ALARM_SCHEDULE_MISMATCH {
		p.keep = max(p.keep, min(p.floor, messages))
	}
	s.journal.Alarm(alarm, journal.Nobody+int(node), s.Env.Now())
}

// flagsOutOfTurn reports whether the node has waited too long for a slot of its own, as it can for
// ever when the replicas differ. The slots then go round by their numbers, which needs no replica.
func (s *Station) flagsOutOfTurn() bool {
	p, nodes := &s.plane, int64(s.rules.Nodes)
	if !p.failed || s.replica.Slot%nodes != int64(s.node-1) {
		return false
	}
	waited := s.replica.Slot - p.since
	return p.heartbeat && waited > 2*nodes || waited*s.rules.Slot > longestHeld || s.replica.Messages-p.keep > schedule.Reach/2
}

// rollBack clears a failure, unless it does not go as far back as this node needs.
func (s *Station) rollBack(e *schedule.Entry, digest uint16) {
	p, before := &s.plane, s.replica.Messages
	reached := s.replica.Apply(e)
	if s.replica.Checkpoint(e); reached {
		p.floor, p.rolledIn = s.replica.Messages, e.Slot
		p.failed = p.failed && p.keep < p.floor
		if s.recordRollback(e, before); digest != uint16(s.replica.Digest()) { // the checkpoints differ
			s.fail(pb.Alarm_ALARM_SCHEDULE_MISMATCH, e.From.Node)
		}
		return
	}
	if p.rolledIn == e.Slot { // another flag of this slot has gone further back
		return
	}
	if e.From.Node == s.node {
		p.failed = false // its own aim is out of reach, so it takes a new one
	}
	s.fail(pb.Alarm_ALARM_SCHEDULE_MISMATCH, e.From.Node)
}

func (s *Station) recordRollback(e *schedule.Entry, before int64) {
	s.record(pb.RipPoint_RIP_POINT_FLAGGED_IN, e.Slot, before+1, 0)
	s.record(pb.RipPoint_RIP_POINT_RESUMED_AT, e.Slot, before-int64(int8(uint8(before)-e.Keep))+1, 0)
}
