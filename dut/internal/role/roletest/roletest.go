// Package roletest drives one role by hand, for tests that need no network.
package roletest

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/stamp"
)

// Send is a frame that the role has sent.
type Send struct {
	At      int64
	Payload string
}

// Env is a role's surroundings, in which nothing takes time. It keeps what the role does.
type Env struct {
	Time     int64
	Sends    []Send
	Records  []stamp.Record
	Finished bool
	Err      error

	role   role.Role
	timers [role.MaxTimers]int64
}

// Start starts r at an instant.
func Start(r role.Role, at int64) *Env {
	e := &Env{Time: at, role: r}
	for id := range role.Timer(role.MaxTimers) {
		e.CancelTimer(id)
	}
	r.Start(e)
	return e
}

// RunUntil fires the timers that are due up to an instant.
func (e *Env) RunUntil(until int64) {
	for due := slices.Min(e.timers[:]); due <= until && !e.Finished; due = slices.Min(e.timers[:]) {
		id := role.Timer(slices.Index(e.timers[:], due))
		e.Time = max(e.Time, due)
		e.CancelTimer(id)
		e.role.Timer(id, e.Time)
	}
	e.Time = until
}

// Receive runs until an instant, and then hands the role a frame.
func (e *Env) Receive(at int64, payload string) {
	e.RunUntil(at)
	e.role.Frame(role.Frame{Payload: []byte(payload), At: at, Seen: at})
}

// Now returns Time.
func (e *Env) Now() int64 { return e.Time }

// SetTimer arms a timer for RunUntil.
func (e *Env) SetTimer(id role.Timer, at int64) { e.timers[id] = at }

// CancelTimer disarms it.
func (e *Env) CancelTimer(id role.Timer) { e.timers[id] = math.MaxInt64 }

// Resume knows no rests.
func (*Env) Resume(t int64) int64 { return t }

// Send adds to Sends.
func (e *Env) Send(p role.Packet) role.Sent {
	e.Sends = append(e.Sends, Send{e.Time, string(p.Payload)})
	return role.Sent{At: e.Time, OK: true}
}

// SetPin drives nothing.
func (e *Env) SetPin(int, bool) int64 { return e.Time }

// ReadPin reads low.
func (*Env) ReadPin(int) bool { return false }

// Record adds to Records.
func (e *Env) Record(r stamp.Record) { e.Records = append(e.Records, r) }

// Rand starts from the same seed each time.
func (*Env) Rand() *rand.Rand { return rand.New(rand.NewPCG(1, 1)) }

// Finish ends RunUntil.
func (e *Env) Finish() { e.Finished = true }

// Fail keeps the error.
func (e *Env) Fail(err error) { e.Finished, e.Err = true, err }
