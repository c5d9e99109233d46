package simnet

import (
	"errors"

	"github.com/hilbench/hilbench/dut/internal/simtime"
)

// storeAndForward is a full-duplex switch that takes a frame in whole before it
// queues it at an output.
type storeAndForward struct {
	Config
	inputs, outputs []*transmitter
	fabric          *simtime.Pipe[*Frame]
}

func newSwitch(config Config) (Medium, error) {
	if config.Queue < 1 {
		return nil, errors.New("a switch needs a queue of at least one frame")
	}
	s := &storeAndForward{Config: config}
	s.fabric = simtime.NewPipe(s.Agenda, s.forward)
	for range s.Ports {
		s.inputs = append(s.inputs, newTransmitter(&s.Config, s.stored))
		out := newTransmitter(&s.Config, s.sent)
		out.spacing = s.Spacing
		s.outputs = append(s.outputs, out)
	}
	return s, nil
}

func (s *storeAndForward) Send(f *Frame) { s.inputs[f.From].send(f) }

func (s *storeAndForward) stored(f *Frame, began int64) {
	s.Ends.Left(f, began)
	s.fabric.Push(s.Agenda.Now()+s.Delay, f)
}

// forward queues f. A full queue sheds the frame that it would have sent last.
func (s *storeAndForward) forward(f *Frame) {
	out := s.outputs[f.To]
	out.send(f)
	if out.queue.len > s.Queue {
		s.Ends.Lost(out.queue.popLeast(), Overflowed)
	}
}

func (s *storeAndForward) sent(f *Frame, began int64) { s.deliver(f, began, s.Agenda.Now()) }
