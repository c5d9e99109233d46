package simdriver

import (
	"math/rand/v2"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/dut/internal/simtime"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// source is a kind of event. A task that has several waiting takes them in
// turn, as a polling loop does, so that none can starve the others.
type source int

const (
	frames source = iota
	edges
	lefts
	timers
	sources
)

// task is the role.Env of one role.
type task struct {
	Task
	engine *engine
	index  int
	// now is the task's true time: within a call its present, and otherwise
	// the instant at which the last call ended.
	now  int64
	wake simtime.Event
	turn source
	// timers are in true time, and first is the one that is due soonest.
	timers [role.MaxTimers]int64
	first  role.Timer

	nic     nic
	second  nic // it keeps only its own queues
	inputs  []input
	outputs []output

	random       *rand.Rand
	records      stamp.Block
	outcome      *pb.Outcome
	ending, over bool
}

func newTask(e *engine, index int) *task {
	spec := e.Tasks[index]
	t := &task{
		Task: spec, engine: e, index: index, now: e.Start,
		inputs:  make([]input, len(spec.Inputs)),
		outputs: make([]output, len(spec.Outputs)),
		random:  rand.New(rand.NewPCG(spec.Seed, uint64(index))),
		outcome: &pb.Outcome{},
	}
	t.wake.Fire = t.step
	for i := range t.timers {
		t.timers[i] = simtime.Never
	}
	if t.Link != nil {
		t.openLink()
	}
	return t
}

// due returns when a source next has something.
func (t *task) due(s source) int64 {
	switch s {
	case frames:
		return min(t.nic.received.Next(), t.second.received.Next())
	case edges:
		_, at := t.nextEdge()
		return at
	case lefts:
		return t.nic.lefts.Next()
	default:
		return t.timers[t.first]
	}
}

// rearm sets the task to wake once it is free and has something to see.
func (t *task) rearm() {
	if !t.over {
		next := min(t.due(frames), t.due(edges), t.due(lefts), t.due(timers))
		t.engine.agenda.Arm(&t.wake, max(next, t.now))
	}
}

// step tells the role of one event.
func (t *task) step() {
	if now := t.engine.agenda.Now(); now > t.now {
		t.now, t.turn, t.nic.justSent = now, frames, false
	}
	s := t.turn
	for t.due(s) > t.now {
		s = (s + 1) % sources
	}
	t.turn = (s + 1) % sources
	switch s {
	case frames:
		t.takeFrame()
	case edges:
		t.takeEdge()
	case lefts:
		t.Role.Left(t.nic.lefts.Pop())
	default:
		id := t.first
		t.CancelTimer(id)
		t.Role.Timer(id, t.Now())
	}
	t.returned()
}

// returned follows each call of the role.
func (t *task) returned() {
	if !t.ending {
		t.rearm()
		return
	}
	t.over = true
	t.engine.agenda.Arm(&t.wake, simtime.Never)
	t.engine.finished(t)
}

func (t *task) Now() int64 {
	reading := t.Clock.Read(t.now)
	t.now += t.Costs.ClockRead
	return reading
}

// SetTimer takes an instant in the past as now, so that a role which is behind
// with one timer does not starve its others.
func (t *task) SetTimer(id role.Timer, at int64) { t.setTimer(id, max(t.Clock.When(at), t.now)) }

func (t *task) CancelTimer(id role.Timer) { t.setTimer(id, simtime.Never) }

func (t *task) setTimer(id role.Timer, at int64) {
	t.timers[id], t.first = at, 0
	for i, due := range t.timers {
		if due < t.timers[t.first] {
			t.first = role.Timer(i)
		}
	}
}

func (*task) Resume(at int64) int64 { return at }

func (t *task) Record(r stamp.Record) {
	t.records = t.records.Append(r)
	if t.records.Len() >= drainRecords {
		t.engine.full = true
	}
}

func (t *task) Rand() *rand.Rand { return t.random }

func (t *task) Finish() { t.ending = true }

func (t *task) Fail(err error) {
	if t.ending = true; t.outcome.GetError() == "" {
		t.outcome.Error = err.Error()
	}
}
