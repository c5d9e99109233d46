// Package role is the contract between roles and the drivers that run them.
//
// A role is a state machine. It has no goroutine, socket or clock of its own,
// so the same code runs on a real-time thread and in the simulator. Its
// methods are called one at a time and must not block, lock or allocate.
// All times are nanoseconds on the node's own clock.
package role

import (
	"math/rand/v2"

	"github.com/hilbench/hilbench/internal/stamp"
)

// Role is told of events. Embed Base to ignore some.
type Role interface {
	// Start is called once, first. The role keeps env.
	Start(env Env)
	// Timer is called once a timer is due; now is the driver's stamp of the wake-up.
	Timer(id Timer, now int64)
	Frame(f Frame)
	Edge(e Edge)
	// Left reports a transmit stamp, on links with kernel or hardware stamps.
	// It can come late, out of order, or never.
	Left(l Left)
}

// Env is all that a role can do.
type Env interface {
	Now() int64
	// SetTimer arms or moves a timer. One that is already due fires after the
	// driver has looked for frames and edges once.
	SetTimer(id Timer, at int64)
	CancelTimer(id Timer)
	// Resume returns t, or the end of the rest that t falls in. Roles that can
	// pause release nothing during a rest.
	Resume(t int64) int64
	// Send hands a frame to the link, and has copied the payload when it returns.
	Send(p Packet) Sent
	// SetPin drives an output, and returns the stamp taken just before.
	SetPin(output int, high bool) int64
	// ReadPin reads an input's present level.
	ReadPin(input int) bool
	Record(r stamp.Record)
	// Rand is seeded from the task.
	Rand() *rand.Rand
	// Finish ends the task once the present call returns. Fail does so with an error.
	Finish()
	Fail(err error)
}

// Scheduled is the capability of an Env that can call Start later than it was told to.
type Scheduled interface {
	// StartDue returns the instant at which the task was to start.
	StartDue() int64
}

// StartOf returns the instant that the leading roles of a round share as their start. Call it from Start.
func StartOf(env Env) int64 {
	if s, ok := Capability[Scheduled](env); ok {
		return s.StartDue()
	}
	return env.Now()
}

// Timer numbers a role's timers, from 0 to MaxTimers−1.
type Timer int

// MaxTimers is how many timers a role has.
const MaxTimers = 8

// Everyone sends a packet to every other node of a raw Ethernet link, or of a CAN link with
// identifiers of its own, where every frame goes to everyone. The sender does not receive it.
const Everyone = -1

// Packet is a frame to be sent.
type Packet struct {
	// To is a place in the task's list of peers, or Everyone.
	To      int
	Payload []byte
	// Type is the EtherType of a raw frame, or the identifier of a CAN frame, on a link with
	// types of its own. On raw Ethernet, 0 is the first of them.
	Type uint16
	// Tag comes back in the frame's Left.
	Tag uint64
	// Priority is from 0 to frame.MaxPriority, and the highest goes first: on CAN, and in
	// a simulated sender's queue. The link's own priority counts where that is higher.
	Priority int
	// Second sends it on the task's second link, which the task must have.
	Second bool
}

// Sent is the result of a send.
type Sent struct {
	// At is the stamp taken just before the system call.
	At int64
	// OK is false where the host had no room for the frame, which was not sent.
	OK bool
	// Held says that a stall of the node's own thread put the send off.
	Held bool
	// Flags are for the record of At.
	Flags stamp.Flags
}

// Frame is a received frame.
type Frame struct {
	// Payload is valid until the call returns. Ethernet may have padded it.
	Payload []byte
	// Type is as in Packet. It is 0 unless the link has types of its own. A link that hears
	// all is given the Type of each foreign frame, and no Payload.
	Type uint16
	// At is the receive stamp of the kind that the link was opened with. Where
	// that is missing, At equals Seen and Flags say so. A hardware stamp is on
	// the NIC's clock, so it can only be recorded.
	At int64
	// Seen is the stamp taken in user space.
	Seen int64
	// Flags are for the record of At.
	Flags stamp.Flags
	// Second says that it came on the task's second link.
	Second bool
}

// Left is a transmit stamp.
type Left struct {
	Tag uint64
	At  int64
}

// Edge is a change of an input's level.
type Edge struct {
	Input  int
	Rising bool
	At     int64
	// Missed counts the edges that were lost just before this one.
	Missed uint32
	// Flags are for the record of At. A polled edge that was already there at
	// the first poll after a send has stamp.UpperBound.
	Flags stamp.Flags
}

// Base ignores every event, and keeps the Env.
type Base struct{ Env Env }

// Start keeps env.
func (b *Base) Start(env Env) { b.Env = env }

// Timer does nothing.
func (*Base) Timer(Timer, int64) {}

// Frame does nothing.
func (*Base) Frame(Frame) {}

// Edge does nothing.
func (*Base) Edge(Edge) {}

// Left does nothing.
func (*Base) Left(Left) {}
