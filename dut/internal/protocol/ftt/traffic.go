package ftt

import (
	"math"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/ftt/timetable"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// traffic is the application of a bus that is measured: it writes values, requests events, and records what becomes of them.
type traffic struct {
	*Station
	// states are by place. own holds the events that it requests by the clock, and closing those that wait for the window to close.
	states       []state
	own, closing []*Message
	scratch      []byte
}

type state struct {
	// next is when an event is next requested, on the bus's time.
	next int64
	// These count an event's requests that were queued and that were sent.
	queued, sent int64
	most         int
}

func newTraffic(s *Station, mostData int) traffic {
	t := traffic{Station: s, states: make([]state, len(s.Messages)), scratch: make([]byte, mostData)}
	for _, m := range s.Events {
		switch arrivals := m.Event.GetArrivals(); {
		case !m.Produced || m.GetCargo() || arrivals == pb.FttArrivals_FTT_ARRIVALS_UNSPECIFIED:
		case arrivals == pb.FttArrivals_FTT_ARRIVALS_AFTER_WINDOW:
			t.closing = append(t.closing, m)
		default:
			t.own = append(t.own, m)
		}
		t.states[m.Place].next = m.Event.GetPhaseNs()
	}
	return t
}

// data begins with a serial, lowest byte first.
func (t *traffic) data(m *Message, serial int64) []byte {
	for i := range min(m.Size, timetable.SerialBytes) {
		t.scratch[i] = byte(serial >> (8 * i))
	}
	return t.scratch[:m.Size]
}

// due gives the buffer the validity that is left of the latest write. Those come at the start of every so many cycles.
func (t *traffic) due(m *Message) {
	written := t.cycle - t.cycle%m.Stream.GetRefresh()
	m.buffer.write(t.data(m, t.cycle), written, m.Stream.GetValidity())
}

// ended reports whether an instant on the bus's time is after the measured cycles.
func (t *traffic) ended(at int64) bool {
	return t.Bus.GetCycles() > 0 && at >= t.Bus.GetCycles()*t.Bus.GetCycleNs()
}

// request makes the requests that are due, one of each event, and sets the timer for the next.
func (t *traffic) request(now int64) {
	bus, first := t.busTime(now), int64(math.MaxInt64)
	for _, m := range t.own {
		at := &t.states[m.Place]
		flood := m.Event.GetArrivals() == pb.FttArrivals_FTT_ARRIVALS_FLOOD
		switch {
		case at.next > bus || t.ended(at.next):
		case flood:
			t.flood(m, now)
			at.next = math.MaxInt64
		default:
			// A request counts from when it was due, so that a stall cannot hide.
			t.enqueue(m, now-(bus-at.next))
			at.next += t.gap(m.Event)
		}
		if !t.ended(at.next) {
			first = min(first, at.next)
		}
	}
	if first != math.MaxInt64 {
		t.Env.SetTimer(requestTimer, now+first-bus)
	}
}

// keepPace leaves the requests where they are on the node's clock as the bus's time jumps.
// Otherwise those that it jumps over would come at once, and count from before they were due.
func (t *traffic) keepPace(jump int64) {
	for _, m := range t.own {
		if at := &t.states[m.Place]; at.next != math.MaxInt64 && !t.ended(at.next) {
			at.next += jump
		}
	}
}

// WindowClosed requests the events that come just too late for the asynchronous window.
func (s *Station) WindowClosed(now int64) {
	t, cycle := &s.traffic, s.cycle*s.Bus.GetCycleNs()
	for _, m := range t.closing {
		if at := &t.states[m.Place]; at.next <= cycle && !t.ended(cycle) {
			t.enqueue(m, now)
			at.next = cycle + m.Event.GetIntervalNs()
		}
	}
}

// gap of a sporadic event is the least as often as not, since that is the hardest on the bus.
func (t *traffic) gap(e *pb.FttEvent) int64 {
	if e.GetArrivals() == pb.FttArrivals_FTT_ARRIVALS_PERIODIC || t.Env.Rand().IntN(2) == 0 {
		return e.GetIntervalNs()
	}
	return e.GetIntervalNs() + t.Env.Rand().Int64N(e.GetIntervalNs())
}

func (t *traffic) flood(m *Message, now int64) {
	for m.queue.len < len(m.queue.requests) && !t.ended(t.busTime(now)) {
		t.enqueue(m, now)
	}
}

func (t *traffic) enqueue(m *Message, now int64) {
	at := &t.states[m.Place]
	if !m.queue.push(t.data(m, at.queued), t.Journal.NodeTime(now)) {
		t.record(pb.FttPoint_FTT_POINT_SHED, m.Place, 0, t.recordedTime(now), 0)
		return
	}
	t.record(pb.FttPoint_FTT_POINT_RELEASED, m.Place, at.queued, t.recordedTime(now), 0)
	if at.queued++; m.queue.len > at.most {
		at.most = m.queue.len
		t.record(pb.FttPoint_FTT_POINT_QUEUED, m.Place, 0, int64(at.most), 0)
	}
}

func (t *traffic) sent(m *Message, s role.Sent) {
	at, flags := &t.states[m.Place], s.Flags
	if !s.OK {
		flags |= stamp.Failed
	}
	t.record(pb.FttPoint_FTT_POINT_SENT, m.Place, at.sent, t.recordedTime(s.At), flags)
	if at.sent++; m.Event.GetArrivals() == pb.FttArrivals_FTT_ARRIVALS_FLOOD {
		t.flood(m, t.Env.Now())
	}
}

func (t *traffic) aborted(m *Message, cycle int64, byHost bool) {
	var flags stamp.Flags
	if byHost {
		flags = stamp.Failed
	}
	t.record(pb.FttPoint_FTT_POINT_ABORTED, m.Place, cycle, 0, flags)
}

func (t *traffic) received(m *Message, data []byte, validity int16, f role.Frame) {
	if len(data) < m.Size {
		t.Alarm(pb.Alarm_ALARM_BAD_FRAME, m, f.Seen)
		return
	}
	// The coordinator finds the rest of the serial, since only it knows what was sent and when.
	var serial int64
	for i := range min(m.Size, timetable.SerialBytes) {
		serial |= int64(data[i]) << (8 * i)
	}
	t.record(pb.FttPoint_FTT_POINT_RECEIVED, m.Place, serial, t.recordedTime(f.At), f.Flags)
	if m.Stream != nil && validity <= 0 {
		t.record(pb.FttPoint_FTT_POINT_STALE, m.Place, serial, 0, 0)
	}
}
