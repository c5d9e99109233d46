package ftt

import (
	"encoding/binary"
	"errors"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/ftt"
	"github.com/hilbench/hilbench/internal/ftt/timetable"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	tickTimer = role.Timer(0)
	// placeBytes follow the serial in the data of an Ethernet frame. The shortest frame has room for both.
	placeBytes = 2
	canIDs     = 1 << 11
)

// Baseline sends a bus's messages with no protocol. Each node follows the timetable by its own
// clock, so as to have the periods that a master would give, and sends what it releases at once.
type Baseline struct {
	role.Base
	config  *pb.FttBaseline
	station *Station
	master  *Master
	plan    *Plan
	origin  int64
	payload []byte
}

// NewBaseline returns the role.
func NewBaseline(config *pb.FttBaseline) (*Baseline, error) {
	least, most := timetable.SerialBytes+placeBytes, ftt.MaxEthernetData
	if config.GetCan() {
		least, most = 1, ftt.MaxCANData
	}
	station, err := NewStation(config.GetBus(), least, most)
	if err != nil {
		return nil, err
	}
	if config.GetScatterNs() < 0 || len(station.Messages) > canIDs {
		return nil, errors.New("the scatter is negative, or there are too many messages")
	}
	for _, m := range station.Events {
		if m.Event.GetArrivals() == pb.FttArrivals_FTT_ARRIVALS_FLOOD {
			return nil, errors.New("without a protocol, nothing holds a flood back")
		}
	}
	master, err := NewMaster(station)
	if err != nil {
		return nil, err
	}
	return &Baseline{config: config, station: station, master: master, plan: master.NewPlan(), payload: make([]byte, most)}, nil
}

// Start implements role.Role.
func (b *Baseline) Start(env role.Env) {
	b.Env = env
	b.station.Start(env)
	b.origin = env.Now() + env.Rand().Int64N(b.config.GetScatterNs()+1)
	env.SetTimer(tickTimer, b.origin)
}

// Timer implements role.Role.
func (b *Baseline) Timer(id role.Timer, now int64) {
	if id == tickTimer {
		b.tick()
	} else {
		b.station.Timer(id, now)
	}
	for _, m := range b.station.Events {
		for m.Waiting() > 0 {
			data, _ := b.station.Oldest(m)
			b.station.Sent(m, b.send(m, data))
		}
	}
}

func (b *Baseline) tick() {
	s, plan := b.station, b.plan
	b.master.Build(plan)
	begins := b.origin + plan.Cycle*s.Bus.GetCycleNs()
	s.Begin(plan.Cycle, begins)
	b.master.date(plan.Cycle, Opening{due: begins, begins: begins})
	if s.Bus.GetStation() == s.Bus.GetMaster() {
		b.master.announceChanges(plan)
	}
	// The node that would be the master ends the round. The others stay to listen for any sender that is behind.
	if s.Last(plan.Cycle) {
		if s.Bus.GetStation() == s.Bus.GetMaster() {
			b.Env.Finish()
		}
		return
	}
	for i, at := range b.master.Table.Progress() {
		// A stream whose phase has yet to come has Released 0 too.
		e := b.master.entry(i)
		if m := s.Streams[e.Place]; m.Produced && at.Released == plan.Cycle && plan.Cycle >= m.Stream.GetPhase() {
			data, _ := s.Value(m)
			b.master.release(pb.FttPoint_FTT_POINT_RELEASED, e, plan.Cycle, 0)
			b.master.call(e, plan.Cycle)
			s.Answer(m)
			if !b.send(m, data).OK {
				s.Abort(m, plan.Cycle, true)
			}
		}
	}
	b.Env.SetTimer(tickTimer, begins+s.Bus.GetCycleNs())
}

func (b *Baseline) send(m *Message, data []byte) role.Sent {
	packet := role.Packet{To: role.Everyone, Payload: append(b.payload[:0], data...)}
	if b.config.GetCan() {
		packet.Type = uint16(m.Place)
	} else {
		binary.BigEndian.PutUint16(packet.Payload[timetable.SerialBytes:], uint16(m.Place))
	}
	return b.Env.Send(packet)
}

// Frame implements role.Role.
func (b *Baseline) Frame(f role.Frame) {
	place := int(f.Type)
	if !b.config.GetCan() {
		if len(f.Payload) < timetable.SerialBytes+placeBytes {
			return
		}
		place = int(binary.BigEndian.Uint16(f.Payload[timetable.SerialBytes:]))
	}
	if place < len(b.station.Messages) {
		b.station.Deliver(b.station.Messages[place], f.Payload, 1, f)
	}
}
