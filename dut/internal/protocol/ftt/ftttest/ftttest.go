// Package ftttest runs FTT's roles against each other with no driver, for the tests of both links.
package ftttest

import (
	"math"
	"math/rand/v2"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Bus joins roles by a medium that takes no time, and can stop a host as a stall does.
type Bus struct {
	Hosts []*Host
	// Wire is what a frame's stamp adds to the instant of its sending.
	Wire int64
	now  int64
}

// Host is a role's surroundings. It counts what the role does, and allocates nothing unless it is stalled.
type Host struct {
	role.Env
	Role role.Role
	// Sent counts frames, Points the records of each point, and Missed the slots that the host missed.
	Sent, Missed int
	Points       [256]int
	StalledUntil int64

	bus    *Bus
	timers [role.MaxTimers]int64
	random *rand.Rand
	unread []role.Frame
}

// Add starts a role on a new host.
func (b *Bus) Add(r role.Role) *Host {
	h := &Host{bus: b, Role: r, random: rand.New(rand.NewPCG(1, 2))}
	for id := range h.timers {
		h.timers[id] = math.MaxInt64
	}
	b.Hosts = append(b.Hosts, h)
	r.Start(h)
	return h
}

// RunFor fires the timers that are due in so many ns.
func (b *Bus) RunFor(ns int64) {
	for end := b.now + ns; ; {
		var first *Host
		id, due := 0, end
		for _, h := range b.Hosts {
			for i, at := range &h.timers {
				if at = max(at, h.StalledUntil); at < due {
					first, id, due = h, i, at
				}
			}
		}
		if b.now = max(b.now, due); first == nil {
			return
		}
		if len(first.unread) > 0 {
			f := first.unread[0]
			f.Seen, first.unread = b.now, first.unread[1:]
			first.Role.Frame(f)
			continue
		}
		first.timers[id] = math.MaxInt64
		first.Role.Timer(role.Timer(id), b.now)
	}
}

// Hear hands the role a frame, or keeps it until a stall ends.
func (h *Host) Hear(frameType uint16, payload []byte) {
	f := role.Frame{Payload: payload, Type: frameType, At: h.bus.now + h.bus.Wire, Seen: h.bus.now}
	if h.bus.now < h.StalledUntil || len(h.unread) > 0 {
		f.Payload = append([]byte(nil), payload...)
		h.unread = append(h.unread, f)
	} else {
		h.Role.Frame(f)
	}
}

// Send implements role.Env.
func (h *Host) Send(p role.Packet) role.Sent {
	h.Sent++
	for _, other := range h.bus.Hosts {
		if other != h {
			other.Hear(p.Type, p.Payload)
		}
	}
	return role.Sent{At: h.bus.now, OK: true}
}

// Record implements role.Env.
func (h *Host) Record(r stamp.Record) {
	if h.Points[r.Point]++; r.Point == stamp.Point(pb.JournalPoint_JOURNAL_POINT_SLOT_USED) && pb.SlotUse(r.Seq&15) == pb.SlotUse_SLOT_USE_MISSED_BY_HOST {
		h.Missed++
	}
}

// Now implements role.Env.
func (h *Host) Now() int64 { return h.bus.now }

// SetTimer implements role.Env.
func (h *Host) SetTimer(id role.Timer, at int64) { h.timers[id] = at }

// CancelTimer implements role.Env.
func (h *Host) CancelTimer(id role.Timer) { h.timers[id] = math.MaxInt64 }

// Rand implements role.Env.
func (h *Host) Rand() *rand.Rand { return h.random }

// Finish implements role.Env.
func (*Host) Finish() {}

// Busy implements role.Medium.
func (*Host) Busy() bool { return false }

// Collisions implements role.Medium.
func (*Host) Collisions() uint64 { return 0 }

// Withdraw implements role.Medium.
func (*Host) Withdraw(uint64) bool { return false }
