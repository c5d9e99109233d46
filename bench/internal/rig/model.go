package rig

import (
	"slices"

	"github.com/hilbench/hilbench/dut/sim"
)

// ModelPath returns the path of a device between a model's nodes.
func ModelPath(model sim.Rig, device sim.Device) Path {
	path := Path{Name: device.Name, RateBps: int64(device.Rate), MTU: 1 << 16, CAN: device.Framing == sim.FramingCAN, Model: &device}
	for _, place := range model.Ports(device) {
		node := model.Nodes[place]
		path.Ports = append(path.Ports, Port{Node: node.Name, Interface: node.NICs[0].Name})
		path.MTU = min(path.MTU, node.NICs[0].MTU)
		for _, nic := range node.NICs[1:] {
			path.Spares = append(path.Spares, Port{Node: node.Name, Interface: nic.Name})
		}
	}
	return path
}

// Framed reports whether the path is a model with that framing.
func (p Path) Framed(framing string) bool { return p.Model != nil && p.Model.Framing == framing }

// Joining returns a step's own medium between the nodes that use it and those
// that it names, unless it says which it joins.
func Joining(medium sim.Device, users ...string) sim.Device {
	if len(medium.Joins) == 0 {
		medium.Joins = slices.Concat(users, medium.Named())
	}
	return medium
}
