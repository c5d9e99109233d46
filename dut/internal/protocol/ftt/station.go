package ftt

import (
	"github.com/hilbench/hilbench/dut/internal/protocol/journal"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/ftt/timetable"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// A link's role has the timers below LinkTimers, and passes the others to Station.Timer.
const (
	LinkTimers   = 4
	watchTimer   = role.Timer(4)
	requestTimer = role.Timer(5)
)

// application produces and consumes messages. Its methods are a station's callbacks.
type application interface {
	// due comes just before a stream's buffer is read for sending.
	due(m *Message)
	// sent says that an event has left its queue.
	sent(m *Message, s role.Sent)
	received(m *Message, data []byte, validity int16, f role.Frame)
	// aborted says that a stream's message of that cycle has missed its deadline at this station.
	aborted(m *Message, cycle int64, byHost bool)
}

// Station is a node's side of the bus, apart from the link.
type Station struct {
	Bus *pb.Ftt
	// Streams are in the bus's order, and so are Events. Messages holds both, by place.
	Messages, Streams, Events []*Message
	Env                       role.Env
	Journal                   journal.Journal

	cycles
	traffic traffic
	cargo   cargo
}

// NewStation returns one for a link whose frames hold from leastData to mostData bytes of a message.
func NewStation(bus *pb.Ftt, leastData, mostData int) (*Station, error) {
	if err := check(bus, mostData); err != nil {
		return nil, err
	}
	s := &Station{Bus: bus}
	add := func(m *Message) {
		m.Place, m.Size = len(s.Messages), max(int(m.GetDataBytes()), leastData)
		m.Produced, m.Consumed = m.GetProducer() == bus.GetStation(), m.GetConsumer() == bus.GetStation()
		if m.Stream != nil {
			m.buffer.data = make([]byte, m.Size)
		} else if m.Produced {
			m.queue = newQueue(int(m.Event.GetQueue()), m.Size)
		}
		s.Messages = append(s.Messages, m)
	}
	for _, stream := range bus.GetStreams() {
		add(&Message{FttMessage: stream.GetMessage(), Stream: stream})
	}
	for _, event := range bus.GetEvents() {
		add(&Message{FttMessage: event.GetMessage(), Event: event})
	}
	s.Streams, s.Events = s.Messages[:len(bus.GetStreams())], s.Messages[len(bus.GetStreams()):]
	s.traffic, s.cargo = newTraffic(s, mostData), newCargo(s)
	return s, nil
}

// Start comes first in the role's Start.
func (s *Station) Start(env role.Env) {
	s.Env, s.Journal = env, journal.New(env)
	s.cycles = cycles{cycle: -1, began: s.Journal.NodeTime(env.Now())}
}

// Timer takes a timer from LinkTimers up. Events can have been requested when it returns.
func (s *Station) Timer(id role.Timer, now int64) {
	if id == watchTimer {
		s.watch(now)
	} else {
		s.traffic.request(now)
	}
}

func (s *Station) application(m *Message) application {
	if m.GetCargo() {
		return &s.cargo
	}
	return &s.traffic
}

// Answer records that this station takes a stream of its own to be named in this cycle. It comes before any Abort.
func (s *Station) Answer(m *Message) {
	s.record(pb.FttPoint_FTT_POINT_ANSWERED, m.Place, s.cycle, s.recordedStart(), 0)
}

// Value returns what a stream sends in this cycle, and for how many cycles that is still good.
func (s *Station) Value(m *Message) (data []byte, validity int16) {
	s.application(m).due(m)
	return m.buffer.data, m.buffer.validity(s.cycle)
}

// Abort says that a stream's message of that cycle did not go: it was taken back, or the host kept it.
func (s *Station) Abort(m *Message, cycle int64, byHost bool) {
	s.Journal.DeadlineMiss(uint64(m.Place+1), s.Env.Now())
	s.application(m).aborted(m, cycle, byHost)
}

// Oldest returns the request of an event that goes next, and the whole cycles to its deadline, or
// 0 without one. One must wait, and it stays in the queue until Sent.
func (s *Station) Oldest(m *Message) (data []byte, toDeadline int16) {
	r := m.queue.at(0)
	if deadline := m.Event.GetDeadlineNs(); deadline > 0 {
		toDeadline = saturate((r.at + deadline - s.Journal.NodeTime(s.Env.Now())) / s.Bus.GetCycleNs())
	}
	return r.data, toDeadline
}

// Sent takes an event's oldest request out of its queue.
func (s *Station) Sent(m *Message, sent role.Sent) {
	s.checkDeadlines(m, sent.At)
	m.queue.pop()
	s.application(m).sent(m, sent)
}

// checkDeadlines journals the requests that have waited too long. They are still sent.
func (s *Station) checkDeadlines(m *Message, now int64) {
	for i := 0; i < m.queue.len && m.Event.GetDeadlineNs() > 0; i++ {
		r := m.queue.at(i)
		if s.Journal.NodeTime(now)-r.at <= m.Event.GetDeadlineNs() {
			return
		}
		if !r.overdue {
			r.overdue = true
			s.Journal.DeadlineMiss(uint64(m.Place+1), now)
		}
	}
}

// Deliver takes a message that has come, whomever it is for. data can be padded. validity is a stream's.
func (s *Station) Deliver(m *Message, data []byte, validity int16, f role.Frame) {
	if !m.Consumed {
		return
	}
	data = data[:min(len(data), m.Size)]
	if m.Stream != nil {
		m.buffer.write(data, s.cycle, int64(validity))
		data, validity = m.buffer.data, m.buffer.validity(s.cycle)
	}
	s.application(m).received(m, data, validity, f)
}

// record is for a bus that is measured.
func (s *Station) record(point pb.FttPoint, place int, serial, value int64, flags stamp.Flags) {
	if s.Bus.GetCycles() > 0 {
		s.Env.Record(stamp.Record{Seq: timetable.Number(place, serial), Point: stamp.Point(point), Value: value, Flags: flags})
	}
}
