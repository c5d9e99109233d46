package sim

import (
	"fmt"
	"slices"

	"github.com/hilbench/hilbench/dut/internal/simdriver"
	"github.com/hilbench/hilbench/dut/internal/simnet"
)

// addSecondLinks gives a model its second device, and the tasks their links onto it.
func (r Rig) addSecondLinks(model *simdriver.Round, round Round) (err error) {
	var ports []int
	var d Device
	if round.SecondDevice != "" {
		i := slices.IndexFunc(r.Devices, func(d Device) bool { return d.Name == round.SecondDevice })
		if i < 0 {
			return fmt.Errorf("the rig has no device %q", round.SecondDevice)
		}
		d = r.Devices[i]
		model.SecondMedium, _ = simnet.Lookup(d.Medium) // Validate has found it
		model.SecondNetwork, ports = r.network(d), r.Ports(d)
	}
	for i, t := range round.Tasks {
		if t.Task.GetSecondLink() == nil {
			continue
		}
		node, port := r.Nodes[t.Node], slices.Index(ports, t.Node)
		if port < 0 || t.Task.GetLink() == nil {
			return fmt.Errorf("node %s: a second link needs a first, and a port on the device %q", node.Name, round.SecondDevice)
		}
		if model.Tasks[i].Second, err = node.link(t.Task.GetSecondLink(), d, port); err != nil {
			return fmt.Errorf("node %s: %w", node.Name, err)
		}
	}
	return nil
}
