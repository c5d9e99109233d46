package tdma

import (
	"math"
	"slices"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// timetable places slots in virtual time, which is 0 at the first mark. A span is a sync slot
// and the cycles up to the next. Slots are numbered from 0, the sync slots among them.
type timetable struct {
	order          []uint32
	slot, syncSlot int64
	// slots and span are a span's. Without sync it never ends.
	slots, span int64
	// turned is how far a fault has rotated the order.
	turned int64
}

func newTimetable(s *pb.TdmaSchedule) timetable {
	t := timetable{order: s.GetOrder(), slot: s.GetSlotNs(), syncSlot: s.GetSyncSlotNs(), slots: math.MaxInt64, span: math.MaxInt64}
	if s.GetSync() != pb.TdmaSync_TDMA_SYNC_OFF {
		t.slots = 1 + int64(s.GetSyncEvery())*t.cycle()
		t.span = t.syncSlot + (t.slots-1)*t.slot
	}
	return t
}

// cycle is in slots.
func (t *timetable) cycle() int64 { return int64(len(t.order)) }

func (t *timetable) has(station uint32) bool { return slices.Contains(t.order, station) }

func (t *timetable) isSync(n int64) bool { return n%t.slots == 0 }

// cycleOf numbers the cycle of a slot that is no sync slot.
func (t *timetable) cycleOf(n int64) int64 { return (n - n/t.slots - 1) / t.cycle() }

func (t *timetable) owner(n int64) uint32 {
	if t.isSync(n) {
		return master
	}
	return t.order[(n%t.slots-1+t.turned)%t.cycle()]
}

func (t *timetable) begins(n int64) int64 {
	if t.isSync(n) {
		return n / t.slots * t.span
	}
	return n/t.slots*t.span + t.syncSlot + (n%t.slots-1)*t.slot
}

// at returns the slot that an instant falls in, and the first for any before it.
func (t *timetable) at(virtual int64) int64 {
	virtual = max(virtual, 0)
	n, within := virtual/t.span*t.slots, virtual%t.span
	if within < t.syncSlot {
		return n
	}
	return n + 1 + (within-t.syncSlot)/t.slot
}

// after returns the first slot after n of a station that has one.
func (t *timetable) after(n int64, station uint32) int64 {
	for {
		if n++; t.owner(n) == station {
			return n
		}
	}
}

// owns reports whether a station has a slot of a cycle at any instant from from to to.
func (t *timetable) owns(station uint32, from, to int64) bool {
	first := t.at(from)
	// A cycle and a sync slot hold every owner.
	for n := first; to >= 0 && n <= min(t.at(to), first+t.cycle()); n++ {
		if !t.isSync(n) && t.owner(n) == station {
			return true
		}
	}
	return false
}
