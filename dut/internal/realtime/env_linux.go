package realtime

import (
	"errors"
	"fmt"
	"math/rand/v2"

	"periph.io/x/conn/v3/gpio"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/clock"
	"github.com/hilbench/hilbench/internal/stamp"
)

var (
	errNoLink = errors.New("the role sends frames, but its task has no link")
	errNoPin  = errors.New("the role uses a pin that its task does not name")
)

// env is the Driver as its role sees it.
type env Driver

func (e *env) Now() int64 { return clock.Now() }

func (e *env) StartDue() int64 { return e.start }

func (e *env) SetTimer(id role.Timer, at int64) { (*Driver)(e).setTimer(id, at) }

func (e *env) CancelTimer(id role.Timer) { (*Driver)(e).setTimer(id, never) }

func (e *env) Resume(t int64) int64 { return e.waiter.rests.Resume(t) }

func (e *env) Send(p role.Packet) role.Sent {
	if e.Link == nil {
		e.Fail(errNoLink)
		return role.Sent{At: e.now}
	}
	if e.Markers != nil {
		e.mark(e.Markers.Send, true)
	}
	sent, err := e.Link.Send(p)
	if e.Markers != nil {
		e.mark(e.Markers.Send, false)
	}
	if err != nil {
		e.Fail(err)
		return role.Sent{At: e.now}
	}
	after := clock.Now()
	sent.Held = e.stalls.heldSend(sent.At - e.now)
	if e.stalls.slowSend(after - sent.At) {
		sent.Flags |= stamp.Stalled
	}
	e.now, e.justSent = after, true
	return sent
}

// mark drives a marker pin, if the task has it.
func (e *env) mark(output *int32, high bool) {
	if output != nil {
		e.SetPin(int(*output), high)
	}
}

func (e *env) SetPin(output int, high bool) int64 {
	at := clock.Now()
	if output < 0 || output >= len(e.Outputs) {
		e.Fail(errNoPin)
	} else if err := e.Outputs[output].Out(gpio.Level(high)); err != nil {
		e.Fail(fmt.Errorf("set pin %s: %w", e.Outputs[output], err))
	}
	return at
}

func (e *env) ReadPin(input int) bool {
	if input >= len(e.Inputs) {
		e.Fail(errNoPin)
		return false
	}
	return e.Inputs[input].Level()
}

func (e *env) Record(r stamp.Record) { e.Ring.Write(r) }

func (e *env) Rand() *rand.Rand { return e.random }

func (e *env) Finish() { e.done = true }

func (e *env) Fail(err error) { (*Driver)(e).fail(err) }
