// Package fault makes a timetable of faults befall a protocol's role, from outside it.
package fault

import (
	"errors"
	"fmt"
	"math"

	"github.com/hilbench/hilbench/dut/internal/protocol/journal"
	"github.com/hilbench/hilbench/dut/internal/role"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Sorter is a protocol that names its frames, so that a fault can take one sort.
type Sorter interface {
	Sort(frameType uint16, payload []byte) string
}

// Counter is a protocol that numbers its messages from 1, so that a fault can come with one.
type Counter interface {
	// NextMessage is the number of the message that the node will send or receive next. It is 0 until the
	// node's slots begin, so that a fault with the first message does not strike during the start-up.
	NextMessage() uint64
}

// Garbler is a protocol that chooses how a frame is corrupted. Otherwise its first four bytes are inverted.
type Garbler interface {
	Garble(frameType uint16, payload []byte)
}

// Corruptible is a protocol with a schedule that can be corrupted.
type Corruptible interface {
	// CorruptState takes the part that the suite names, or the empty string.
	CorruptState(part string)
}

// Shiftable is a protocol that shifts a virtual clock of its own. Its stamps and timers stay as they are.
type Shiftable interface {
	ShiftClock(by int64)
}

const (
	never = math.MaxInt64
	// MaxFaults bounds a timetable.
	MaxFaults = 1000
	// MaxDelayed bounds the frames that one node holds back at once.
	MaxDelayed = 64
)

// entry is a fault and how far it has got.
type entry struct {
	*pb.Fault
	begun, struck bool
	frames        uint32 // that it has yet to take
}

type befallen struct {
	env
	journal journal.Journal // on the node's own clock
	start   int64
	entries []entry
}

// Befall returns r under faults, or r itself without any. r may use only the timers below role.ProtocolTimers.
func Befall(r role.Role, faults []*pb.Fault) (role.Role, error) {
	if len(faults) == 0 {
		return r, nil
	}
	if len(faults) > MaxFaults {
		return nil, fmt.Errorf("a task has at most %d faults", MaxFaults)
	}
	b := &befallen{env: env{role: r, silentUntil: math.MinInt64}}
	b.owner = b
	for i := range b.timers {
		b.timers[i] = never
	}
	for _, f := range faults {
		if err := check(r, f); err != nil {
			return nil, fmt.Errorf("fault %d: %w", f.GetNumber()+1, err)
		}
		e := entry{Fault: f}
		if f.GetKind() <= pb.FaultKind_FAULT_KIND_DELAY {
			e.frames = f.GetFrames()
		}
		b.entries = append(b.entries, e)
	}
	b.delayed.reserve()
	return b, nil
}

func check(r role.Role, f *pb.Fault) error {
	_, counts := r.(Counter)
	_, sorts := r.(Sorter)
	_, corruptible := r.(Corruptible)
	switch state := f.GetKind() == pb.FaultKind_FAULT_KIND_CORRUPT_STATE; {
	case f.GetKind() == pb.FaultKind_FAULT_KIND_UNSPECIFIED:
		return errors.New("it has no kind")
	case f.GetMessage() > 0 && !counts:
		return errors.New("this protocol does not number its messages")
	case state && !corruptible:
		return errors.New("this role has no schedule to corrupt")
	case !state && f.GetTarget() != "" && !sorts:
		return errors.New("this protocol does not name its frames")
	}
	return nil
}

func (b *befallen) Start(below role.Env) {
	b.Env, b.journal, b.start = below, journal.New(below), role.StartOf(below)
	b.role.Start(&b.env)
	b.advance()
}

func (b *befallen) Timer(id role.Timer, now int64) {
	b.advance()
	if id != role.FaultTimer {
		// A shift may just have put the timer off.
		if b.timers[id] <= now+b.shift {
			b.timers[id] = never
			b.role.Timer(id, now+b.shift)
		}
	} else if held := b.delayed.take(now); held != nil && held.receiving {
		b.hand(role.Frame{Payload: held.packet.Payload, Type: held.packet.Type, At: now, Seen: now})
	} else if held != nil {
		b.Env.Send(held.packet)
	}
	b.advance()
}

func (b *befallen) Frame(f role.Frame) {
	b.advance()
	// The fault strikes as of the frame's stamp, or an alarm that bears that stamp would come before it.
	if packet, passes := b.pass(role.Packet{Type: f.Type, Payload: f.Payload}, true, f.Seen); passes {
		f.Payload = packet.Payload
		b.hand(f)
	}
	b.advance()
}

func (b *befallen) hand(f role.Frame) {
	f.At, f.Seen = f.At+b.shift, f.Seen+b.shift
	b.role.Frame(f)
}

func (b *befallen) Edge(e role.Edge) {
	b.advance()
	e.At += b.shift
	b.role.Edge(e)
}

func (b *befallen) Left(l role.Left) {
	l.At += b.shift
	b.role.Left(l)
}

// advance begins the faults that are due, and arms the timer for whatever is next.
func (b *befallen) advance() {
	now, next := b.Env.Now(), b.delayed.next()
	for i := range b.entries {
		switch e := &b.entries[i]; {
		case e.begun:
		case b.due(e, now):
			b.begin(e, now)
		case e.GetMessage() == 0:
			next = min(next, b.start+e.GetAtNs())
		}
	}
	if next == never {
		b.Env.CancelTimer(role.FaultTimer)
	} else {
		b.Env.SetTimer(role.FaultTimer, next)
	}
}

func (b *befallen) due(e *entry, now int64) bool {
	if counter, ok := b.role.(Counter); ok && e.GetMessage() > 0 {
		return counter.NextMessage() >= e.GetMessage()
	}
	return now >= b.start+e.GetAtNs()
}

func (b *befallen) begin(e *entry, now int64) {
	e.begun = true
	switch e.GetKind() {
	case pb.FaultKind_FAULT_KIND_SILENCE:
		until := int64(never)
		if e.GetForNs() > 0 {
			until = now + e.GetForNs()
		}
		b.strike(e, now)
		b.silentUntil = max(b.silentUntil, until)
	case pb.FaultKind_FAULT_KIND_SHIFT_CLOCK:
		b.strike(e, now)
		if own, ok := b.role.(Shiftable); ok {
			own.ShiftClock(e.GetByNs())
		} else {
			b.shiftBy(e.GetByNs())
		}
	case pb.FaultKind_FAULT_KIND_CORRUPT_STATE:
		b.strike(e, now)
		b.role.(Corruptible).CorruptState(e.GetTarget())
	default: // it strikes with the first frame that it takes
	}
}

func (b *befallen) strike(e *entry, now int64) {
	if !e.struck {
		e.struck = true
		b.journal.Fault(e.GetNumber(), now)
	}
}
