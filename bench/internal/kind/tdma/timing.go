package tdma

import (
	"cmp"
	"math"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/dut/sim"
	"github.com/hilbench/hilbench/internal/frame"
	"github.com/hilbench/hilbench/internal/units"
)

// Allowance is Lu's OS buffer, and also his allowance for drift.
const Allowance = 20 * units.Microsecond

// What is assumed of live hosts, unless the keys say otherwise.
const (
	// hostTime is a frame's time in two hosts, and sendTime what each frame costs its sender.
	hostTime = 50 * units.Microsecond
	sendTime = 10 * units.Microsecond
	// The OS buffers: of a host of its own, of two nodes on one host, and of more, which must share its cores.
	ownBuffer     = 100 * units.Microsecond
	sharedBuffer  = 180 * units.Microsecond
	crowdedBuffer = 930 * units.Microsecond
	// assumedRate stands in for one that the rig does not know.
	assumedRate = 100_000_000
)

const preamble = 8

// SlotFor returns the slot for a transfer time and the two allowances, in whole microseconds.
func SlotFor(transfer, osBuffer, drift units.Duration) units.Duration {
	return (transfer + osBuffer + drift + units.Microsecond - 1) / units.Microsecond * units.Microsecond
}

// timing tells how long frames take between some nodes of a path.
type timing struct {
	path  rig.Path
	model *sim.Rig // nil on a live rig
	nodes []string
}

// wire returns the time of so many bytes.
func (t timing) wire(bytes int) units.Duration {
	if t.path.Virtual {
		return 0
	}
	rate := cmp.Or(t.path.RateBps, assumedRate)
	return units.Duration((8e9*int64(bytes) + rate - 1) / rate)
}

// pitch is the time from one frame of a slot to the next.
func (t timing) pitch(size int) units.Duration {
	if t.model == nil {
		return max(t.wire(size+frame.Gap), sendTime)
	}
	return t.wire(max(size, t.path.Model.Shortest()) + frame.Gap)
}

// transfer returns the longest time from a send call to the arrival, on an idle path.
// A model's is exact for a cable, a hub and a switch. A live path is taken to hold a switch.
func (t timing) transfer(size int) units.Duration {
	if t.model == nil {
		return hostTime + 2*t.wire(size+preamble)
	}
	device := t.path.Model
	size = max(size, device.Shortest())
	var send, receive units.Duration
	for _, node := range t.model.Nodes {
		if slices.Contains(t.nodes, node.Name) {
			out, in := t.nicTimes(node, size)
			send, receive = max(send, out+2*node.Costs.ClockRead), max(receive, in+node.Costs.ClockRead)
		}
	}
	crossing := device.Delay + t.wire(size+preamble)
	switch device.Medium {
	case "switch":
		crossing += t.wire(size + preamble)
	case "cut-through":
		crossing += t.wire(frame.EthernetHeader + preamble)
	}
	return send + crossing + receive
}

func (t timing) nicTimes(node sim.Node, size int) (send, receive units.Duration) {
	port, _ := t.path.Port(node.Name)
	nic := node.NICs[max(0, slices.IndexFunc(node.NICs, func(n sim.NIC) bool { return n.Name == port.Interface }))]
	longest := func(d sim.Delay) units.Duration {
		return d.Fixed + units.Duration(math.Ceil(float64(d.PerByte)*float64(size))) + d.Random
	}
	device := t.path.Model
	send, receive = or(device.PreDelay, longest(nic.Send)), or(device.PostDelay, longest(nic.Receive))
	for _, own := range device.Nodes {
		if own.Name == node.Name {
			send, receive = or(own.PreDelay, send), or(own.PostDelay, receive)
		}
	}
	return send, receive
}

func (t timing) osBuffer() units.Duration {
	switch {
	case t.model != nil:
		return Allowance
	case !t.path.Virtual:
		return ownBuffer
	case len(t.nodes) > 2:
		return crowdedBuffer
	}
	return sharedBuffer
}
