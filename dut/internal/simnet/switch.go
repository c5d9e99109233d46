package simnet

import (
	"errors"

	"github.com/hilbench/hilbench/dut/internal/simtime"
	"github.com/hilbench/hilbench/internal/frame"
)

// bridge is a full-duplex switch with a queue at each output.
type bridge struct {
	Config
	inputs  []*transmitter
	outputs []*output
	fabric  *simtime.Pipe[*Frame]
	// used is the memory that all outputs take, in bytes.
	used int
}

type output struct {
	*transmitter
	// used is the memory that its frames take. coming counts those in the fabric that have been promised room.
	used, coming int
}

func newBridge(config Config) (*bridge, error) {
	if config.Queue < 1 && config.Memory < 1 {
		return nil, errors.New("a switch needs a queue of at least one frame, or a memory")
	}
	s := &bridge{Config: config}
	if s.Memory > 0 && s.room() < s.MinSize {
		return nil, errors.New("the memory has no room for the shortest frame")
	}
	s.fabric = simtime.NewPipe(s.Agenda, s.forward)
	for port := range s.Ports {
		s.inputs = append(s.inputs, newTransmitter(&s.Config, port, s.stored))
		out := newTransmitter(&s.Config, port, s.sent)
		out.spacing, out.hold.Lane, out.hold.Use = s.Spacing, s.Ports+port, Forwarding
		s.outputs = append(s.outputs, &output{transmitter: out})
	}
	return s, nil
}

// newSwitch takes a frame in whole before it queues it at an output.
func newSwitch(config Config) (Medium, error) { return newBridge(config) }

// newCutThrough queues a frame as soon as its header is in.
func newCutThrough(config Config) (Medium, error) {
	if config.Retry {
		return nil, errors.New("a cut-through switch cannot make a sender retry")
	}
	s, err := newBridge(config)
	if err != nil {
		return nil, err
	}
	header := min(s.shortest(), s.bitTime(s.bits(&Frame{Size: frame.EthernetHeader})))
	for _, in := range s.inputs {
		in.done = s.entered
		in.begun = func(f *Frame) {
			f.entering, f.shed = true, false
			s.cross(s.Agenda.Now()+header+s.Delay, f)
		}
	}
	return s, nil
}

func (s *bridge) Send(f *Frame) { s.inputs[f.From].send(f) }

func (s *bridge) stored(f *Frame, began int64) {
	if s.retries(f) {
		if !s.fits(f) {
			s.Tally.Retries++
			s.inputs[f.From].again = f
			return
		}
		s.take(f, f.Size)
		s.outputs[f.To].coming++
	}
	s.Ends.Left(f, began)
	s.cross(s.Agenda.Now()+s.Delay, f)
}

// cross puts f into the fabric, with a copy for each further output if it is flooded.
func (s *bridge) cross(at int64, f *Frame) {
	s.address(f)
	for port := 0; f.Everywhere && port < s.Ports; port++ {
		if port != f.From && port != f.To {
			s.fabric.Push(at, s.copyFor(f, port))
		}
	}
	s.fabric.Push(at, f)
}

func (s *bridge) Busy(port int) bool { return s.inputs[port].busy() || s.outputs[port].busy() }

func (s *bridge) Withdraw(port int, match Match) *Frame { return s.inputs[port].withdraw(match) }

// retries is false for a frame that would never fit, and for a flooded one, which other outputs have taken.
func (s *bridge) retries(f *Frame) bool {
	return s.Retry && !f.Everywhere && (s.Memory == 0 || f.Size <= s.room())
}

func (s *bridge) entered(f *Frame, began int64) {
	s.Ends.Left(f, began)
	if f.entering = false; f.shed {
		s.Ends.Lost(f, Overflowed)
	}
}

// forward queues f by its class. A full output sheds the frames that it would have sent last.
func (s *bridge) forward(f *Frame) {
	out := s.outputs[f.To]
	f.Priority %= Classes
	if s.retries(f) {
		out.coming--
	} else {
		for !s.fits(f) {
			if s.Retry || out.queue.len == 0 || out.queue.least() >= f.Priority {
				s.shed(f)
				return
			}
			last := out.queue.popLeast()
			s.take(last, -last.Size)
			s.shed(last)
		}
		s.take(f, f.Size)
	}
	out.send(f)
}

// shed drops f, once the whole of it has left its sender.
func (s *bridge) shed(f *Frame) {
	if f.shed = f.entering; !f.entering {
		s.Ends.Lost(f, Overflowed)
	}
}

// room is the most memory that one output can take.
func (s *bridge) room() int {
	if s.Split {
		return s.Memory / s.Ports
	}
	return s.Memory
}

func (s *bridge) fits(f *Frame) bool {
	out := s.outputs[f.To]
	return (s.Queue == 0 || out.queue.len+out.coming < s.Queue) &&
		(s.Memory == 0 || s.used+f.Size <= s.Memory && out.used+f.Size <= s.room())
}

func (s *bridge) take(f *Frame, bytes int) {
	s.used += bytes
	s.outputs[f.To].used += bytes
}

func (s *bridge) sent(f *Frame, began int64) {
	s.take(f, -f.Size)
	s.deliver(f, began, s.Agenda.Now())
}
