package rig

import "slices"

// Nodes names the nodes that have a port on the path.
func (p Path) Nodes() []string {
	var nodes []string
	for _, port := range p.Ports {
		if !slices.Contains(nodes, port.Node) {
			nodes = append(nodes, port.Node)
		}
	}
	return nodes
}

// NICPath is an interface of one node, and a path from it to another.
type NICPath struct {
	Interface string
	Path      Path
}

// Pair fills in two empty ends from the rig's first nodes.
func (l Layout) Pair(from, to string) (string, string) {
	for _, node := range l.Nodes {
		if from == "" && node != to {
			from = node
		} else if to == "" && node != from {
			to = node
		}
	}
	return from, to
}

// NICPaths returns each interface of from that leads to to, with the first path
// that does. A device, unless it is empty, is the only path looked at.
func (l Layout) NICPaths(from, to, device string) []NICPath {
	from, to = l.Pair(from, to)
	var found []NICPath
	for _, path := range l.Paths {
		if _, ok := path.Port(to); !ok || device != "" && device != path.Name && !l.StandIn {
			continue
		}
		for _, port := range slices.Concat(path.Ports, path.Spares) {
			if port.Node == from && !slices.ContainsFunc(found, func(n NICPath) bool { return n.Interface == port.Interface }) {
				found = append(found, NICPath{port.Interface, path})
			}
		}
	}
	return found
}

// NICs names the interfaces that NICPaths returns.
func (l Layout) NICs(from, to, device string) []string {
	var names []string
	for _, n := range l.NICPaths(from, to, device) {
		names = append(names, n.Interface)
	}
	return names
}
