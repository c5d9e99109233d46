package kind

import (
	"slices"
	"strings"

	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
)

// UnderTest holds the keys that put one interface of the node from under test.
type UnderTest struct {
	NIC string `key:"nic" label:"always"`
	// Direction is as that node sees it: receive swaps the ends.
	Direction string `key:"direction" oneof:"send,receive"`
}

// findNIC returns the ends and the path that the key nic means. On that path,
// the interface is its node's first port.
func (n Network) findNIC(layout rig.Layout) (Ends, rig.Path, error) {
	ends, err := n.Resolve(layout.Nodes, "the rig")
	if err != nil {
		return ends, rig.Path{}, err
	}
	for _, found := range layout.NICPaths(ends.From, ends.To, n.Device) {
		if path := found.Path; found.Interface == n.NIC {
			path.Ports = slices.Concat([]rig.Port{{Node: ends.From, Interface: n.NIC}}, path.Ports)
			return ends, path, nil
		}
	}
	names := layout.NICs(ends.From, ends.To, n.Device)
	if len(names) == 0 {
		return ends, rig.Path{}, Lacks("nic", "an interface that joins node %s to node %s", ends.From, ends.To)
	}
	return ends, rig.Path{}, suite.Errorf("nic", "node %s does not reach node %s through %q; it does through %s", ends.From, ends.To, n.NIC, strings.Join(names, ", "))
}
