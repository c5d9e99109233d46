package can

import (
	"github.com/hilbench/hilbench/dut/internal/protocol/ftt"
	"github.com/hilbench/hilbench/dut/internal/role"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// source has frames for the asynchronous window.
type source interface {
	// waiting returns the frame that so many are older than. It stays until it has gone.
	waiting(older int) (identifier uint16, data []byte, ok bool)
	// gone takes the oldest away.
	gone(role.Sent)
}

// mailboxes is how many frames of one source the controller holds. With two, one is ready as the other ends.
const mailboxes = 2

// outlet is a source with the frames that it has submitted.
type outlet struct {
	source
	// event is nil for the protocol's own traffic.
	event *ftt.Message
	// time is that of its longest frame. reach adds all that can go before it, one frame of each.
	time, reach int64
	flying      [mailboxes]flight
	count       int
	// shut says that it has had its chance in this window.
	shut bool
}

type flight struct {
	tag  uint64
	sent role.Sent
}

func (o *outlet) settle(frames int) {
	for range frames {
		sent := o.flying[0].sent
		o.count = copy(o.flying[:], o.flying[1:o.count])
		o.gone(sent)
	}
}

// event is the queue of an asynchronous stream.
type event struct {
	node    *Node
	message *ftt.Message
}

func kindOf(m *ftt.Message) kind {
	switch m.Event.GetClass() {
	case pb.FttClass_FTT_CLASS_URGENT:
		return kindUrgent
	case pb.FttClass_FTT_CLASS_NON_REAL_TIME:
		return kindNonRealTime
	case pb.FttClass_FTT_CLASS_LOW:
		return kindLow
	default:
		return kindRealTime
	}
}

func (e event) waiting(older int) (uint16, []byte, bool) {
	if older >= e.message.Waiting() {
		return 0, nil, false
	}
	return identifier(kindOf(e.message), false, int(e.message.GetId())), e.message.Request(older), true
}

func (e event) gone(sent role.Sent) { e.node.Sent(e.message, sent) }
