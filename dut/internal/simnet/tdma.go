package simnet

import (
	"errors"
	"slices"

	"github.com/hilbench/hilbench/dut/internal/simtime"
)

// slotted is TDMA. An idle slot is wasted.
type slotted struct {
	Config
	// origin is the start of a cycle, no later than the medium was made.
	origin int64
	order  []int
	owners []*slotOwner
}

type slotOwner struct {
	port  int
	queue queue
	event simtime.Event
	// frame has been going out since began, and still needs the time left.
	frame       *Frame
	began, left int64
	// sending is set within a slot, where this piece of the frame began at since.
	sending     bool
	since, free int64
}

func newSlotted(config Config) (Medium, error) {
	if config.Slot <= 0 {
		return nil, errors.New("tdma needs a slot, such as slot: 100us")
	}
	order, err := config.turns()
	if err != nil {
		return nil, err
	}
	s := &slotted{Config: config, order: order}
	if s.Slot < s.bitTime(1) {
		return nil, errors.New("the slot is shorter than one bit")
	}
	s.origin, s.Tally.Phases = s.Agenda.Now()-s.Phase, make([]uint16, s.Ports)
	for port := range s.Ports {
		o := &slotOwner{port: port}
		o.event.Fire = func() { s.step(o) }
		s.owners = append(s.owners, o)
	}
	return s, nil
}

// turns returns the order of the ports, in which each must come at least once.
func (c *Config) turns() ([]int, error) {
	order := c.Order
	for port := range c.Ports {
		if len(c.Order) == 0 {
			order = append(order, port)
		} else if !slices.Contains(order, port) {
			return nil, errors.New("the order leaves out a node, which could never send")
		}
	}
	return order, nil
}

func (s *slotted) Send(f *Frame) {
	o := s.owners[f.From]
	cycle := s.Slot * int64(len(s.order))
	s.Tally.Phases[f.From] |= 1 << ((s.Agenda.Now() - s.origin) % cycle * PhaseSteps / cycle)
	o.queue.push(f)
	if !o.event.Armed() {
		s.step(o)
	}
	s.waiting(o.queue.len)
}

// step ends a piece of a frame, if one is going out, and begins the next or waits for a slot.
func (s *slotted) step(o *slotOwner) {
	now := s.Agenda.Now()
	if o.sending {
		s.endPiece(o, now)
	}
	if o.frame == nil && o.queue.len == 0 {
		return
	}
	from, until := s.nextSlot(o.port, max(now, o.free))
	if from > now {
		s.Agenda.Arm(&o.event, from)
		return
	}
	if o.frame == nil {
		o.frame = o.queue.pop()
		o.began, o.left = now, s.bitTime(s.bits(o.frame))
	}
	o.sending, o.since = true, now
	s.Agenda.Arm(&o.event, min(now+o.left, until))
}

func (s *slotted) endPiece(o *slotOwner, now int64) {
	hold := Hold{Port: o.port, From: o.since, To: now}
	if o.sending, o.left = false, o.left-(now-o.since); o.left > 0 {
		s.held(hold, 0)
		return
	}
	f := o.frame
	o.frame, o.free = nil, now+s.bitTime(s.gap())
	slotEnd := s.origin + ((o.since-s.origin)/s.Slot+1)*s.Slot
	s.held(hold, min(o.free, slotEnd)-now)
	s.crossed(f, o.began)
}

// nextSlot returns the first part of a port's own slots that is not before at.
func (s *slotted) nextSlot(port int, at int64) (from, until int64) {
	slot := (at - s.origin) / s.Slot
	for s.order[slot%int64(len(s.order))] != port {
		slot++
	}
	return max(at, s.origin+slot*s.Slot), s.origin + (slot+1)*s.Slot
}

func (s *slotted) Busy(int) bool {
	return slices.ContainsFunc(s.owners, func(o *slotOwner) bool { return o.sending })
}

func (s *slotted) Withdraw(port int, match Match) *Frame { return s.owners[port].queue.remove(match) }
