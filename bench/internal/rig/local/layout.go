// Package local is the rig that needs nothing but this host: its nodes are
// child processes, each in a network namespace, joined by a cable, a hub and a
// switch of the kernel's making.
package local

import (
	"slices"

	"github.com/hilbench/hilbench/bench/internal/rig"
)

// Name is how users choose this rig.
const Name = "local"

// The paths. Each node's interface is named for the path that it is on.
const (
	cable    = "cable"
	hub      = "hub"
	bridge   = "switch"
	loopback = "loopback"
)

const mtu = 1500

// outside is the node that stays in the user's network namespace, to reach programs and boards of theirs.
const outside = "host"

const note = "A local run measures this host's software path: its cable, hub and switch are virtual and have no wire time. " +
	"To measure real devices, run `benchctl node` on two hosts and give `--rig FILE` (see docs/rack.md)."

// nodeNames are the nodes that steps can use. Beyond the first two, a node is started only if one does.
func nodeNames() []string { return []string{"a", "b", "c", "d", "e", "f", "g", "h"} }

// onPath returns those of nodes that the path joins.
func onPath(path string, nodes []string) []string {
	if path == cable {
		return nodes[:2]
	}
	return nodes
}

func layout(namespaces bool) rig.Layout {
	l := rig.Layout{Name: Name, Nodes: nodeNames(), Wires: rig.SharedWires(nodeNames()), Outside: outside, OneClock: true, StandIn: !namespaces, Notes: []string{note}}
	names := []string{cable, hub, bridge}
	if !namespaces {
		names = []string{loopback}
	}
	for _, name := range names {
		path := rig.Path{Name: name, MTU: mtu, Virtual: true, OnlyIP: !namespaces}
		for _, node := range onPath(name, l.Nodes) {
			port := rig.Port{Node: node, Interface: name}
			if !namespaces {
				port.Interface = "lo"
			}
			path.Ports = append(path.Ports, port)
		}
		l.Paths = append(l.Paths, path)
	}
	return l
}

// toStart returns the nodes to start so that all of wanted run.
func toStart(wanted []string) []string {
	return slices.DeleteFunc(nodeNames(), func(name string) bool {
		return name > "b" && !slices.Contains(wanted, name)
	})
}
