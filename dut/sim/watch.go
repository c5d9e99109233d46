package sim

import (
	"github.com/hilbench/hilbench/dut/internal/simdriver"
	"github.com/hilbench/hilbench/dut/internal/simnet"
)

// Frame is a frame that has left its sender whole. It may yet be lost.
type Frame struct {
	// At is the true time of the run at which its first bit left.
	At int64
	// Sender and Receiver are places in Round.Tasks. Receiver is negative for a frame to everyone.
	Sender, Receiver int
	// Second says that it is on their second links.
	Second bool
	// ID is its identifier, if the link is CAN.
	ID uint16
	// EtherType is its type on the other links.
	EtherType uint16
	// Payload is valid until the tap returns.
	Payload []byte
}

// Hold is a time in which one sender held the medium. Times are true times of the run.
type Hold struct {
	// Node is a place in Rig.Nodes: the sender, or the node that a switch is Forwarding to.
	Node                 int
	Forwarding, Collided bool
	From, To             int64
}

// watch connects a round's taps to its model. ports gives the node at each port of the device.
func (round Round) watch(model *simdriver.Round, ports []int) {
	if round.Tap != nil {
		model.Tap = func(f *simnet.Frame, began int64) {
			round.Tap(Frame{At: began, Sender: f.Sender, Receiver: f.Receiver, Second: f.Second, ID: f.ID, EtherType: f.Type, Payload: f.Payload})
		}
	}
	if round.Held != nil {
		model.Network.Held = func(h simnet.Hold) {
			round.Held(Hold{Node: ports[h.Port], Forwarding: h.Use == simnet.Forwarding, Collided: h.Use == simnet.Colliding, From: h.From, To: h.To})
		}
	}
}
