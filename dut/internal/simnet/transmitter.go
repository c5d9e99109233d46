package simnet

import (
	"math/bits"

	"github.com/hilbench/hilbench/dut/internal/simtime"
)

// queue orders frames by priority, then age.
type queue struct {
	lines [Priorities]simtime.Line[*Frame]
	// filled has a bit for each line that holds frames.
	filled uint64
	len    int
}

func (q *queue) push(f *Frame) {
	q.lines[f.Priority].Push(0, f)
	q.filled |= 1 << f.Priority
	q.len++
}

// pop removes the oldest frame of the highest priority.
func (q *queue) pop() *Frame { return q.took(q.lines[bits.Len64(q.filled)-1].Pop()) }

// bid returns the frame that pop would. Of those for everywhere, which have identifiers of
// their roles' own, the lowest goes first, as from a CAN controller's mailboxes.
func (q *queue) bid() *Frame {
	line := &q.lines[bits.Len64(q.filled)-1]
	_, best := line.Peek(0)
	for i := 1; i < line.Len() && best.Everywhere; i++ {
		if _, f := line.Peek(i); f.ID < best.ID {
			best = f
		}
	}
	return best
}

// least returns the lowest priority that waits.
func (q *queue) least() int { return bits.TrailingZeros64(q.filled) }

// popLeast removes the youngest frame of the lowest priority.
func (q *queue) popLeast() *Frame { return q.took(q.lines[q.least()].PopLast()) }

// remove takes out the most urgent frame that matches, or returns nil.
func (q *queue) remove(match Match) *Frame {
	for priority := bits.Len64(q.filled) - 1; priority >= 0; priority-- {
		if f, found := q.lines[priority].Remove(match); found {
			return q.took(f)
		}
	}
	return nil
}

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
	done func(f *Frame, began int64)
	// begun, if it is set, is called as the first bit does.
	begun func(*Frame)
	// hold has its lane, port and use.
	hold Hold
	// again goes before all that is queued.
	again   *Frame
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

func newTransmitter(c *Config, port int, done func(*Frame, int64)) *transmitter {
	t := &transmitter{config: c, done: done, hold: Hold{Lane: port, Port: port}}
	t.event.Fire = t.step
	return t
}

func (t *transmitter) send(f *Frame) {
	t.queue.push(f)
	if !t.event.Armed() {
		t.step()
	}
	if tally := t.config.Tally; t.hold.Use == Forwarding {
		tally.SwitchQueue = max(tally.SwitchQueue, t.queue.len)
	} else {
		t.config.waiting(t.queue.len)
	}
}

// busy is false in the instant at which a frame ends, whether or not step has run.
func (t *transmitter) busy() bool {
	c := t.config
	return t.sending != nil && c.Agenda.Now() < t.began+c.bitTime(c.bits(t.sending))
}

func (t *transmitter) withdraw(match Match) *Frame {
	if f := t.again; f != nil && match(f) {
		t.again = nil
		return f
	}
	return t.queue.remove(match)
}

// step ends the present frame, if there is one, and begins the next or waits for the gap to pass.
func (t *transmitter) step() {
	c := t.config
	now := c.Agenda.Now()
	if f := t.sending; f != nil {
		t.sending, t.hold.From, t.hold.To = nil, t.began, now
		c.held(t.hold, max(0, min(c.bitTime(c.gap()), t.free-now)))
		t.done(f, t.began)
	}
	switch {
	case t.queue.len == 0 && t.again == nil:
	case now < t.free:
		c.Agenda.Arm(&t.event, t.free)
	default:
		t.begin(now)
	}
}

func (t *transmitter) begin(now int64) {
	c := t.config
	if t.sending, t.again, t.began = t.again, nil, now; t.sending == nil {
		t.sending = t.queue.pop()
	}
	length := c.bits(t.sending)
	busy := int64(length+c.gap())*1e9 + t.carry
	t.free, t.carry = now+max(busy/c.Rate, t.spacing), busy%c.Rate
	c.Agenda.Arm(&t.event, now+c.bitTime(length))
	if t.begun != nil {
		t.begun(t.sending)
	}
}
