package slotted

import (
	"cmp"
	"math"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/dut/sim"
	"github.com/hilbench/hilbench/internal/frame"
	"github.com/hilbench/hilbench/internal/units"
)

// What is assumed of a live rig.
const (
	// hostTime is a frame's time in two hosts.
	hostTime = 50 * units.Microsecond
	// assumedRate stands in for one that the rig does not know.
	assumedRate = 100_000_000
)

// Preamble is how many bytes go before a frame.
const Preamble = 8

// Timing tells how long frames take between some nodes of a path.
type Timing struct {
	Path  rig.Path
	Model *sim.Rig // nil on a live rig
	Nodes []string
}

// Wire returns the time of so many bytes.
func (t Timing) Wire(bytes int) units.Duration {
	if t.Path.Virtual {
		return 0
	}
	rate := cmp.Or(t.Path.RateBps, assumedRate)
	return units.Duration((8e9*int64(bytes) + rate - 1) / rate)
}

// Transfer returns the longest time from a send call to the arrival, on an idle path.
// A model's is exact, but for what Unreckoned names. A live path is taken to hold a switch.
func (t Timing) Transfer(size int) units.Duration {
	if t.Model == nil {
		return hostTime + 2*t.Wire(size+Preamble)
	}
	device := t.Path.Model
	size = max(size, device.Shortest())
	send, receive := t.Hosts(size)
	crossing := device.Delay + t.Wire(size+Preamble)
	switch device.Medium {
	case "switch":
		crossing += t.Wire(size + Preamble)
	case "cut-through":
		crossing += t.Wire(frame.EthernetHeader + Preamble)
	}
	return send + crossing + receive
}

// Unreckoned says what keeps a frame on the idle path beyond Transfer, or "" if nothing does.
func (t Timing) Unreckoned() string {
	if t.Path.Model == nil {
		return ""
	}
	switch t.Path.Model.Medium {
	case "fdma":
		return "on " + t.Path.Name + " a frame goes at its node's share of the rate"
	case "tdma":
		return "on " + t.Path.Name + " a frame waits for the medium's own cycle"
	case "round-robin":
		return "on " + t.Path.Name + " a frame waits for the token"
	}
	return ""
}

// modelled returns the model's nodes that are among Nodes.
func (t Timing) modelled() []sim.Node {
	return slices.DeleteFunc(slices.Clone(t.Model.Nodes), func(n sim.Node) bool { return !slices.Contains(t.Nodes, n.Name) })
}

// Hosts returns the longest that a node of a model takes to send a frame, and to receive one.
func (t Timing) Hosts(size int) (send, receive units.Duration) {
	for _, node := range t.modelled() {
		out, in := t.delays(node)
		send, receive = max(send, longest(out, size)+2*node.Costs.ClockRead), max(receive, longest(in, size)+node.Costs.ClockRead)
	}
	return send, receive
}

// Spread returns how much the times of two like frames can differ by chance in a model's hosts.
func (t Timing) Spread() units.Duration {
	var send, receive units.Duration
	for _, node := range t.modelled() {
		out, in := t.delays(node)
		send, receive = max(send, out.Random), max(receive, in.Random)
	}
	return send + receive
}

// Drift returns how fast the slowest and the fastest of a model's clocks part.
func (t Timing) Drift() units.PPM {
	var drifts []units.PPM
	for _, node := range t.modelled() {
		drifts = append(drifts, node.Clock.Drift)
	}
	return slices.Max(drifts) - slices.Min(drifts)
}

// delays returns those of a node's NIC, or what the device puts in their place.
func (t Timing) delays(node sim.Node) (send, receive sim.Delay) {
	port, _ := t.Path.Port(node.Name)
	nic := node.NICs[max(0, slices.IndexFunc(node.NICs, func(n sim.NIC) bool { return n.Name == port.Interface }))]
	device := t.Path.Model
	pre, post := device.PreDelay, device.PostDelay
	for _, own := range device.Nodes {
		if own.Name == node.Name {
			pre, post = cmp.Or(own.PreDelay, pre), cmp.Or(own.PostDelay, post)
		}
	}
	if pre != nil {
		nic.Send = sim.Delay{Fixed: *pre}
	}
	if post != nil {
		nic.Receive = sim.Delay{Fixed: *post}
	}
	return nic.Send, nic.Receive
}

func longest(d sim.Delay, size int) units.Duration {
	return d.Fixed + units.Duration(math.Ceil(float64(d.PerByte)*float64(size))) + d.Random
}
