// Package timetable runs a bus's scheduler through its timetable of changes: each passes the
// QoS manager and admission control, and is committed whole between two cycles, or not at all.
// A master and the coordinator share it. A Table allocates nothing once it is made.
package timetable

import (
	"errors"
	"fmt"

	"github.com/hilbench/hilbench/internal/ftt"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	// MaxChanges bounds a timetable.
	MaxChanges = 1000
	// patience is how many cycles a request waits that fits, but not on top of the messages that wait.
	patience = 64
)

// Table is a requirements database with the changes that are yet to come.
type Table struct {
	*ftt.Database
	bus     *pb.Ftt
	manager *ftt.Manager
	// asked is what each stream has asked for, and trial the same with a request laid over it.
	asked, trial wishes
	places       map[int]int
	// next is the first change that has no verdict yet, and waited how long it has been put off.
	next, waited int
}

type wishes struct {
	streams []ftt.Stream
	present []bool
}

// Decision is the verdict on the changes of one cycle.
type Decision struct {
	// First is the place of the first of them.
	First   int
	Verdict ftt.Verdict
}

// Refusal is the error of a bus whose first set of streams is not admitted.
type Refusal struct{ ftt.Verdict }

func (r Refusal) Error() string { return r.String() }

// New admits the streams that are present at the start. With a Refusal, it still returns the table, which is empty.
func New(bus *pb.Ftt) (*Table, error) {
	config, streams := Config(bus), Streams(bus)
	database, err := ftt.NewDatabase(config, len(streams), Events(bus))
	if err != nil {
		return nil, err
	}
	if err := errors.Join(config.CheckStreams(streams), checkChanges(bus)); err != nil {
		return nil, err
	}
	t := &Table{Database: database, bus: bus, manager: ftt.NewManager(config, bus.GetTarget(), len(streams)), places: map[int]int{}}
	t.asked = wishes{streams, make([]bool, len(streams))}
	t.trial = wishes{make([]ftt.Stream, len(streams)), make([]bool, len(streams))}
	for i, s := range bus.GetStreams() {
		t.asked.present[i], t.places[streams[i].ID] = !s.GetAbsent(), i
	}
	if v := t.request(nil); !v.OK() {
		return t, Refusal{v}
	}
	return t, nil
}

func checkChanges(bus *pb.Ftt) error {
	if len(bus.GetChanges()) > MaxChanges {
		return fmt.Errorf("a timetable has at most %d changes", MaxChanges)
	}
	var last int64
	for i, c := range bus.GetChanges() {
		if c.GetCycle() < last || c.Stream != nil && c.GetStream() >= uint32(len(bus.GetStreams())) || c.GetPolicy() < 0 || c.GetPolicy() > pb.FttPolicy_FTT_POLICY_EDF {
			return fmt.Errorf("change %d is out of order, or names no stream or policy", i+1)
		}
		last = c.GetCycle()
	}
	return nil
}

// Place returns the place in the bus's list of the stream with that id.
func (t *Table) Place(id int) int { return t.places[id] }

// Wanted returns the streams that are present, with the manager's periods if it finds any, whether
// or not they were admitted. It is valid until the next cycle.
func (t *Table) Wanted() []ftt.Stream {
	streams, _ := t.managed(t.asked)
	return streams
}

// Decide takes the request that is due before the next cycle, if there is one. Call it until there is none.
func (t *Table) Decide() (d Decision, decided bool) { return t.DecideBy(t.Cycle()) }

// DecideBy is Decide for a master that schedules ahead of the bus, which is in cycle now.
func (t *Table) DecideBy(now int64) (d Decision, decided bool) {
	changes := t.bus.GetChanges()[t.next:]
	if len(changes) == 0 || changes[0].GetCycle()+int64(t.waited) > now {
		return d, false
	}
	n := 1
	for n < len(changes) && changes[n].GetCycle() == changes[0].GetCycle() {
		n++
	}
	d = Decision{First: t.next, Verdict: t.request(changes[:n])}
	if d.Verdict.Reason == ftt.NotNow && t.waited < patience {
		t.waited = int(now-changes[0].GetCycle()) + 1
		return d, false
	}
	t.next, t.waited = t.next+n, 0
	return d, true
}

func (t *Table) request(changes []*pb.FttChange) ftt.Verdict {
	copy(t.trial.streams, t.asked.streams)
	copy(t.trial.present, t.asked.present)
	chosen := t.Config().Policy
	for _, c := range changes {
		if c.GetPolicy() != pb.FttPolicy_FTT_POLICY_UNSPECIFIED {
			chosen = policy(c.GetPolicy())
		}
		if c.Stream != nil {
			amend(&t.trial.streams[c.GetStream()], c.GetTerms())
		}
		if c.Stream != nil && c.Present != nil {
			t.trial.present[c.GetStream()] = c.GetPresent()
		}
	}
	streams, v := t.managed(t.trial)
	if v.OK() {
		v = t.ChangePolicy(chosen, streams)
	}
	if v.OK() {
		t.asked, t.trial = t.trial, t.asked
	}
	return v
}

func (t *Table) managed(w wishes) ([]ftt.Stream, ftt.Verdict) {
	streams := t.Draft()[:0]
	for i := range w.streams {
		if w.present[i] {
			streams = append(streams, w.streams[i])
		}
	}
	switch t.bus.GetManager() {
	case pb.FttManager_FTT_MANAGER_PRIORITY:
		return streams, t.manager.ByPriority(streams)
	case pb.FttManager_FTT_MANAGER_ELASTIC:
		return streams, t.manager.Elastic(streams)
	default:
		return streams, ftt.Verdict{}
	}
}
