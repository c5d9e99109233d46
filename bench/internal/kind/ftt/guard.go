package ftt

import (
	"fmt"

	"github.com/hilbench/hilbench/bench/internal/kind/slotted"
	"github.com/hilbench/hilbench/internal/frame"
	"github.com/hilbench/hilbench/internal/ftt"
	"github.com/hilbench/hilbench/internal/units"
)

// intermissionBits end the time that is reckoned for a frame on CAN. It has arrived before them.
const intermissionBits = 3

// shortGuard returns a warning if the rig is a model whose hosts or medium can take longer than the guard allows, or "".
func (f *Fitted) shortGuard() string {
	if f.layout.Model == nil || f.route.Path.Model == nil {
		return ""
	}
	if why := (slotted.Timing{Path: f.route.Path}).Unreckoned(); why != "" {
		return fmt.Sprintf("%s, which the slots and bounds do not allow for, so they hold only if the guard of %v covers that too", why, units.Duration(f.Bus.GetGuardNs()))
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
	timing := slotted.Timing{Path: f.route.Path, Model: f.layout.Model, Nodes: f.Nodes}
	send, receive := timing.Hosts(size)
	crossing := int64(send + f.route.Path.Model.Delay + receive)
	if !f.windowLast {
		return crossing // the trigger message has a guard of its own
	}
	// The window is timed from the cycle's start and ends with it, so one guard must cover both crossings and a cycle's drift.
	drift := int64(float64(timing.Drift()) * float64(f.Bus.GetCycleNs()) / 1e6)
	return 2*crossing + drift - ftt.BitTime(intermissionBits, f.Bus.GetRateBps()) - f.Bus.GetOverheadNs()
}
