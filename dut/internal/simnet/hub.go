package simnet

import (
	"errors"
	"fmt"
	"slices"

	"github.com/hilbench/hilbench/dut/internal/simtime"
)

// The parameters of IEEE 802.3's CSMA/CD.
const (
	slotBits     = 512
	jamBits      = 32
	attemptLimit = 16
	backoffLimit = 10
)

// hub is a repeater: all its ports share one half-duplex bus. A station hears
// another's start only after the delay, so starts within that window collide.
type hub struct {
	Config
	stations []*station
	// starters have begun within the present window, in order of time.
	starters []*station
	window   simtime.Event
}

type station struct {
	queue queue
	event simtime.Event
	// frame is being sent or retried.
	frame      *Frame
	collisions int
	began      int64
	// won is set while frame has the bus to itself.
	won bool
	// clear is when this station has heard the bus idle for one gap.
	clear int64
	// met counts all its collisions.
	met uint64
}

func newHub(config Config) (Medium, error) {
	h := &hub{Config: config}
	if longest := h.bitTime(slotBits / 2); h.Delay > longest {
		return nil, fmt.Errorf("a hub's delay can be at most half a slot time, %d ns at this rate, or collisions go unnoticed", longest)
	}
	if h.Framing == Plain && h.shortest() < 2*h.Delay {
		return nil, errors.New("min_frame must last at least twice the delay, or collisions go unnoticed")
	}
	h.window.Fire = h.closeWindow
	for range h.Ports {
		s := &station{}
		s.event.Fire = func() { h.step(s) }
		h.stations = append(h.stations, s)
	}
	return h, nil
}

func (h *hub) Send(f *Frame) {
	s := h.stations[f.From]
	s.queue.push(f)
	if s.frame == nil && !s.event.Armed() {
		h.step(s)
	}
	h.waiting(s.queue.len)
}

// step ends a station's frame if it has gone out, and tries to begin the next.
func (h *hub) step(s *station) {
	now := h.Agenda.Now()
	if len(h.starters) > 0 && now > h.starters[0].began+h.Delay {
		h.closeWindow()
	}
	if f := s.frame; s.won {
		s.frame, s.won = nil, false
		h.held(Hold{Port: f.From, From: s.began, To: now}, h.bitTime(h.gap()))
		h.crossed(f, s.began)
	}
	if s.frame == nil && s.queue.len == 0 {
		return
	}
	if now < s.clear {
		h.Agenda.Arm(&s.event, s.clear)
		return
	}
	if s.frame == nil {
		s.frame, s.collisions = s.queue.pop(), 0
	}
	s.began = now
	if h.starters = append(h.starters, s); len(h.starters) == 1 {
		// The window takes in its last instant: a station that defers to a
		// frame starts just as the same sender's next frame reaches it.
		h.Agenda.Arm(&h.window, now+h.Delay+1)
	}
}

// closeWindow settles who has the bus, once everybody has heard the first starter.
func (h *hub) closeWindow() {
	h.Agenda.Arm(&h.window, simtime.Never)
	first := h.starters[0]
	if len(h.starters) == 1 {
		end := first.began + h.bitTime(h.bits(first.frame))
		first.won = true
		h.Agenda.Arm(&first.event, end)
		h.occupy(first, end)
	} else {
		h.Tally.Collisions++
		h.collide(h.starters[1], first)
		for _, s := range h.starters[1:] {
			h.collide(first, s)
		}
	}
	h.starters = h.starters[:0]
}

// collide makes s, which hears other first, finish its preamble, jam and back off.
func (h *hub) collide(other, s *station) {
	end := max(other.began+h.Delay, s.began+h.bitTime(preambleBits)) + h.bitTime(jamBits)
	h.occupy(s, end)
	h.held(Hold{Port: s.frame.From, Use: Colliding, From: s.began, To: end}, 0)
	s.met++
	if s.collisions++; s.collisions == attemptLimit {
		h.Ends.Lost(s.frame, Abandoned)
		s.frame = nil
		h.Agenda.Arm(&s.event, end)
		return
	}
	slots := h.Rand.IntN(1 << min(s.collisions, backoffLimit))
	h.Agenda.Arm(&s.event, end+h.bitTime(slots*slotBits))
}

// occupy keeps every station off the bus until it has heard sender stop, and a gap has passed.
func (h *hub) occupy(sender *station, end int64) {
	end += h.bitTime(h.gap())
	for _, s := range h.stations {
		if s == sender {
			s.clear = max(s.clear, end)
		} else {
			s.clear = max(s.clear, end+h.Delay)
		}
	}
}

func (h *hub) Busy(port int) bool {
	s, now := h.stations[port], h.Agenda.Now()
	return now < s.clear-h.bitTime(h.gap()) || len(h.starters) > 0 && now >= h.starters[0].began+h.Delay || slices.Contains(h.starters, s)
}

func (h *hub) Collisions(port int) uint64 { return h.stations[port].met }

func (h *hub) Withdraw(port int, match Match) *Frame {
	s := h.stations[port]
	f := s.frame
	if f == nil || s.won || slices.Contains(h.starters, s) || !match(f) {
		return s.queue.remove(match)
	}
	s.frame = nil
	h.Agenda.Arm(&s.event, h.Agenda.Now()) // the next frame does not serve this one's backoff
	return f
}
