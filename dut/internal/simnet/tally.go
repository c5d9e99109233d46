package simnet

// Tally counts what a medium did.
type Tally struct {
	// Collisions destroy all the frames in them, and count once each.
	// Outbid counts the frames that lost an arbitration, and Retries those that a full switch sent back.
	Collisions, Outbid, Retries uint64
	// SenderQueue and SwitchQueue are the most frames that have waited in one queue.
	SenderQueue, SwitchQueue int
	// Busy is how long each lane has carried frames and their gaps, all of it between First and Last.
	Busy        []int64
	First, Last int64
	// Phases has, for each port under TDMA, a bit for each step of the cycle in which it was handed a frame.
	Phases []uint16
}

// PhaseSteps is how many steps Tally.Phases cuts a cycle into.
const PhaseSteps = 16

// Use is what a medium was held for.
type Use int

// The uses.
const (
	Carrying Use = iota
	Colliding
	// Forwarding is at a switch's output.
	Forwarding
)

// Hold is a time in which a port was sending.
type Hold struct {
	// Lane tells apart what can be held at once: a bus has one, and a switch two for each port.
	Lane, Port int
	Use        Use
	From, To   int64
}

// held notes a hold that has ended, and the gap that follows it.
func (c *Config) held(h Hold, gap int64) {
	if c.Held != nil {
		c.Held(h)
	}
	if h.Use == Colliding {
		return
	}
	t := c.Tally
	if len(t.Busy) == 0 {
		t.Busy, t.First = make([]int64, 2*c.Ports), h.From
	}
	t.Busy[h.Lane] += h.To + gap - h.From
	t.First, t.Last = min(t.First, h.From), max(t.Last, h.To+gap)
}

// waiting notes the depth of a sender's queue, once all that can go has gone.
func (c *Config) waiting(frames int) { c.Tally.SenderQueue = max(c.Tally.SenderQueue, frames) }
