package d3rip

import (
	"fmt"

	"github.com/hilbench/hilbench/dut/internal/protocol/d3rip/schedule"
	"github.com/hilbench/hilbench/internal/rip"
	"github.com/hilbench/hilbench/internal/rip/wire"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	// kept is how many of a channel's messages can be sent again. It divides 2^16.
	kept       = 256
	maxOutputs = 256
)

// outbox holds the coordination layer's transmit buffers.
type outbox struct {
	channels []channel
	outputs  []output
	// carrying are the parameters of a carried frame.
	carrying wire.Parameters
}

// output is an event, ready to send on the channel at that place.
type output struct {
	place int
	body  []byte
}

type channel struct {
	number uint8
	// buffer has one message, which a write replaces.
	buffer message
	full   bool
	// history holds those that were handed over, up to the sequence number handed.
	history [kept]message
	handed  uint16
}

type message struct {
	body     []byte
	sequence uint16
	// written and handed are instants in the node's own time.
	written, handed int64
	sent            bool
}

func (s *Station) openOutbox() error {
	outputs := s.config.GetApplication().GetOutputs()
	if len(outputs) > maxOutputs {
		return fmt.Errorf("a node has at most %d outputs", maxOutputs)
	}
	longest := 0
	for _, o := range outputs {
		parameters, err := s.rules.Parameters(o.GetRequests())
		if err != nil {
			return fmt.Errorf("event %d: %w", o.GetEvent(), err)
		}
		place, err := s.openChannel(o.GetChannel())
		if err != nil {
			return fmt.Errorf("event %d: %w", o.GetEvent(), err)
		}
		body := (&wire.Message{Parameters: parameters, Events: []byte{uint8(o.GetEvent())}}).Append(nil, s.rules.DART())
		s.outbox.outputs, longest = append(s.outbox.outputs, output{place, body}), max(longest, len(body))
	}
	if longest > s.longestBody() {
		return fmt.Errorf("a message of %d bytes does not fit a slot", longest)
	}
	if request := s.config.GetCarrying(); request != nil {
		var err error
		if s.outbox.carrying, err = s.rules.Parameters([]*pb.RipRequest{request}); err != nil {
			return err
		}
		if _, err = s.openChannel(carriedChannel); err != nil {
			return err
		}
		longest = s.longestBody()
	}
	for i := range s.outbox.channels {
		c := &s.outbox.channels[i]
		c.buffer.body = make([]byte, 0, longest)
		for j := range c.history {
			c.history[j].body = make([]byte, 0, longest)
		}
	}
	return nil
}

func (s *Station) longestBody() int { return int(s.config.GetFrameBytes()) - wire.Overhead(s.plane.on) }

func (s *Station) openChannel(number uint32) (place int, err error) {
	stream, err := s.rules.Stream(uint32(s.node), number)
	if place = s.outbox.place(stream.Channel); err != nil || place >= 0 {
		return place, err
	}
	if len(s.outbox.channels) == rip.MaxChannels {
		return 0, fmt.Errorf("a node sends on at most %d channels", rip.MaxChannels)
	}
	s.outbox.channels = append(s.outbox.channels, channel{number: stream.Channel})
	return len(s.outbox.channels) - 1, nil
}

// place is −1 for a channel on which the node never has anything.
func (o *outbox) place(number uint8) int {
	for i := range o.channels {
		if o.channels[i].number == number {
			return i
		}
	}
	return -1
}

// handOver takes a channel's buffer, unless it is empty or an earlier message has yet to go.
func (o *outbox) handOver(number uint8, state *schedule.State, now int64) bool {
	place := o.place(number)
	if place < 0 || !o.channels[place].full || o.next(number, state) != nil {
		return false
	}
	c := &o.channels[place]
	c.handed++
	m := &c.history[c.handed%kept]
	*m, c.buffer, c.full = c.buffer, message{body: m.body}, false
	m.sequence, m.handed = c.handed, now
	return true
}

// next returns the first message that the schedule has not seen, or nil. After a rollback, that is an old one.
func (o *outbox) next(number uint8, state *schedule.State) *message {
	place := o.place(number)
	if place < 0 {
		return nil
	}
	c := &o.channels[place]
	owed := min(c.handed-state.Sent[place], kept)
	if owed == 0 {
		return nil
	}
	return &c.history[(c.handed-owed+1)%kept]
}

// port is the station as its controller sees it.
type port Station

func (p *port) Free(output int) bool { return !p.outbox.channels[p.outbox.outputs[output].place].full }

func (p *port) Write(output int) {
	o := p.outbox.outputs[output]
	c := &p.outbox.channels[o.place]
	c.buffer.body, c.buffer.written, c.full = append(c.buffer.body[:0], o.body...), (*Station)(p).now(), true
}
