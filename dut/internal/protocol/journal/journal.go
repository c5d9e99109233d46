// Package journal records what every protocol reports alike: its slots, alarms and recoveries.
// The coordinator makes the series, figures and timelines of them.
package journal

import (
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Journal takes instants on the clock of its Env, never on a protocol's virtual one.
type Journal struct {
	env     role.Env
	shifted role.Shifted // nil without faults
}

// New is for a role's Start.
func New(env role.Env) Journal {
	shifted, _ := role.Capability[role.Shifted](env)
	return Journal{env, shifted}
}

// Slot is a window that this node owns, as it reckons it.
type Slot struct {
	// Number is the same on every node, and below 2^44.
	Number       uint64
	Begins, Ends int64
}

// Sent records a slot that carried a frame.
func (j Journal) Sent(s Slot, use pb.SlotUse, sent role.Sent) {
	flags := sent.Flags
	if sent.Held {
		flags |= stamp.Stalled
	}
	if !sent.OK {
		flags |= stamp.Failed
	}
	j.slot(s, use, sent.At, flags)
}

// Unused records a slot in which the node had nothing to send.
func (j Journal) Unused(s Slot) { j.slot(s, pb.SlotUse_SLOT_USE_UNSPECIFIED, s.Begins, 0) }

// Missed records a slot that the node let pass at now, because its host woke it too late.
func (j Journal) Missed(s Slot, now int64) {
	j.slot(s, pb.SlotUse_SLOT_USE_MISSED_BY_HOST, now, stamp.Stalled)
}

func (j Journal) slot(s Slot, use pb.SlotUse, at int64, flags stamp.Flags) {
	j.record(pb.JournalPoint_JOURNAL_POINT_SLOT_BEGINS, s.Number, s.Begins, 0)
	j.record(pb.JournalPoint_JOURNAL_POINT_SLOT_ENDS, s.Number, s.Ends, 0)
	j.record(pb.JournalPoint_JOURNAL_POINT_SLOT_USED, s.Number<<4|uint64(use), at, flags)
}

// TrueEdge is for the node whose clock the others follow. It records when any node's slot begins.
func (j Journal) TrueEdge(number uint64, at int64) {
	j.record(pb.JournalPoint_JOURNAL_POINT_TRUE_EDGE, number, at, 0)
}

// Nobody is the station of an alarm that names none.
const Nobody = -1

// Alarm records that something is wrong. A station is a place among the round's tasks.
func (j Journal) Alarm(alarm pb.Alarm, station int, at int64) {
	j.record(pb.JournalPoint_JOURNAL_POINT_ALARM, uint64(station+1)<<8|uint64(alarm), at, 0)
}

// Recovered records that the node is in normal service again. It closes all of its alarms.
func (j Journal) Recovered(at int64) { j.record(pb.JournalPoint_JOURNAL_POINT_RECOVERED, 0, at, 0) }

// DeadlineMiss records that a message of a stream or channel was not sent in time.
func (j Journal) DeadlineMiss(stream uint64, at int64) {
	j.record(pb.JournalPoint_JOURNAL_POINT_DEADLINE_MISS, stream, at, 0)
}

// Fault records that an entry of the timetable has struck. One that takes several frames does so with its first and its last.
func (j Journal) Fault(number uint32, at int64) {
	j.record(pb.JournalPoint_JOURNAL_POINT_FAULT, uint64(number), at, 0)
}

// Leaving records that the node's part ends, as planned. No later alarm or slot counts, on any node.
func (j Journal) Leaving(at int64) { j.record(pb.JournalPoint_JOURNAL_POINT_LEAVING, 0, at, 0) }

// NodeTime returns an instant without what a fault has added to the clock, for a role's own records.
func (j Journal) NodeTime(t int64) int64 {
	if j.shifted == nil {
		return t
	}
	return j.shifted.Unshift(t)
}

func (j Journal) record(point pb.JournalPoint, seq uint64, at int64, flags stamp.Flags) {
	j.env.Record(stamp.Record{Seq: seq, Point: stamp.Point(point), Value: j.NodeTime(at), Flags: flags})
}
