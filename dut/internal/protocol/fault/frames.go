package fault

import (
	"fmt"

	"github.com/hilbench/hilbench/dut/internal/role"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// maxPayload is that of a jumbo frame.
const maxPayload = 9000

var errTooManyDelayed = fmt.Errorf("a fault holds back more than %d frames at once", MaxDelayed)

// pass applies the faults to a frame, and reports whether it goes on now. A silent node still hears.
func (b *befallen) pass(p role.Packet, receiving bool, now int64) (role.Packet, bool) {
	if !receiving && now < b.silentUntil {
		return p, false
	}
	e := b.taker(p, receiving)
	if e == nil {
		return p, true
	}
	// The last of several frames is journalled too, so that the bench knows when the fault is over.
	if e.frames--; e.frames == 0 {
		e.struck = false
	}
	b.strike(e, now)
	switch e.GetKind() {
	case pb.FaultKind_FAULT_KIND_CORRUPT:
		p.Payload = b.garble(p, receiving)
		return p, true
	case pb.FaultKind_FAULT_KIND_DELAY:
		if !b.delayed.hold(p, receiving, now+e.GetByNs()) {
			b.Fail(errTooManyDelayed)
		}
		b.Env.SetTimer(role.FaultTimer, now) // advance finds what is really next
	default:
	}
	return p, false
}

// taker returns the first fault that waits for such a frame.
func (b *befallen) taker(p role.Packet, receiving bool) *entry {
	for i := range b.entries {
		e := &b.entries[i]
		if e.begun && e.frames > 0 && e.GetReceiving() == receiving &&
			(e.GetTarget() == "" || b.role.(Sorter).Sort(p.Type, p.Payload) == e.GetTarget()) {
			return e
		}
	}
	return nil
}

func (b *befallen) garble(p role.Packet, receiving bool) []byte {
	buffer := &b.garbled[0]
	if receiving {
		buffer = &b.garbled[1]
	}
	payload := buffer[:copy(buffer[:], p.Payload)]
	if g, ok := b.role.(Garbler); ok {
		g.Garble(p.Type, payload)
		return payload
	}
	for i := range min(4, len(payload)) {
		payload[i] ^= 0xff
	}
	return payload
}

// delayed holds frames back.
type delayed struct {
	frames []held
	// out is the frame that take returned last.
	out held
}

type held struct {
	packet    role.Packet
	receiving bool
	until     int64 // never in a free place
}

func (d *delayed) reserve() {
	d.frames = make([]held, MaxDelayed)
	for i := range d.frames {
		d.frames[i] = held{packet: role.Packet{Payload: make([]byte, 0, maxPayload)}, until: never}
	}
	d.out.packet.Payload = make([]byte, 0, maxPayload)
}

func (d *delayed) hold(p role.Packet, receiving bool, until int64) bool {
	for i := range d.frames {
		if h := &d.frames[i]; h.until == never {
			p.Payload = append(h.packet.Payload[:0], p.Payload...)
			*h = held{p, receiving, until}
			return true
		}
	}
	return false
}

func (d *delayed) first() *held {
	first := &d.frames[0]
	for i := range d.frames {
		if d.frames[i].until < first.until {
			first = &d.frames[i]
		}
	}
	return first
}

func (d *delayed) next() int64 { return d.first().until }

// take returns a frame whose time has come, or nil. It is valid until the next call.
func (d *delayed) take(now int64) *held {
	h := d.first()
	if h.until > now {
		return nil
	}
	d.out, *h = *h, d.out
	h.until = never
	return &d.out
}
