package d3rip

import (
	"cmp"
	"math"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

const (
	everything = math.MaxInt64
	// margin is how long after its slot a record can still be made, in ns.
	margin = 2_000_000_000
)

// entry is a task's record about a slot.
type entry struct {
	stamp.Record
	task int
}

// ledger joins the nodes' records slot by slot.
type ledger struct {
	*measurement
	session *kind.Session
	part    kind.Part
	start   rig.Start
	pending []entry
	// through is how far each task's records have come, and settled how far they have been stored, in ns since the start.
	through []int64
	settled int64
	begun   map[string]bool

	// counts holds each task's, by their points.
	counts    []map[pb.RipPoint]int64
	packets   int64
	rollbacks rollbacks
}

func newLedger(m *measurement, s *kind.Session, part kind.Part) *ledger {
	l := &ledger{measurement: m, session: s, part: part, through: make([]int64, len(m.round.Tasks)), begun: map[string]bool{}}
	for range m.round.Tasks {
		l.counts = append(l.counts, map[pb.RipPoint]int64{})
	}
	return l
}

func (l *ledger) Begin(start rig.Start) {
	if l.start = start; l.tables == nil {
		l.declare(l.session, start.Common != nil)
	}
}

func (l *ledger) Collect(chunk rig.Chunk) error {
	for i := range chunk.Records.Len() {
		switch r := chunk.Records.At(i); {
		case pb.RipPoint(r.Point) >= pb.RipPoint_RIP_POINT_DIGEST:
			l.counts[chunk.Task][pb.RipPoint(r.Point)] = r.Value
		case pb.RipPoint(r.Point) == pb.RipPoint_RIP_POINT_EVENT:
			l.counts[chunk.Task][pb.RipPoint_RIP_POINT_EVENT]++
		default:
			l.pending = append(l.pending, entry{r, chunk.Task})
		}
	}
	l.through[chunk.Task] = chunk.Through
	if through := slices.Min(l.through) - margin; through > l.settled+margin/4 {
		l.settle(through)
	}
	return nil
}

// when is about the start of a slot, in ns since the round's.
func (l *ledger) when(slot uint64) int64 {
	return int64(l.beforeSlots()) + int64(slot)*l.station.GetSchedule().GetSlotNs()
}

// settle stores the slots before an instant.
func (l *ledger) settle(before int64) {
	slices.SortStableFunc(l.pending, func(a, b entry) int { return cmp.Or(cmp.Compare(a.Seq, b.Seq), a.task-b.task) })
	rest := l.pending
	for len(rest) > 0 && l.when(rest[0].Seq) < before {
		n := 1
		for n < len(rest) && rest[n].Seq == rest[0].Seq {
			n++
		}
		l.slot(rest[:n])
		rest = rest[n:]
	}
	l.pending, l.settled = append(l.pending[:0], rest...), before
}

// passage is a frame on its way through the steps of a slot.
type passage struct {
	// known says that the slot had one sender, whose clock can be held against the receivers'.
	known         bool
	sent, decided entry
	total         int64
	flags         stamp.Flags
}

func newPassage(entries []entry, oneClock bool) (p passage) {
	senders, decisions := 0, 0
	for _, e := range entries {
		switch pb.RipPoint(e.Point) {
		case pb.RipPoint_RIP_POINT_SENT:
			p.sent, senders = e, senders+1
		case pb.RipPoint_RIP_POINT_DECIDED:
			p.decided, decisions = e, decisions+1
		default:
		}
	}
	p.known = oneClock && senders == 1 && decisions == 1
	return p
}

// slot stores the records of one, which are in the order in which each task made them.
func (l *ledger) slot(entries []entry) {
	p := newPassage(entries, l.start.Common != nil)
	step := func(metric, total string, e entry) {
		l.add(metric, e, e.Value)
		if p.total += e.Value; total != "" && p.known {
			e.Flags = p.flags
			l.add(total, e, p.total)
		}
	}
	for i, e := range entries {
		switch pb.RipPoint(e.Point) {
		case pb.RipPoint_RIP_POINT_TO_INTERFACE:
			l.add(metricToInterface, e, e.Value)
		case pb.RipPoint_RIP_POINT_TO_WIRE:
			l.add(metricToWire, e, e.Value)
		case pb.RipPoint_RIP_POINT_DECIDED:
			l.add(metricDecide, e, e.Value)
		case pb.RipPoint_RIP_POINT_SEEN:
			if e.Flags |= p.sent.Flags; p.known {
				medium := l.start.Common(e.task, e.Value) - l.start.Common(p.sent.task, p.sent.Value)
				p.total, p.flags = p.decided.Value+medium, e.Flags
				l.add(metricMedium, e, medium)
			}
		case pb.RipPoint_RIP_POINT_TESTED:
			step(metricTest, "", e)
		case pb.RipPoint_RIP_POINT_SCHEDULED:
			step(metricSchedule, "", e)
		case pb.RipPoint_RIP_POINT_CHECKPOINTED:
			step(metricCheckpoint, metricTotal, e)
		case pb.RipPoint_RIP_POINT_ROLLED_BACK:
			step(metricRollback, metricRollbackTotal, e)
		case pb.RipPoint_RIP_POINT_FLAGGED_IN, pb.RipPoint_RIP_POINT_RESUMED_AT:
			l.rollbacks.add(e)
		case pb.RipPoint_RIP_POINT_PACKET_CAME:
			l.packet(entries[max(i-2, 0) : i+1])
		default:
		}
	}
}

// packet takes a packet's three records, unless a full ring has dropped some.
func (l *ledger) packet(records []entry) {
	if l.packets++; len(records) < 3 || l.start.Common == nil {
		return
	}
	from, queued, came := records[0], records[1], records[2]
	if pb.RipPoint(from.Point) == pb.RipPoint_RIP_POINT_PACKET_FROM && pb.RipPoint(queued.Point) == pb.RipPoint_RIP_POINT_PACKET_QUEUED &&
		from.Value >= 1 && from.Value <= int64(len(l.counts)) {
		l.add(metricOther, came, l.start.Common(came.task, came.Value)-l.start.Common(int(from.Value-1), queued.Value))
	}
}

func (l *ledger) add(metric string, e entry, value int64) {
	table := l.table(l.session, metric)
	if table == nil {
		return
	}
	if !l.begun[metric] {
		l.begun[metric] = true
		table.Begin(l.part.Repeat, 0)
	}
	sample := runfolder.Sample{Value: value}
	if e.Flags&stamp.Stalled != 0 {
		sample.Flags = runfolder.Stalled
	}
	table.Add(l.start.At+l.when(e.Seq), sample)
}
