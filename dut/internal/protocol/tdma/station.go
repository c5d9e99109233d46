// Package tdma is static TDMA on raw Ethernet, after chapter 6 of Lu's 2004 thesis.
//
// A cycle is a row of equal slots, each with one owner. The master marks a sync slot after
// every few cycles, and each client re-bases a virtual clock on that mark. Every frame goes
// to everyone, so each station can tell who is missing, out of turn or has lost a frame.
package tdma

import (
	"github.com/hilbench/hilbench/dut/internal/protocol/carrier"
	"github.com/hilbench/hilbench/dut/internal/protocol/journal"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/frame"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const master = 0

const (
	slotTimer role.Timer = iota
	offerTimer
	endTimer
)

// Station is the role.
type Station struct {
	role.Base
	config   *pb.TdmaStation
	schedule *pb.TdmaSchedule
	id       uint32
	table    timetable
	journal  journal.Journal
	// listens says that the station has no slot, and so no part in the protocol.
	listens bool

	application carrier.Application
	traffic     *traffic // nil where it carries another role
	buffer      buffer
	encoded     []byte
	serial      uint32 // of its next frame
	messages    uint64 // that it has sent

	clock
	// next is its next slot, and dueOnNode when the node's own clock was to see that begin.
	next, dueOnNode int64
	// edged is the last slot whose true edge the master has recorded.
	edged int64

	watch watch
}

// New builds the role.
func New(config *pb.TdmaStation) (*Station, error) {
	if err := check(config); err != nil {
		return nil, err
	}
	s := &Station{
		config: config, schedule: config.GetSchedule(), id: config.GetStation(),
		table: newTimetable(config.GetSchedule()), encoded: make([]byte, 0, longest), edged: -1,
	}
	s.listens = !s.table.has(s.id)
	s.buffer.reserve(int(config.GetMessageBytes()))
	if config.GetTraffic() != nil {
		s.traffic = newTraffic(s)
	}
	return s, nil
}

// Start has the master give its first mark, and a client wait for that.
func (s *Station) Start(env role.Env) {
	s.Env, s.journal, s.origin = env, journal.New(env), role.StartOf(env)
	s.watch.start(s)
	switch {
	case s.id == master:
		env.SetTimer(slotTimer, s.origin)
	case !s.listens:
		patience := float64(s.schedule.GetMissingSyncs()) * float64(s.table.begins(1+int64(s.schedule.GetSyncEvery())*s.table.cycle()))
		env.SetTimer(slotTimer, s.origin+s.schedule.GetStartSkewNs()+int64(min(patience, maxNs)))
	}
	if s.traffic != nil {
		s.traffic.start(s.origin)
	}
}

// Timer serves a slot, or the station's own traffic.
func (s *Station) Timer(id role.Timer, now int64) {
	switch {
	case id != slotTimer:
		s.traffic.timer(id, now)
	case s.running:
		s.serve(now)
	case s.id == master:
		s.running, s.origin = true, now
		s.mark(now)
		s.advance()
	default: // no first mark has come
		s.running = true
		s.leave(now)
		s.resume(now)
	}
}

// Frame takes a frame of any EtherType.
func (s *Station) Frame(f role.Frame) {
	p, ok := parse(f.Payload)
	switch {
	case s.listens:
	case f.Type != frame.EtherType:
		s.watch.raise(pb.Alarm_ALARM_FOREIGN_TRAFFIC, journal.Nobody, f.Seen)
	case !ok || !s.table.has(uint32(p.from)) || uint32(p.from) == s.id:
		ok = false
		s.watch.raise(pb.Alarm_ALARM_BAD_FRAME, journal.Nobody, f.Seen)
	case p.sort == syncFrame:
		s.takeSyncFrame(p, f)
	default:
		s.watch.heard(p, f)
	}
	if ok && f.Type == frame.EtherType && uint32(p.to) == s.id {
		s.deliver(p, f)
	}
}

func (s *Station) deliver(p packet, f role.Frame) {
	if p.held {
		f.Flags |= stamp.Stalled
	}
	if s.traffic != nil {
		s.traffic.delivered(p, f)
	} else if s.application != nil {
		s.application.Deliver(p.message, f.Flags)
	}
}

// Attach implements carrier.Protocol.
func (s *Station) Attach(a carrier.Application) { s.application = a }

// Offer implements carrier.Protocol. Under free access the message goes at once.
func (s *Station) Offer(station int, payload []byte) bool {
	if s.listens || station < 0 || station >= maxStations || !s.buffer.put(uint16(station), payload) {
		return false
	}
	if s.free {
		s.flush()
	}
	return true
}

// Holds implements carrier.Holder.
func (s *Station) Holds() bool { return s.buffer.len > 0 }

// Sort implements fault.Sorter.
func (*Station) Sort(frameType uint16, payload []byte) string {
	p, ok := parse(payload)
	switch {
	case !ok || frameType != frame.EtherType:
		return ""
	case p.sort == syncFrame:
		return "sync"
	case p.sort == dummyFrame || p.sort == freeDummy:
		return "dummy"
	}
	return "data"
}

// NextMessage implements fault.Counter: a station numbers the messages that it sends.
func (s *Station) NextMessage() uint64 {
	if !s.running {
		return 0
	}
	return s.messages + 1
}

// CorruptState implements fault.Corruptible. The order is off by a slot until the next
// mark, or else the serial numbers skip one.
func (s *Station) CorruptState(part string) {
	if part == "serial" {
		s.serial++
	} else {
		s.table.turned++
	}
}
