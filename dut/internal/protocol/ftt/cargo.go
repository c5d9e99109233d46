package ftt

import (
	"github.com/hilbench/hilbench/dut/internal/protocol/carrier"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/ftt/timetable"
)

// cargo is the application of a station that carries another role's frames.
type cargo struct {
	*Station
	role carrier.Application
}

// newCargo gives a stream a queue before its buffer, so that no frame overwrites another unseen.
func newCargo(s *Station) cargo {
	for _, m := range s.Streams {
		if m.GetCargo() && m.Produced {
			m.queue = newQueue(timetable.CargoQueue, m.Size)
		}
	}
	return cargo{Station: s}
}

// Attach implements carrier.Protocol.
func (s *Station) Attach(a carrier.Application) { s.cargo.role = a }

// Offer implements carrier.Protocol.
func (s *Station) Offer(station int, payload []byte) bool {
	for _, m := range s.Messages {
		if m.GetCargo() && m.Produced && int(m.GetConsumer()) == station {
			return len(payload) <= m.Size && m.queue.push(payload, s.Journal.NodeTime(s.Env.Now()))
		}
	}
	return false
}

// due leaves the last value to go again, no longer valid, where no new one waits.
func (c *cargo) due(m *Message) {
	if m.queue.len > 0 {
		m.buffer.write(m.queue.at(0).data, c.cycle, 1)
		m.queue.pop()
	}
}

func (c *cargo) received(m *Message, data []byte, validity int16, f role.Frame) {
	if c.role != nil && (m.Event != nil || validity > 0) {
		c.role.Deliver(data, f.Flags)
	}
}

func (*cargo) sent(*Message, role.Sent) {}

func (*cargo) aborted(*Message, int64, bool) {}
