// Package ftt holds what the roles of flexible time-triggered scheduling (Pedreiras 2003) have
// alike on every link: the master's cycle, and a station's buffers, queues and application.
// A link's role, in a package below this one, decides when frames go and what they look like.
package ftt

import (
	"github.com/hilbench/hilbench/internal/ftt"
	"github.com/hilbench/hilbench/internal/ftt/timetable"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Master builds one cycle after another, and records them for the coordinator.
type Master struct {
	Table   *timetable.Table
	station *Station
	// told holds each stream's terms as they were last recorded.
	told []timetable.Terms
	// decisions go with the next cycle that is scheduled.
	decisions []timetable.Decision
	pace
}

// Plan is one cycle. A master can keep several.
type Plan struct {
	Cycle int64
	// Entries are in the order of priority, and Length is the sum of their times.
	Entries []Entry
	Length  int64

	missed    []Entry
	decisions []timetable.Decision
	// terms are each stream's in this cycle. They are left empty where nothing can have changed them.
	terms []timetable.Terms
}

// Entry is a message of a stream in a plan.
type Entry struct {
	Place    int
	released int64
	terms    timetable.Terms
}

// NewMaster returns the master that is on a station. It refuses streams that are not admitted.
func NewMaster(station *Station) (*Master, error) {
	table, err := timetable.New(station.Bus)
	if err != nil {
		return nil, err
	}
	return &Master{
		Table: table, station: station, told: make([]timetable.Terms, len(station.Streams)),
		decisions: make([]timetable.Decision, 0, len(station.Bus.GetChanges())), pace: pace{stretches: make([]stretch, 0, mostStretches)},
	}, nil
}

// NewPlan sets aside room for a cycle.
func (m *Master) NewPlan() *Plan {
	n := len(m.told)
	return &Plan{
		Entries: make([]Entry, 0, n), missed: make([]Entry, 0, n), terms: make([]timetable.Terms, 0, n),
		decisions: make([]timetable.Decision, 0, len(m.station.Bus.GetChanges())),
	}
}

// Build decides on the changes that are due, and then schedules the next cycle into p.
func (m *Master) Build(p *Plan) {
	m.Decide(m.Table.Cycle())
	m.Schedule(p)
}

// Decide takes the requests that have come by a cycle, and reports whether it admitted any.
func (m *Master) Decide(now int64) (admitted bool) {
	for d, ok := m.Table.DecideBy(now); ok; d, ok = m.Table.DecideBy(now) {
		m.decisions, admitted = append(m.decisions, d), admitted || d.Verdict.OK()
	}
	return admitted
}

// Schedule puts the next cycle into p.
func (m *Master) Schedule(p *Plan) {
	p.decisions, p.terms, m.decisions = append(p.decisions[:0], m.decisions...), p.terms[:0], m.decisions[:0]
	if len(p.decisions) > 0 || m.Table.Cycle() == 0 {
		p.terms = p.terms[:len(m.told)]
		clear(p.terms)
		for _, s := range m.Table.Streams() {
			p.terms[m.Table.Place(s.ID)] = timetable.TermsOf(s.Period, s.Due())
		}
	}
	schedule := m.Table.Next()
	p.Cycle, p.Length = schedule.Cycle, schedule.Length
	p.Entries, p.missed = m.entries(p.Entries[:0], schedule.Entries), m.entries(p.missed[:0], schedule.Missed)
}

func (m *Master) entries(into []Entry, scheduled []ftt.Entry) []Entry {
	for _, e := range scheduled {
		into = append(into, m.entry(e.Index))
	}
	return into
}

// entry describes the latest release of the stream that has that index in the database.
func (m *Master) entry(index int) Entry {
	at := m.Table.Progress()[index]
	return Entry{
		Place: m.Table.Place(m.Table.Streams()[index].ID), released: at.Released,
		terms: timetable.TermsOf(at.Next-at.Released, at.Due-at.Released+1),
	}
}

// Announce records a cycle.
func (m *Master) Announce(p *Plan, o Opening) {
	var flags stamp.Flags
	if o.ByHost {
		flags = stamp.Failed
	}
	m.date(p.Cycle, o)
	m.announceChanges(p)
	for _, e := range p.Entries {
		m.release(pb.FttPoint_FTT_POINT_RELEASED, e, p.Cycle, flags)
		if !o.Missed {
			m.call(e, p.Cycle)
		}
	}
	for _, e := range p.missed {
		m.station.Journal.DeadlineMiss(uint64(e.Place+1), m.station.Env.Now())
		m.release(pb.FttPoint_FTT_POINT_SHED, e, p.Cycle, 0)
	}
}

func (m *Master) announceChanges(p *Plan) {
	for _, d := range p.decisions {
		culprit := timetable.Culprit(m.station.Bus, d.Verdict)
		m.station.record(pb.FttPoint_FTT_POINT_VERDICT, d.First, p.Cycle, int64(culprit)<<8|int64(d.Verdict.Reason), 0)
	}
	for place, terms := range p.terms {
		if terms != m.told[place] {
			m.told[place] = terms
			m.station.record(pb.FttPoint_FTT_POINT_PERIOD, place, p.Cycle, int64(terms), 0)
		}
	}
}

// release records a message whose fate is settled in a cycle, unless it was released after the measured ones.
func (m *Master) release(point pb.FttPoint, e Entry, cycle int64, flags stamp.Flags) {
	s := m.station
	if e.released >= s.Bus.GetCycles() {
		return
	}
	s.record(pb.FttPoint_FTT_POINT_TERMS, e.Place, cycle, int64(e.terms), 0)
	s.record(point, e.Place, cycle, m.startOf(e.released), flags)
}

// call records that a trigger message has named a stream, be its release measured or not.
func (m *Master) call(e Entry, cycle int64) {
	m.station.record(pb.FttPoint_FTT_POINT_CALLED, e.Place, cycle, m.startOf(cycle), 0)
}

// Released records a message of a stream that its producer has released itself, outside any plan.
// It went in the cycle in hand, or will never go.
func (s *Station) Released(m *Message, released, period int64, went bool) {
	point := pb.FttPoint_FTT_POINT_RELEASED
	if !went {
		point = pb.FttPoint_FTT_POINT_SHED
		s.Journal.DeadlineMiss(uint64(m.Place+1), s.Env.Now())
	}
	if released < s.Bus.GetCycles() {
		s.record(pb.FttPoint_FTT_POINT_TERMS, m.Place, s.cycle, int64(timetable.TermsOf(period, period)), 0)
		s.record(point, m.Place, s.cycle, s.recordedStart()-(s.cycle-released)*s.Bus.GetCycleNs(), 0)
	}
	if went {
		s.record(pb.FttPoint_FTT_POINT_CALLED, m.Place, s.cycle, s.recordedStart(), 0)
		s.Answer(m)
	}
}
