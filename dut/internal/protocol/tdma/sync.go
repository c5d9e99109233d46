package tdma

import (
	"encoding/binary"

	"github.com/hilbench/hilbench/dut/internal/protocol/journal"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// doubtful stamps can be far later than what they stamp.
const doubtful = stamp.Stalled | stamp.Missing

// clock is the virtual clock. The node's own is never touched.
type clock struct {
	// origin is what the node's clock showed at virtual time 0.
	origin int64
	// running is set once the station serves slots, and free while it is without sync.
	running, free bool
	// settled is when the frames of the schedule before the last restart have passed.
	settled int64

	// marked is the last span whose mark has come, or been counted as missing.
	marked, missing int64
	// doubted says that the last mark was passed over.
	doubted bool
	// edge is a rise of the sync pin that no sync frame has yet followed.
	edge    role.Edge
	hasEdge bool

	pinsHigh bool
	stamp    [markBytes]byte
}

func (s *Station) byPin() bool { return s.schedule.GetSync() == pb.TdmaSync_TDMA_SYNC_PIN }

// mark is the master's use of a sync slot. The frame says which instant was marked, so a late
// mark does no harm. It follows an edge too, which cannot say that.
func (s *Station) mark(now int64) {
	if s.byPin() {
		s.setSyncPins(false) // they are still high only where the host missed a whole span
		now = s.setSyncPins(true)
	}
	binary.BigEndian.PutUint64(s.stamp[:], uint64(now-s.origin))
	sent := s.send(packet{to: everyone, sort: syncFrame, message: s.stamp[:]})
	if s.byPin() {
		sent.At = now
	}
	s.used(s.slot(), pb.SlotUse_SLOT_USE_SYNC, sent)
	s.table.turned = 0
	s.watch.marked()
}

// setSyncPins returns the stamp before the first, if it had to change them.
func (s *Station) setSyncPins(high bool) (at int64) {
	if s.pinsHigh == high {
		return 0
	}
	s.pinsHigh = high
	for i, output := range s.config.GetSyncOutputs() {
		if set := s.Env.SetPin(int(output), high); i == 0 {
			at = set
		}
	}
	return at
}

// restartDue lets a whole cycle pass first, so that restarts cannot starve a station.
func (s *Station) restartDue() bool {
	return s.id == master && s.watch.disordered && s.schedule.GetSync() != pb.TdmaSync_TDMA_SYNC_OFF && s.next%s.table.slots > s.table.cycle()
}

// restart turns the master's present slot into the next sync slot.
func (s *Station) restart(now int64) {
	begins := s.slot().Begins
	s.next = (s.next/s.table.slots + 1) * s.table.slots
	s.origin, s.edged = begins-s.table.begins(s.next), s.next-1
	s.settled = begins + s.table.syncSlot + s.schedule.GetLateNs()
	s.mark(now)
}

// Edge re-bases the clock on a mark that comes about when it is due. Any other waits for its frame.
func (s *Station) Edge(e role.Edge) {
	if !e.Rising || !s.byPin() || s.id == master || s.listens || e.Input != int(s.config.GetSyncInput()) {
		return
	}
	s.edge, s.hasEdge = e, true
	virtual := e.At - s.origin
	nearest := (virtual + s.table.span/2) / s.table.span * s.table.span
	if s.running && nearest >= 0 && max(virtual-nearest, nearest-virtual) <= s.schedule.GetEarlyNs() {
		s.rebase(nearest, e.At, e.Flags)
	}
}

func (s *Station) takeSyncFrame(p packet, f role.Frame) {
	virtual := int64(binary.BigEndian.Uint64(p.message))
	switch {
	case !s.byPin():
		s.rebase(virtual, f.At-s.schedule.GetSyncDelayNs(), f.Flags)
	case s.hasEdge && f.At-s.edge.At <= s.table.syncSlot+s.schedule.GetLateNs():
		s.rebase(virtual, s.edge.At, s.edge.Flags)
	}
	s.hasEdge = false
}

// rebase takes a mark: the node's clock showed at when the master's virtual one showed virtual.
func (s *Station) rebase(virtual, at int64, flags stamp.Flags) {
	joins := !s.running || s.free
	s.marked, s.missing = virtual/s.table.span, 0
	step := at - virtual - s.origin
	// A mark can be held up, but never comes early. So one that is late is believed only if
	// the one before was too, or frames out of turn bear it out.
	late := step > s.schedule.GetEarlyNs() && !s.doubted && !s.watch.disordered
	if s.doubted = !joins && (late || flags&doubtful != 0); s.doubted {
		return
	}
	s.origin += step
	first := s.table.at(virtual)
	if jumps := max(step, -step) > s.schedule.GetEarlyNs(); !s.running || jumps || s.table.turned != 0 {
		s.table.turned, s.settled = 0, s.origin+s.table.begins(first+1)+s.schedule.GetLateNs()
		// A correction that is shorter than a slot must not make the station use one twice.
		if !s.running || max(step, -step) >= s.table.slot || s.next <= first {
			s.next = first
		} else {
			s.next--
		}
		s.next = s.table.after(s.next, s.id)
	}
	s.running, s.free = true, false
	s.watch.marked()
	s.arm()
}

// countMarks has a client coast through a few missing marks. It counts one a call at most,
// since after a stall the others wait to be read.
func (s *Station) countMarks(now int64) {
	if span := s.next / s.table.slots; s.id != master && span > s.marked {
		if s.marked, s.missing = span, s.missing+1; s.missing >= int64(s.schedule.GetMissingSyncs()) && !s.free {
			s.leave(now)
		}
	}
}

// leave gives TDMA up for free access, until a mark comes.
func (s *Station) leave(now int64) {
	s.free = true
	s.watch.raise(pb.Alarm_ALARM_SYNC_MISSING, journal.Nobody, now)
	s.flush()
}
