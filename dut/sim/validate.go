package sim

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/hilbench/hilbench/internal/units"
)

// The bounds of a model, which keep its arithmetic within 64 bits.
const (
	maxNodes  = 1024
	maxQueue  = 1 << 20
	maxMTU    = 65535
	maxDrift  = 100_000 // ppm
	maxOffset = 10 * 365 * 24 * units.Hour
	maxDelay  = units.Hour
	maxRate   = 1_000_000_000_000
)

// Validate returns an error that names the first part of the model that makes no sense.
func (r Rig) Validate() error {
	if err := cmp.Or(within("the number of nodes", len(r.Nodes), 1, maxNodes), delay("wire: delay", r.Wire.Delay)); err != nil {
		return err
	}
	if _, err := r.Wire.faults(); err != nil {
		return err
	}
	var nodes, devices names
	for _, n := range r.Nodes {
		if err := cmp.Or(nodes.add(n.Name), n.validate()); err != nil {
			return fmt.Errorf("node %q: %w", n.Name, err)
		}
	}
	for _, d := range r.Devices {
		if err := cmp.Or(devices.add(d.Name), r.ValidateDevice(d)); err != nil {
			return fmt.Errorf("device %q: %w", d.Name, err)
		}
	}
	return nil
}

func (n Node) validate() error {
	var nics names
	for _, nic := range n.NICs {
		err := cmp.Or(nics.add(nic.Name), cmp.Or(nic.Clock, &Clock{}).validate(), nic.Send.validate("send"), nic.Receive.validate("receive"),
			within("mtu", nic.MTU, 46, maxMTU), within("queue", nic.Queue, 1, maxQueue))
		if err != nil {
			return fmt.Errorf("NIC %q: %w", nic.Name, err)
		}
	}
	return cmp.Or(
		n.Clock.validate(), n.Kept.validate(),
		delay("costs: clock_read", n.Costs.ClockRead), delay("costs: send", n.Costs.Send),
		delay("costs: pin_write", n.Costs.PinWrite), delay("costs: pin_read", n.Costs.PinRead))
}

func (d Delay) validate(key string) error {
	return cmp.Or(delay(key+": fixed", d.Fixed), within(key+": per_byte", d.PerByte, 0, units.FineDuration(units.Second)), delay(key+": random", d.Random))
}

func delay(key string, d units.Duration) error { return within(key, d, 0, maxDelay) }

func within[T ~int | ~int64 | ~float64](key string, v, low, high T) error {
	if v < low || v > high || math.IsNaN(float64(v)) {
		return fmt.Errorf("%s is %v, outside %v to %v", key, v, low, high)
	}
	return nil
}

type names []string

func (n *names) add(name string) error {
	if name == "" {
		return errors.New("it needs a name")
	}
	if slices.Contains(*n, name) {
		return errors.New("the name is used twice")
	}
	*n = append(*n, name)
	return nil
}
