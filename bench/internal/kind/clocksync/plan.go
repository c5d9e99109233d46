package clocksync

import (
	"slices"
	"strings"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/slotted"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/dut/sim"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// stranger stands at the far end of a path on which the rig has only one node.
const stranger = "(outside)"

// longestRequestGap is the most Sync intervals from a Delay_Req to the next, with which a slave misses its answer.
const longestRequestGap = 30

// network returns the keys with the ends that nodes implies, and the layout in which they can be resolved.
func (p *Params) network(layout rig.Layout) (kind.Network, rig.Layout) {
	n := p.Network
	if len(p.Nodes) > 0 {
		n.From = p.Nodes[0]
	}
	if len(p.Nodes) > 1 {
		n.To = p.Nodes[1]
	}
	layout.Paths = slices.Clone(layout.Paths)
	for i, path := range layout.Paths {
		if p.outside() && len(path.Ports) == 1 && p.Load == nil {
			layout.Paths[i].Ports = []rig.Port{path.Ports[0], {Node: stranger}}
		}
	}
	return n, layout
}

// Tunings leaves out an end that takes no part.
func (p *Params) Tunings(layout rig.Layout, plan kind.Plan) ([]kind.Tuning, error) {
	n, layout := p.network(layout)
	tunings, err := n.Tunings(layout, plan)
	return slices.DeleteFunc(tunings, func(t kind.Tuning) bool { return !slices.Contains(plan.Nodes, t.Node) }), err
}

// Plan finds the nodes, and a way to the truth.
func (p *Params) Plan(layout rig.Layout, _ []kind.Plan) (kind.Plan, error) {
	if p.outside() && layout.Simulated {
		return kind.Plan{}, kind.Lacks("master", "a real network, on which an outside master could be")
	}
	network, ends := p.network(layout)
	if path, ok := layout.Path(p.Device); ok && p.Medium == nil && p.NIC == "" {
		if err := p.findNamed(path); err != nil {
			return kind.Plan{}, err
		}
	}
	route, err := network.Route(ends)
	if err != nil {
		return kind.Plan{}, err
	}
	m := &measurement{Params: p, route: route, oneCrystal: layout.OneClock && !layout.Simulated}
	if m.nodes, err = p.members(route); err != nil {
		return kind.Plan{}, err
	}
	if err := m.findWires(layout); err != nil {
		return kind.Plan{}, err
	}
	for _, f := range p.Faults {
		if !slices.Contains(m.nodes, f.Node) && f.Node != "" {
			return kind.Plan{}, kind.Lacks("faults", "a node %.60q among the step's, which are %s", f.Node, strings.Join(m.nodes, ", "))
		}
	}
	background, err := p.Load.Plan(route)
	if err != nil {
		return kind.Plan{}, err
	}
	plan := background.Under(kind.Plan{Device: route.Path.Name, Nodes: slices.Clone(m.nodes), Estimate: p.length(), Measurement: m})
	return slotted.Watch(plan, slotted.Protocol{
		Name: "PTP", Frames: []string{"announce", "sync", "follow-up", "delay-req", "delay-resp"},
		Alarms: []pb.Alarm{pb.Alarm_ALARM_MASTER_LOST, pb.Alarm_ALARM_CLOCK_OFF}, Warmup: p.warmup(), Lag: longestRequestGap * p.SyncInterval,
	}.On(route.Path, p.Load != nil), p.Timetable)
}

func (p *Params) findNamed(path rig.Path) error {
	for _, node := range p.Nodes {
		if _, ok := path.Port(node); !ok {
			return kind.Lacks("nodes", "a node %.60q on device %s, which has %s", node, path.Name, strings.Join(path.Nodes(), ", "))
		}
	}
	return nil
}

// members returns the nodes that take part.
func (p *Params) members(route kind.Route) ([]string, error) {
	if route.Path.Framed(sim.FramingPlain) {
		return nil, suite.Errorf("device", "PTP needs Ethernet's framing")
	}
	if len(p.Nodes) > 0 {
		return p.Nodes, p.findNamed(route.Path)
	}
	var nodes []string
	for _, node := range slices.Concat([]string{route.From, route.To}, route.Path.Nodes()) {
		if node != stranger && !slices.Contains(nodes, node) {
			nodes = append(nodes, node)
		}
	}
	wanted := p.Slaves + 1
	if p.outside() {
		wanted--
	}
	if len(nodes) < wanted {
		return nil, kind.Lacks("slaves", "%d nodes on device %s, which has %d", wanted, route.Path.Name, len(nodes))
	}
	return nodes[:wanted], nil
}

// findWires looks for probes where they are asked for, or no clock is shared.
func (m *measurement) findWires(layout rig.Layout) error {
	if m.outside() || m.Truth == "none" || m.Truth == "auto" && layout.OneClock {
		return nil
	}
	for i, node := range m.nodes[1:] {
		there, ok := layout.Wire(m.nodes[0], node)
		back, okBack := layout.Wire(node, m.nodes[0])
		if ok && okBack {
			m.probes = append(m.probes, probe{station: i + 1, there: there, back: back})
		} else if m.Truth == "probe" {
			return kind.Lacks("truth", "probe wires both ways between nodes %s and %s", m.nodes[0], node)
		}
	}
	return nil
}
