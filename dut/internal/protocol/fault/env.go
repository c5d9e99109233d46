package fault

import "github.com/hilbench/hilbench/dut/internal/role"

// env is what the befallen role sees.
type env struct {
	role.Env
	owner *befallen
	role  role.Role
	// shift is added to every instant that the role sees, and timers are on that clock.
	shift       int64
	timers      [role.MaxTimers]int64
	silentUntil int64
	delayed     delayed
	// garbled has a buffer for each direction, since a role can send while it receives.
	garbled [2][maxPayload]byte
}

func (e *env) Below() role.Env { return e.Env }

func (e *env) Unshift(t int64) int64 { return t - e.shift }

func (e *env) Now() int64 { return e.Env.Now() + e.shift }

func (e *env) SetTimer(id role.Timer, at int64) {
	e.timers[id] = at
	e.Env.SetTimer(id, at-e.shift)
}

func (e *env) CancelTimer(id role.Timer) {
	e.timers[id] = never
	e.Env.CancelTimer(id)
}

func (e *env) shiftBy(ns int64) {
	e.shift += ns
	for id, at := range &e.timers {
		if at != never {
			e.SetTimer(role.Timer(id), at)
		}
	}
}

// Send tells the role that a frame has gone, whatever becomes of it.
func (e *env) Send(p role.Packet) role.Sent {
	p, passes := e.owner.pass(p, false, e.Env.Now())
	if !passes {
		return role.Sent{At: e.Now(), OK: true}
	}
	sent := e.Env.Send(p)
	sent.At += e.shift
	return sent
}

func (e *env) SetPin(output int, high bool) int64 {
	if now := e.Env.Now(); now < e.silentUntil {
		return now + e.shift
	}
	return e.Env.SetPin(output, high) + e.shift
}
