package slotted

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// margin is how long after its instant a role can still record an event, in ns.
const margin = 1_000_000_000

// event is one entry of a journal. Its instants are in ns since the round's start.
type event struct {
	at    int64
	task  int
	point pb.JournalPoint
	seq   uint64
	flags stamp.Flags
	// Of a slot.
	begins, ends int64
}

// journals takes the journals out of a round's records, and hands their events to the ledger in the order of time.
type journals struct {
	rig.Collector
	ledger *ledger

	start   rig.Start
	tasks   []journalState
	pending []event
	edges   map[uint64]int64
	settled int64
	rest    stamp.Block
}

type journalState struct {
	through int64
	// slot is being put together from its records, of which it has had so many.
	slot    event
	records int
}

func (j *journals) Begin(start rig.Start) {
	j.start, j.tasks, j.edges = start, make([]journalState, len(start.Clocks)), map[uint64]int64{}
	j.ledger.begin(start)
	j.Collector.Begin(start)
}

func (j *journals) Collect(chunk rig.Chunk) error {
	j.rest = j.rest[:0]
	for i := range chunk.Records.Len() {
		if r := chunk.Records.At(i); r.Point >= stamp.Point(pb.JournalPoint_JOURNAL_POINT_SLOT_BEGINS) {
			j.read(chunk.Task, r)
		} else {
			j.rest = j.rest.Append(r)
		}
	}
	if j.tasks[chunk.Task].through = chunk.Through; chunk.Finished {
		j.tasks[chunk.Task].through = math.MaxInt64
	}
	j.ledger.end = max(j.ledger.end, chunk.Through)
	through := slices.MinFunc(j.tasks, func(a, b journalState) int { return cmp.Compare(a.through, b.through) }).through
	if through-margin > j.settled+margin/2 && through != math.MaxInt64 {
		j.settle(through - margin)
	}
	chunk.Records = j.rest
	return j.Collector.Collect(chunk)
}

func (j *journals) read(task int, r stamp.Record) {
	e := event{at: j.sinceStart(task, r.Value), task: task, point: pb.JournalPoint(r.Point), seq: r.Seq, flags: r.Flags}
	state := &j.tasks[task]
	switch e.point {
	case pb.JournalPoint_JOURNAL_POINT_TRUE_EDGE:
		j.edges[e.seq] = e.at
	case pb.JournalPoint_JOURNAL_POINT_SLOT_BEGINS:
		state.slot, state.records = event{seq: e.seq, begins: e.at}, 1
	case pb.JournalPoint_JOURNAL_POINT_SLOT_ENDS:
		if state.slot.seq == e.seq {
			state.slot.ends, state.records = e.at, state.records+1
		}
	case pb.JournalPoint_JOURNAL_POINT_SLOT_USED:
		// A full ring can have dropped a part of it.
		if state.records == 2 && state.slot.seq == e.seq>>4 {
			e.begins, e.ends = state.slot.begins, state.slot.ends
			j.pending = append(j.pending, e)
		}
		state.records = 0
	default:
		j.pending = append(j.pending, e)
	}
}

func (j *journals) sinceStart(task int, t int64) int64 {
	if j.start.Common == nil {
		return t - j.start.Clocks[task]
	}
	return j.start.Common(task, t) - j.start.Common(0, j.start.Clocks[0])
}

// settle hands over the events before an instant.
func (j *journals) settle(before int64) {
	// A fault goes before an alarm of the same instant.
	cause := func(e event) int {
		if e.point == pb.JournalPoint_JOURNAL_POINT_FAULT {
			return 0
		}
		return 1
	}
	slices.SortStableFunc(j.pending, func(a, b event) int { return cmp.Or(cmp.Compare(a.at, b.at), cause(a)-cause(b)) })
	n := 0
	for ; n < len(j.pending) && j.pending[n].at < before; n++ {
		j.ledger.add(j.pending[n], j.edges)
	}
	j.pending, j.settled = slices.Delete(j.pending, 0, n), before
	maps.DeleteFunc(j.edges, func(_ uint64, at int64) bool { return at < before-margin })
}

// conclude stores the results of a round that has begun, however it ended.
func (j *journals) conclude() {
	if j.tasks != nil {
		j.settle(math.MaxInt64)
		j.ledger.conclude()
	}
}
