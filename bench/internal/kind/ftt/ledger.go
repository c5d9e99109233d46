package ftt

import (
	"math"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/internal/ftt/timetable"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// instance is one release of a stream, or one request of an event. Its instants are since the round's start.
type instance struct {
	serial int64
	// terms are a stream's.
	terms                       timetable.Terms
	releasedAt, receivedAt      int64
	released, received, waiting bool
	// kept says that a host kept it from going.
	kept, stalled, stale bool
	// heard is how far the round had got at the latest record of it.
	heard int64
}

// account holds a message's instances until nothing more can become of them.
type account struct {
	// open holds those with a serial, and order those that were released, oldest first.
	open  map[int64]*instance
	order []*instance
	// terms are those of the release that is recorded next.
	terms timetable.Terms
	tally
}

// ledger joins the records of the master, the producers and the consumers.
type ledger struct {
	*measurement
	session  *kind.Session
	part     kind.Part
	start    rig.Start
	accounts []account
	history  history
	backups  backups
	// through is by task. dropped says that some record found its ring full.
	through []int64
	swept   int64
	dropped bool
}

func newLedger(m *measurement, s *kind.Session, part kind.Part) *ledger {
	l := &ledger{measurement: m, session: s, part: part, accounts: make([]account, len(m.Names)), through: make([]int64, len(m.round.Tasks))}
	for place := range l.accounts {
		l.accounts[place].open = map[int64]*instance{}
		m.tables[place].Begin(part.Repeat, 0)
	}
	return l
}

func (l *ledger) Begin(start rig.Start) { l.start = start }

func (l *ledger) Collect(chunk rig.Chunk) error {
	for i := range chunk.Records.Len() {
		l.take(chunk, chunk.Records.At(i))
	}
	if l.through[chunk.Task], l.dropped = chunk.Through, l.dropped || chunk.Dropped > 0; chunk.Finished {
		l.through[chunk.Task] = math.MaxInt64
	}
	if through := slices.Min(l.through); through != math.MaxInt64 && through > l.swept+patience/10 {
		l.swept = through
		l.settle(through - patience - 3*l.Bus.GetCycleNs())
	}
	return nil
}

func (l *ledger) sinceStart(task int, t int64) int64 {
	if l.Bus.GetBusTime() {
		return t
	}
	return l.start.Common(task, t) - l.start.Common(0, l.start.Clocks[0])
}

func (l *ledger) take(chunk rig.Chunk, r stamp.Record) {
	point := pb.FttPoint(r.Point)
	place, serial := timetable.SplitNumber(r.Seq)
	if point == pb.FttPoint_FTT_POINT_PERIOD || point == pb.FttPoint_FTT_POINT_VERDICT {
		l.history.take(point, place, serial, r.Value)
		return
	}
	if l.backups.take(r) || place >= len(l.accounts) {
		return
	}
	a, isEvent, failed := &l.accounts[place], place >= len(l.Bus.GetStreams()), r.Flags&stamp.Failed != 0
	switch point {
	case pb.FttPoint_FTT_POINT_TERMS:
		a.terms = timetable.Terms(r.Value)
	case pb.FttPoint_FTT_POINT_QUEUED:
		a.buffers = max(a.buffers, r.Value)
	case pb.FttPoint_FTT_POINT_SHED:
		shed := &instance{serial: -1, terms: a.terms, released: true, releasedAt: l.sinceStart(chunk.Task, r.Value), heard: chunk.Through}
		a.order, a.shed = append(a.order, shed), a.shed+1
	case pb.FttPoint_FTT_POINT_RELEASED:
		i := a.instance(serial, chunk.Through)
		if !i.released {
			a.order = append(a.order, i)
		}
		i.released, i.releasedAt, i.terms, i.waiting, i.kept = true, l.sinceStart(chunk.Task, r.Value), a.terms, isEvent, i.kept || failed
	case pb.FttPoint_FTT_POINT_SENT, pb.FttPoint_FTT_POINT_ABORTED:
		i := a.instance(serial, chunk.Through)
		i.waiting, i.kept, i.stalled = false, i.kept || failed, i.stalled || r.Flags&stamp.Stalled != 0
	case pb.FttPoint_FTT_POINT_RECEIVED:
		if i := a.instance(serial, chunk.Through); i.received {
			a.duplicates++
		} else {
			i.received, i.receivedAt, i.stalled = true, l.sinceStart(chunk.Task, r.Value), i.stalled || r.Flags&(stamp.Stalled|stamp.Missing) != 0
		}
	case pb.FttPoint_FTT_POINT_STALE:
		a.instance(serial, chunk.Through).stale = true
	default:
	}
}

func (a *account) instance(serial, through int64) *instance {
	i := a.open[serial]
	if i == nil {
		i = &instance{serial: serial}
		a.open[serial] = i
	}
	i.heard = max(i.heard, through)
	return i
}

// settle stores the instances that were last heard of before an instant. A request that still waits
// in its queue holds nothing back, so it can be stored after younger ones that were shed.
func (l *ledger) settle(before int64) {
	for place := range l.accounts {
		a, blocked := &l.accounts[place], false
		a.order = slices.DeleteFunc(a.order, func(i *instance) bool {
			held := i.heard >= before || i.waiting && before != math.MaxInt64
			if held || blocked && i.serial >= 0 {
				blocked = blocked || held && !i.waiting
				return false
			}
			delete(a.open, i.serial)
			l.store(place, i)
			return true
		})
		for serial, i := range a.open {
			if !i.released && i.heard < before {
				delete(a.open, serial)
			}
		}
	}
}
