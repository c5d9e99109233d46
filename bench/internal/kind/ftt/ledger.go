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

// instance is one release of a stream, or one request of an event.
type instance struct {
	serial int64
	// terms are a stream's.
	terms timetable.Terms
	// releasedAt is since the round's start.
	releasedAt int64
	// A stream's has a call once a trigger message has named it, and an event's a sending once it has left its queue.
	call, sending *passage
	// kept says that the master's host kept it from going.
	waiting, kept bool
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
	// calls pairs a stream's sendings with its calls, and data the arrivals with the sendings.
	calls, data pairing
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
	// wait is how long after an effect the record of its cause can come, and hold how long faults can put an effect off.
	wait, hold int64
	// untimedFrom is the instant from which the bus's time cannot be trusted, or forever.
	untimedFrom int64
}

func newLedger(m *measurement, s *kind.Session, part kind.Part) *ledger {
	l := &ledger{measurement: m, session: s, part: part, accounts: make([]account, len(m.Names)), through: make([]int64, len(m.round.Tasks))}
	for place, message := range m.messages() {
		l.accounts[place] = account{open: map[int64]*instance{}, calls: m.callLeg(message), data: m.dataLeg(message)}
		m.tables[place].Begin(part.Repeat, 0)
	}
	// A master on CAN records a cycle as the next begins, which a clock that is put back puts off.
	_, pauses := m.jumps()
	l.wait, l.hold, l.untimedFrom = patience+3*m.Bus.GetCycleNs()+pauses, m.longestDelay(), forever
	if m.Bus.GetBusTime() {
		l.untimedFrom = m.unsettledFrom()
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
		l.settle(through-l.wait, through-2*l.wait-l.hold)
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
	at := func() int64 { return l.sinceStart(chunk.Task, r.Value) }
	pass := func() *passage {
		return &passage{serial: serial, at: at(), heard: chunk.Through, stalled: r.Flags&(stamp.Stalled|stamp.Missing) != 0}
	}
	switch point {
	case pb.FttPoint_FTT_POINT_TERMS:
		a.terms = timetable.Terms(r.Value)
	case pb.FttPoint_FTT_POINT_QUEUED:
		a.buffers = max(a.buffers, r.Value)
	case pb.FttPoint_FTT_POINT_SHED:
		a.order, a.shed = append(a.order, &instance{serial: -1, terms: a.terms, releasedAt: at(), heard: chunk.Through}), a.shed+1
	case pb.FttPoint_FTT_POINT_RELEASED:
		// Two masters can run the same cycle. One whose count is out gives its number to another.
		i, released := a.open[serial], at()
		if i == nil || max(released-i.releasedAt, i.releasedAt-released) > l.Bus.GetCycleNs() {
			i = &instance{serial: serial}
			a.open[serial], a.order = i, append(a.order, i)
		}
		i.releasedAt, i.terms, i.waiting, i.kept, i.heard = released, a.terms, isEvent, i.kept || failed, max(i.heard, chunk.Through)
	case pb.FttPoint_FTT_POINT_CALLED:
		a.called(pass(), l.Bus.GetCycleNs())
	case pb.FttPoint_FTT_POINT_ANSWERED:
		sending := pass()
		a.calls.effects, a.data.causes = append(a.calls.effects, sending), append(a.data.causes, sending)
	case pb.FttPoint_FTT_POINT_ABORTED:
		if sending := latest(a.calls.effects, serial); sending != nil {
			sending.aborted, sending.kept = true, failed
		}
	case pb.FttPoint_FTT_POINT_SENT:
		sending := pass()
		sending.aborted, sending.kept, a.data.causes = failed, failed, append(a.data.causes, sending)
		if i := a.open[serial]; i != nil {
			i.sending, i.waiting, i.heard = sending, false, chunk.Through
		}
	case pb.FttPoint_FTT_POINT_RECEIVED:
		a.data.effects = append(a.data.effects, pass())
	case pb.FttPoint_FTT_POINT_STALE:
		if arrival := latest(a.data.effects, serial); arrival != nil {
			arrival.stale = true
		}
	default:
	}
}

// latest returns the last of some passages if it has that serial, or nil.
func latest(passages []*passage, serial int64) *passage {
	if n := len(passages); n > 0 && passages[n-1].serial == serial {
		return passages[n-1]
	}
	return nil
}

// called takes a call, unless another master has made it already. It has no instance after the measured cycles.
func (a *account) called(call *passage, cycle int64) {
	switch i := a.open[call.serial]; {
	case i != nil && i.call == nil:
		i.call = call
	case i != nil && max(call.at-i.call.at, i.call.at-call.at) <= cycle:
		i.call.at = min(i.call.at, call.at)
		return
	}
	a.calls.causes = append(a.calls.causes, call)
}

// settle pairs what was heard of before one instant, and stores the instances that were last heard of before another.
// A request that still waits in its queue holds nothing back, so it can be stored after younger ones that were shed.
func (l *ledger) settle(paired, before int64) {
	for place := range l.accounts {
		a, blocked := &l.accounts[place], false
		for _, leg := range []*pairing{&a.calls, &a.data} {
			leg.pair(paired)
			leg.forget(before)
		}
		a.order = slices.DeleteFunc(a.order, func(i *instance) bool {
			held := i.heard >= before || i.waiting && before != math.MaxInt64
			if held || blocked && i.serial >= 0 {
				blocked = blocked || held && !i.waiting
				return false
			}
			if a.open[i.serial] == i {
				delete(a.open, i.serial)
			}
			l.store(place, i)
			return true
		})
	}
}
