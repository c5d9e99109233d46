package ftt

import (
	"github.com/hilbench/hilbench/internal/ftt"
	"github.com/hilbench/hilbench/internal/ftt/timetable"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	figureTakeovers     = "takeovers"
	figureTakeoverDelay = "takeover_delay"
	figureSyncMean      = "sync_mean"
	figureSyncWorst     = "sync_worst"
	figureSyncBound     = "sync_bound"
)

// backups is what the backup masters of FTT-CAN have done.
type backups struct{ takeovers, syncs spans }

type spans struct{ count, sum, worst int64 }

func (s *spans) add(ns int64) { s.count, s.sum, s.worst = s.count+1, s.sum+ns, max(s.worst, ns) }

// take reports whether the record is a backup's.
func (b *backups) take(r stamp.Record) bool {
	switch pb.FttCanPoint(r.Point) {
	case pb.FttCanPoint_FTT_CAN_POINT_TOOK_OVER:
		b.takeovers.add(r.Value)
	case pb.FttCanPoint_FTT_CAN_POINT_SYNCHRONISED:
		b.syncs.add(r.Value)
	default:
		return false
	}
	return true
}

func (l *ledger) backupFigures() []*pb.Figure {
	took, syncs := l.backups.takeovers, l.backups.syncs
	list := []*pb.Figure{figure(figureTakeovers, took.count, true, "")}
	if took.count > 0 {
		list = append(list, figure(figureTakeoverDelay, took.worst, true, ""))
	}
	if syncs.count > 0 {
		list = append(list, figure(figureSyncMean, syncs.sum/syncs.count, true, ""), figure(figureSyncWorst, syncs.worst, true, ""))
	}
	bound := l.syncBound()
	return append(list, figure(figureSyncBound, bound, bound > 0, "the analysis gives none"))
}

// syncBound bounds the time from a backup's mismatch until it is ready, or returns 0. It is the
// response time of the query and of the transfer, and then two plans (Pedreiras 2003, §6.5).
func (f *Fitted) syncBound() int64 {
	bus := f.Bus
	table, err := timetable.New(bus)
	if err != nil || len(bus.GetChanges()) > 0 || bus.GetAccess() != pb.FttAccess_FTT_ACCESS_ARBITRATION {
		return 0
	}
	// response is that of the last of some frames that are requested together, behind all but the non-real-time events.
	response := func(sizes ...int) int64 {
		events := timetable.Events(bus)[:len(bus.GetEvents())]
		for i, e := range bus.GetEvents() {
			if e.GetClass() == pb.FttClass_FTT_CLASS_LOW {
				events[i].Class = ftt.Queued
			}
		}
		for i, bytes := range sizes {
			events = append(events, ftt.Event{ID: ftt.MaxCANEvents + 1 + i, Time: f.canTime(bytes), Gap: ftt.MaxPeriod * bus.GetCycleNs(), Class: ftt.Queued})
		}
		config := table.Config()
		return config.Responses(table.Streams(), events)[len(events)-1].Bound
	}
	// A stream takes 4 bytes in the first part and 2 in the second. A refresh and the OK are empty.
	var frames []int
	for range min(len(bus.GetBackups()), 2) { // one may be under way for another backup
		frames = append(frames, 0, 0)
		for _, bytes := range []int{4 * len(table.Streams()), 2 * len(table.Streams())} {
			for ; bytes > 0; bytes -= ftt.MaxCANData {
				frames = append(frames, min(bytes, ftt.MaxCANData))
			}
		}
	}
	query, transfer := response(make([]int, len(bus.GetBackups()))...), response(frames...)
	switch {
	case query == 0 || transfer == 0 || transfer > ftt.CANEpoch(f.plan)*bus.GetCycleNs():
		return 0
	case f.plan == 0: // it can be repeated once, and the master is two cycles ahead
		return query + 2*transfer + 3*bus.GetCycleNs()
	}
	return query + transfer + 2*f.plan*bus.GetCycleNs()
}
