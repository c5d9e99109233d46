package rig

import (
	"slices"
	"strconv"

	"github.com/hilbench/hilbench/dut/sim"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Layout is what a rig has. It is known before anything starts, so that a
// suite can be checked against it.
type Layout struct {
	Name string
	// Nodes, with the two that steps use by default first.
	Nodes []string
	Paths []Path
	Wires []Wire
	// Pins are those that the rig has named, on a wire or not.
	Pins []NamedPin
	// Guest says that the suite is a client's and the rig the server's own host,
	// whose pins, files and network steps may not reach.
	Guest bool
	// Outside names a further node that shares the user's own network, where the others are cut off from it.
	Outside string
	// Baseline is the path that is measured before and after the patched ones.
	Baseline string
	// Simulated says that no figure of this rig is a measurement.
	Simulated bool
	// Model is that of a simulated rig. Tallied says that the figures of its devices are stored.
	Model   *sim.Rig
	Tallied bool
	// OneClock says that the stamps of all nodes can be brought onto one clock exactly.
	OneClock bool
	// StandIn says that the rig could not be built, and that its only path stands in for every device.
	StandIn bool
	// Notes tell a reader what the rig's figures mean.
	Notes []string
}

// Path is a way between nodes. Steps choose one as their device.
type Path struct {
	Name string
	// Ports, with the two that steps use by default first.
	Ports []Port
	// Spares are further ports of those nodes, which only the key nic chooses.
	Spares []Port
	MTU    int
	// RateBps is 0 where it is unknown.
	RateBps int64
	// Virtual says that the path is software, and has no wire time.
	Virtual bool
	// OnlyIP says that raw frames cannot be sent on it.
	OnlyIP bool
	// CAN says that it is a CAN bus.
	CAN bool
	// Patched says that a command or a person must connect it, so its cases run in one block.
	Patched bool
	// Model is nil for a real path.
	Model *sim.Device
}

// Port is where a node joins a path.
type Port struct {
	Node      string
	Interface string
}

// Wire joins an output pin of one node to an input pin of another.
type Wire struct {
	From, To      string
	Output, Input *pb.Pin
}

// Devices names the paths.
func (l Layout) Devices() []string {
	names := make([]string, len(l.Paths))
	for i, path := range l.Paths {
		names[i] = path.Name
	}
	return names
}

// Path finds the path that a step's device means.
func (l Layout) Path(device string) (Path, bool) {
	i := slices.IndexFunc(l.Paths, func(p Path) bool { return p.Name == device || l.StandIn })
	if i < 0 {
		return Path{}, false
	}
	return l.Paths[i], true
}

// Wire finds the first wire from one node to another.
func (l Layout) Wire(from, to string) (Wire, bool) {
	i := slices.IndexFunc(l.Wires, func(w Wire) bool { return w.From == from && w.To == to })
	if i < 0 {
		return Wire{}, false
	}
	return l.Wires[i], true
}

// WiresBetween returns every wire from one node to another.
func (l Layout) WiresBetween(from, to string) []Wire {
	return slices.DeleteFunc(slices.Clone(l.Wires), func(w Wire) bool { return w.From != from || w.To != to })
}

// Port finds a node's first port on the path.
func (p Path) Port(node string) (Port, bool) {
	i := slices.IndexFunc(p.Ports, func(port Port) bool { return port.Node == node })
	if i < 0 {
		return Port{}, false
	}
	return p.Ports[i], true
}

// LinesPerNode is how many of the shared lines each node drives. An encoder needs two.
const LinesPerNode = 2

// SharedWires wires every node to every other, as the local and the simulated
// rig are: node i of n drives the lines "wire:i" and "wire:n+i", and any node can read them.
func SharedWires(nodes []string) []Wire {
	var wires []Wire
	for i := range LinesPerNode * len(nodes) {
		from, pin := nodes[i%len(nodes)], &pb.Pin{Name: "wire:" + strconv.Itoa(i)}
		for _, to := range nodes {
			if to != from {
				wires = append(wires, Wire{From: from, To: to, Output: pin, Input: pin})
			}
		}
	}
	return wires
}
