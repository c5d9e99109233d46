package simnet

import (
	"math/bits"

	"github.com/hilbench/hilbench/dut/internal/simtime"
)

// queue orders frames by priority, then age.
type queue struct {
	lines [Priorities]simtime.Line[*Frame]
	// filled has a bit for each line that holds frames.
	filled uint8
	len    int
}

func (q *queue) push(f *Frame) {
	q.lines[f.Priority].Push(0, f)
	q.filled |= 1 << f.Priority
	q.len++
}

// pop removes the oldest frame of the highest priority.
func (q *queue) pop() *Frame { return q.took(q.lines[bits.Len8(q.filled)-1].Pop()) }

// popLeast removes the youngest frame of the lowest priority.
func (q *queue) popLeast() *Frame { return q.took(q.lines[bits.TrailingZeros8(q.filled)].PopLast()) }

func (q *queue) took(f *Frame) *Frame {
	if q.lines[f.Priority].Len() == 0 {
		q.filled &^= 1 << f.Priority
	}
	q.len--
	return f
}

// transmitter is one direction of a full-duplex link, with its queue.
type transmitter struct {
	config *Config
	// done is called as a frame's last bit leaves.
	done    func(f *Frame, began int64)
	queue   queue
	event   simtime.Event
	sending *Frame
	began   int64
	// spacing is the least time from one frame's start to the next.
	spacing int64
	// free is the end of the gap after the last frame.
	free int64
	// carry is the fraction of a nanosecond, times the rate, that free leaves
	// out. Without it, 10 Gb/s would be over 1 % off for small frames.
	carry int64
}

func newTransmitter(c *Config, done func(*Frame, int64)) *transmitter {
	t := &transmitter{config: c, done: done}
	t.event.Fire = t.step
	return t
}

func (t *transmitter) send(f *Frame) {
	t.queue.push(f)
	if !t.event.Armed() {
		t.step()
	}
}

// step ends the present frame, if there is one, and begins the next or waits for the gap to pass.
func (t *transmitter) step() {
	c := t.config
	if f := t.sending; f != nil {
		t.sending = nil
		t.done(f, t.began)
	}
	now := c.Agenda.Now()
	switch {
	case t.queue.len == 0:
	case now < t.free:
		c.Agenda.Arm(&t.event, t.free)
	default:
		t.sending, t.began = t.queue.pop(), now
		busy := int64(t.sending.bits()+gapBits)*1e9 + t.carry
		t.free, t.carry = now+max(busy/c.Rate, t.spacing), busy%c.Rate
		c.Agenda.Arm(&t.event, now+c.bitTime(t.sending.bits()))
	}
}
