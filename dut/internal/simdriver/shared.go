package simdriver

import (
	"errors"
	"fmt"
	"slices"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/dut/internal/simnet"
	"github.com/hilbench/hilbench/internal/frame"
)

// Sharing is how a link takes part in a shared medium.
type Sharing struct {
	// Broadcasts says that it can send to everyone.
	Broadcasts bool
	// Type is the EtherType of its frames. Types, if it has any, are those that its role chooses from.
	Type  uint16
	Types []uint16
	// HearsAll gives it the type of each foreign frame that reaches its port.
	HearsAll bool
	// OwnIdentifiers lets its role choose CAN identifiers, and gives it every frame.
	OwnIdentifiers bool
}

func (s *Sharing) has(etherType uint16) bool {
	return etherType == s.Type || slices.Contains(s.Types, etherType)
}

// check refuses a packet that the live link would.
func (s *Sharing) check(p role.Packet) error {
	switch {
	case s.OwnIdentifiers && p.Type > frame.MaxCANID:
		return fmt.Errorf("send identifier %#x: CAN has 11 bits", p.Type)
	case s.OwnIdentifiers:
	case p.To == role.Everyone && !s.Broadcasts:
		return errors.New("send to everyone: that takes raw Ethernet, or CAN with identifiers of the role's own")
	case p.Type != 0 && !slices.Contains(s.Types, p.Type):
		return fmt.Errorf("send EtherType %#04x: it is not one of the link's", p.Type)
	}
	return nil
}

// listening says of each port of the first or second medium whether a task there hears frames that are for others.
func (e *engine) listening(ports int, second bool) (listening []bool) {
	for _, t := range e.Tasks {
		link := t.Link
		if second {
			link = t.Second
		}
		if link != nil && (link.HearsAll || link.OwnIdentifiers) {
			if listening == nil {
				listening = make([]bool, ports)
			}
			listening[link.Port] = true
			e.overheard = true
		}
	}
	return listening
}

// hears reports whether a frame that reaches the port f.To gets to t, and whether it is meant for t.
func (t *task) hears(f *simnet.Frame) (heard, meant bool) {
	link, _ := t.on(f.Second)
	if link == nil || link.Port != f.To {
		return false, false
	}
	if link.OwnIdentifiers {
		return true, f.Everywhere || f.Receiver == t.index
	}
	if !link.has(f.Type) {
		return link.HearsAll, false
	}
	meant = f.Receiver == t.index || f.Everywhere && link.Broadcasts
	return meant, meant
}

// meantFor counts the tasks that miss f if it is lost.
func (e *engine) meantFor(f *simnet.Frame) (tasks uint64) {
	if !f.Everywhere && !e.overheard {
		return 1
	}
	for _, t := range e.tasks {
		if _, meant := t.hears(f); meant {
			tasks++
		}
	}
	return tasks
}

// Copy implements simnet.Ends.
func (e *engine) Copy(f *simnet.Frame) *simnet.Frame {
	c := e.newFrame()
	payload := append(c.Payload[:0], f.Payload...)
	*c = *f
	c.Payload = payload
	return c
}

// The methods of role.Medium are about the first link. They see the medium as it
// was when the role's present call began.

func (t *task) Busy() bool { return t.Link != nil && t.engine.medium.Busy(t.Link.Port) }

func (t *task) Collisions() uint64 {
	if t.Link == nil {
		return 0
	}
	return t.engine.medium.Collisions(t.Link.Port)
}

func (t *task) Withdraw(tag uint64) bool {
	if t.Link == nil {
		return false
	}
	t.nic.wanted = tag
	f := t.engine.medium.Withdraw(t.Link.Port, t.nic.isWanted)
	if f == nil {
		f, _ = t.nic.sending.Remove(t.nic.isWanted)
	}
	if f == nil {
		return false
	}
	t.nic.unsent--
	t.engine.release(f)
	return true
}
