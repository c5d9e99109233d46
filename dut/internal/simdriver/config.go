// Package simdriver runs roles in virtual time, on modelled nodes.
//
// Each task has a core of its own. What a role does costs it time, so during a
// call the task runs ahead of the agenda, and what it sends or drives is put
// there for later. Events that come meanwhile wait for the call to end.
package simdriver

import (
	"math"
	"math/rand/v2"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/dut/internal/simnet"
	"github.com/hilbench/hilbench/dut/internal/simtime"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Round is a set of tasks that start together. Times are in nanoseconds.
type Round struct {
	Tasks []Task
	// Medium is nil where no task has a link. Network is its configuration,
	// less the agenda, the random source and the ends.
	Medium  simnet.New
	Network simnet.Config
	// SecondMedium and SecondNetwork carry the tasks' second links.
	SecondMedium  simnet.New
	SecondNetwork simnet.Config
	// Tap, if it is set, sees each frame that has left its sender.
	Tap func(f *simnet.Frame, began int64)
	// WireDelay is the time from an output to the inputs of the same name.
	WireDelay int64
	// Faults spoil wires, by name.
	Faults map[string]Fault
	// Start is the true time at which the round begins.
	Start int64
	// Linger is how long the round goes on after its last leading task has finished.
	Linger int64
	// Seed seeds all that is random in the model.
	Seed uint64
}

// Task is a role and what it runs on.
type Task struct {
	Role role.Role
	// The round ends a linger after the tasks that lead, and does not wait for those in the background.
	Leads, Background bool
	// Seed seeds the role's own random source.
	Seed  uint64
	Clock simtime.Clock
	Costs Costs
	// Link is nil where the role sends no frames, and Second unless it has two links.
	Link, Second *Link
	// Peers are places in Round.Tasks.
	Peers []int
	// Inputs and Outputs name wires.
	Inputs, Outputs []string
	// SendMarker and ReceiveMarker are places in Outputs, or nil.
	SendMarker, ReceiveMarker *int32
}

// Costs is how long a task's calls keep it busy.
type Costs struct {
	ClockRead, PinWrite, PinRead int64
	// Send follows the hand-over of the frame, so it delays only the task.
	Send int64
}

// Link is a task's way onto the medium.
type Link struct {
	// Clock takes the hardware stamps. Where it is nil, the task's does.
	Clock  *simtime.Clock
	Port   int
	Stamps pb.Stamps
	// Overhead is what headers and FCS add to a payload, and MinSize and
	// MaxSize bound the sum. Pads says that a receiver sees the padding.
	Overhead, MinSize, MaxSize int
	Pads                       bool
	// Class ranks its frames in every queue. Priority is the least that they have.
	Class, Priority int
	Send, Receive   Delay
	// SendQueue and ReceiveQueue are in frames, and are the task's own, like a socket's buffers.
	SendQueue, ReceiveQueue int
	Sharing
}

// Delay is the time that a NIC takes over a frame. Frames pass it in order, and
// many at once, so it bounds no rate.
type Delay struct {
	Fixed   int64
	PerByte float64
	// Random is the top of an evenly spread extra.
	Random int64
}

func (d Delay) draw(size int, random *rand.Rand) int64 {
	t := d.Fixed + int64(math.Round(d.PerByte*float64(size)))
	if d.Random > 0 {
		t += random.Int64N(d.Random + 1)
	}
	return t
}

// Result is how a round ended.
type Result struct {
	Outcomes []*pb.Outcome
	// Elapsed is the round's length in true time.
	Elapsed int64
	// Events counts the steps of the agenda.
	Events  uint64
	Traffic Traffic
}

// Traffic is what the medium did, and how many frames met each end.
type Traffic struct {
	simnet.Tally
	// Refused frames found their sender's queue full.
	Refused, Overflowed, Abandoned, Corrupted uint64
}

// Sink takes a task's encoded records, which are valid until it returns. All
// that the task recorded before through, in true time since the round's start,
// has then been given.
type Sink func(task int, records []byte, through int64) error
