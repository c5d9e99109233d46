package ptp

import (
	"math"

	"github.com/hilbench/hilbench/dut/internal/protocol/journal"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// findings is a Node's Observer: it makes records and alarms of what the Machine finds.
type findings struct {
	node     *Node
	journal  journal.Journal
	readings uint64
	// syncFlags are those of the last Sync's stamp.
	syncFlags stamp.Flags
	master    Identity
	warmAt    int64
	// alarmed is set until the node has recovered: off while that is for its offset, and orphaned for a lost master.
	alarmed, off, orphaned bool
}

func (f *findings) record(point pb.PtpPoint, seq uint64, value int64, flags stamp.Flags) {
	f.node.Env.Record(stamp.Record{Point: stamp.Point(point), Seq: seq, Value: value, Flags: flags})
}

// read records a reading, and sees to it that another follows even if no Sync does.
func (f *findings) read(now, at, reading int64, flags stamp.Flags) {
	f.record(pb.PtpPoint_PTP_POINT_WHEN, f.readings, now, 0)
	f.record(pb.PtpPoint_PTP_POINT_AT, f.readings, at, 0)
	f.record(pb.PtpPoint_PTP_POINT_READING, f.readings, reading, flags)
	f.readings++
	f.node.Env.SetTimer(readingTimer, now+2*max(f.node.config.GetSyncIntervalNs(), f.node.machine.slave.period))
}

// readNow does nothing over a NIC's clock, which a role sees only in stamps.
func (f *findings) readNow(now int64) {
	if !f.node.config.GetHardwareStamps() {
		f.read(now, now, f.node.machine.Clock().Read(now), 0)
	}
}

func (f *findings) Elected(_ State, master Identity, _ int64) {
	f.master = master
	f.record(pb.PtpPoint_PTP_POINT_ELECTED, 0, int64(master.Clock), 0)
}

func (f *findings) Measured(s Sample, now int64) {
	f.record(pb.PtpPoint_PTP_POINT_ESTIMATE, f.readings, s.Offset, 0)
	f.record(pb.PtpPoint_PTP_POINT_DELAY, f.readings, s.Delay, 0)
	f.record(pb.PtpPoint_PTP_POINT_CORRECTION, f.readings, int64(math.Round(f.node.machine.Clock().Correction()*1e12)), 0)
	if f.read(now, s.At, s.Reading, f.syncFlags); s.Stepped {
		f.record(pb.PtpPoint_PTP_POINT_STEPPED, 0, -s.Offset, 0)
	}
	// Half the tolerance ends the alarm, so that noise at its edge raises only one.
	switch size, tolerance := max(s.Offset, -s.Offset), f.node.config.GetToleranceNs(); {
	case size > tolerance && !f.off && now >= f.warmAt:
		f.off = true
		f.alarm(pb.Alarm_ALARM_CLOCK_OFF, journal.Nobody, now)
	case f.node.machine.slave.unanswered: // a good estimate does not show that the master hears this node
	case size <= tolerance/2 || size <= tolerance && !f.off:
		f.recover(now)
	}
}

func (f *findings) Noticed(trouble Trouble, now int64) {
	c, about := f.node.config, journal.Nobody
	if station := f.master.Clock - (c.GetIdentity() - uint64(c.GetStation())); station < uint64(c.GetStations()) && trouble <= SyncMissing {
		about = int(station)
	}
	f.orphaned = f.orphaned || trouble == MasterLost
	f.alarm([...]pb.Alarm{
		MasterLost: pb.Alarm_ALARM_MASTER_LOST, SyncMissing: pb.Alarm_ALARM_SYNC_MISSING,
		FrameLost: pb.Alarm_ALARM_FRAME_LOST, BadFrame: pb.Alarm_ALARM_BAD_FRAME,
	}[trouble], about, now)
}

func (f *findings) alarm(alarm pb.Alarm, about int, now int64) {
	f.alarmed = true
	f.journal.Alarm(alarm, about, now)
}

func (f *findings) recover(now int64) {
	if f.alarmed {
		f.alarmed, f.off, f.orphaned = false, false, false
		f.journal.Recovered(now)
	}
}
