package ftt

import (
	"fmt"
	"math"
	"slices"

	"github.com/hilbench/hilbench/dut/sim"
	"github.com/hilbench/hilbench/internal/frame"
	"github.com/hilbench/hilbench/internal/ftt"
	"github.com/hilbench/hilbench/internal/units"
)

// intermissionBits end the time that is reckoned for a frame on CAN. It has arrived before them.
const intermissionBits = 3

// shortGuard returns a warning if the rig is a model whose hosts take longer than the guard allows, or "".
func (f *Fitted) shortGuard() string {
	if f.layout.Model == nil || f.route.Path.Model == nil {
		return ""
	}
	least := f.leastGuard()
	if least <= f.Bus.GetGuardNs() {
		return ""
	}
	return fmt.Sprintf("a guard of %v does not cover this rig's hosts, so frames can miss their slots, deadlines and bounds; give guard: %v or more",
		units.Duration(f.Bus.GetGuardNs()), units.Duration(ftt.RoundUp(least, int64(units.Microsecond))))
}

// leastGuard is that which covers the model, in ns. A response crosses the hosts twice: with the trigger message, and with its own frame.
func (f *Fitted) leastGuard() int64 {
	size := f.route.Path.Model.Shortest()
	for _, m := range f.messages() {
		size = max(size, int(m.GetDataBytes()))
		if !f.windowLast {
			size = max(size, frame.Size(f.route.Kind, int(m.GetDataBytes())+ethernetHeader))
		}
	}
	var send, receive units.Duration
	slowest, fastest := math.Inf(1), math.Inf(-1)
	for _, node := range f.layout.Model.Nodes {
		if slices.Contains(f.Nodes, node.Name) {
			out, in := f.hostTimes(node, size)
			send, receive = max(send, out), max(receive, in)
			slowest, fastest = min(slowest, float64(node.Clock.Drift)), max(fastest, float64(node.Clock.Drift))
		}
	}
	crossing := int64(send + f.route.Path.Model.Delay + receive)
	if !f.windowLast {
		return crossing // the trigger message has a guard of its own
	}
	// The window is timed from the cycle's start and ends with it, so one guard must cover both crossings and a cycle's drift.
	drift := int64(max(fastest-slowest, 0) * float64(f.Bus.GetCycleNs()) / 1e6)
	return 2*crossing + drift - ftt.BitTime(intermissionBits, f.Bus.GetRateBps()) - f.Bus.GetOverheadNs()
}

// hostTimes returns the longest that a node takes to send a frame of that size, and to receive one.
func (f *Fitted) hostTimes(node sim.Node, size int) (send, receive units.Duration) {
	port, _ := f.route.Path.Port(node.Name)
	nic := node.NICs[max(0, slices.IndexFunc(node.NICs, func(n sim.NIC) bool { return n.Name == port.Interface }))]
	longest := func(d sim.Delay) units.Duration {
		return d.Fixed + units.Duration(math.Ceil(float64(d.PerByte)*float64(size))) + d.Random
	}
	device := f.route.Path.Model
	send, receive = or(device.PreDelay, longest(nic.Send)), or(device.PostDelay, longest(nic.Receive))
	for _, own := range device.Nodes {
		if own.Name == node.Name {
			send, receive = or(own.PreDelay, send), or(own.PostDelay, receive)
		}
	}
	return send + 2*node.Costs.ClockRead, receive + node.Costs.ClockRead
}
