package tdma

import (
	"github.com/hilbench/hilbench/dut/internal/protocol/journal"
	"github.com/hilbench/hilbench/dut/internal/role"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// maxGap bounds the alarms that one gap in the serial numbers raises.
const maxGap = 1024

// harmless has a bit for each alarm that leaves the station in normal service.
const harmless = 1 << pb.Alarm_ALARM_FOREIGN_TRAFFIC

// watch notices the faults. It counts the cycles in which its station was awake, and not the
// time that passed, so a stall of its own host makes nobody look missing.
type watch struct {
	station *Station
	medium  role.Medium // nil where collisions cannot be seen
	peers   [maxStations]peer
	// allStarted is when a station that has never been heard begins to count as silent.
	allStarted int64
	present    int64 // cycle
	collisions uint64

	// raised has a bit for each alarm of the present cycle.
	raised uint32
	// standing is set from an alarm until the recovery, and disordered from a frame out of turn until the next mark.
	standing, disordered bool
}

type peer struct {
	expected, known, missing bool
	// serial is that of its next frame.
	serial uint32
	// silent counts the cycles that have begun since its last.
	silent uint32
}

func (w *watch) start(s *Station) {
	w.station, w.present, w.allStarted = s, -1, s.origin+s.schedule.GetStartSkewNs()
	w.medium, _ = role.Capability[role.Medium](s.Env)
	for _, owner := range s.table.order {
		w.peers[owner].expected = owner != s.id
	}
}

// raise journals an alarm once a cycle at most, since a flood must not fill the ring.
func (w *watch) raise(alarm pb.Alarm, station int, at int64) {
	if w.raised&(1<<alarm) == 0 {
		w.raiseAgain(alarm, station, at)
	}
}

func (w *watch) raiseAgain(alarm pb.Alarm, station int, at int64) {
	w.raised |= 1 << alarm
	w.standing = w.standing || w.raised&^harmless != 0
	w.station.journal.Alarm(alarm, station, at)
}

// heard takes a peer's numbered frame.
func (w *watch) heard(p packet, f role.Frame) {
	from := &w.peers[p.from]
	switch gap := int32(p.serial - from.serial); {
	case from.missing: // what it sent meanwhile belongs to that alarm
		from.serial = p.serial + 1
	case gap >= 0: // else it was delayed, and its gap has been counted
		for range min(gap, maxGap) {
			w.raiseAgain(pb.Alarm_ALARM_FRAME_LOST, int(p.from), f.Seen)
		}
		from.serial = p.serial + 1
	}
	from.known, from.missing, from.silent = true, false, 0
	if (p.sort == dataFrame || p.sort == dummyFrame) && w.outOfTurn(uint32(p.from), f) {
		w.disordered = true
		w.raise(pb.Alarm_ALARM_OUT_OF_TURN, int(p.from), f.Seen)
	}
}

func (w *watch) outOfTurn(source uint32, f role.Frame) bool {
	s := w.station
	if !s.running || s.free || f.At < s.settled || f.Flags&doubtful != 0 {
		return false
	}
	virtual := f.At - s.origin
	return !s.table.owns(source, virtual-s.schedule.GetLateNs(), virtual+s.schedule.GetEarlyNs())
}

func (w *watch) marked() { w.disordered = false }

// cycle is called in each of the station's slots, and looks round once a cycle.
// The station has recovered after a whole cycle in which nothing was wrong.
func (w *watch) cycle(number, now int64) {
	if number == w.present {
		return
	}
	w.present = number
	if w.medium != nil && w.medium.Collisions() != w.collisions {
		w.collisions = w.medium.Collisions()
		w.raise(pb.Alarm_ALARM_COLLISION, journal.Nobody, now)
	}
	if !w.anyMissing(now) && w.standing && w.raised&^harmless == 0 && !w.disordered && !w.station.free {
		w.standing = false
		w.station.journal.Recovered(now)
	}
	w.raised = 0
}

func (w *watch) anyMissing(now int64) (missing bool) {
	for i := range w.peers {
		p := &w.peers[i]
		if p.expected && !p.missing && (p.known || now >= w.allStarted) {
			if p.silent++; p.silent > w.station.schedule.GetSilentCycles() {
				p.missing = true
				w.raiseAgain(pb.Alarm_ALARM_NODE_MISSING, i, now)
			}
		}
		missing = missing || p.missing
	}
	return missing
}
