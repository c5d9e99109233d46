package d3rip

import (
	"cmp"
	"context"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/slotted"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	// Turan's slot and Sezer's, and one for nodes that share a host's cores.
	turanSlot, sezerSlot, hostSlot = 3 * units.Millisecond, units.Millisecond, 4 * units.Millisecond
	// liveLead is from the SYNC frame to the first slot, and outlasts the start of the other nodes' roles.
	liveLead = 250 * units.Millisecond
)

// measurement is a planned step.
type measurement struct {
	cell      cell
	fit       fit
	station   *pb.RipStation
	round     rig.Round
	simulated bool
	faultless bool
	tables    tables
}

func (p *Params) plan(layout rig.Layout, application string, layers Layers, plane *Plane) (kind.Plan, error) {
	c, err := p.cell(layout, application, layers.Coordination)
	if err != nil {
		return kind.Plan{}, err
	}
	route, err := p.Route(layout)
	if err = cmp.Or(err, slotted.NeedEthernet(plane.protocol(nil).Name, route)); err != nil {
		return kind.Plan{}, err
	}
	nodes, err := p.stations(route, c)
	if err != nil {
		return kind.Plan{}, err
	}
	f := p.fit(layout, route, nodes, c.longestMessage()+plane.overhead())
	station, err := p.station(layout, f, cmp.Or(p.Slot, f.grow(usualSlot(c, route.Path, plane), units.Millisecond, longestSlot)), plane)
	if err != nil {
		return kind.Plan{}, err
	}
	if err := cmp.Or(p.schedule(station, nodes, c, layers), p.span(station, layout)); err != nil {
		return kind.Plan{}, err
	}
	m := &measurement{cell: c, fit: f, faultless: len(p.Faults) == 0, station: station, simulated: layout.Simulated}
	m.round = rig.Round{Device: route.Path.Name, Period: station.GetSchedule().GetSlotNs(), Wait: p.Choice()}
	for i, node := range nodes {
		own := proto.CloneOf(station)
		own.Node, own.Application = uint32(i+1), c.nodes[i]
		task := &pb.Task{Role: &pb.Role{Role: &pb.Role_RipStation{RipStation: own}}, Link: withTypes(route.Link(node))}
		m.round.Tasks = append(m.round.Tasks, rig.Task{Node: node, Task: task, Leads: true})
	}
	protocol := plane.protocol(station).On(route.Path, false)
	protocol.Spoils = []string{
		metricToWire, metricToInterface, metricOther, metricMedium, metricTotal, metricRollbackTotal,
		figureMessages, figureEvents, figureDummies, figureActions, figureRollbacks, figureResent, figureFlaggedIn, figureResumedAt, figurePackets, figureRefused,
	}
	plan := kind.Plan{Device: route.Path.Name, Nodes: nodes, SelfContained: true, Estimate: p.Duration, Measurement: m}
	// A fault's time counts from the first slot, so it is checked as given, and then put off.
	if _, err := slotted.Watch(plan, protocol, p.Timetable); err != nil {
		return plan, err
	}
	faults := slices.Clone(p.Faults)
	for i, f := range faults {
		if f.At != nil && f.Frame != "sync" {
			faults[i].At = new(*f.At + m.beforeSlots())
		}
	}
	plan.Estimate += m.beforeSlots()
	return slotted.Watch(plan, protocol, slotted.Timetable{Faults: faults})
}

func (m *measurement) beforeSlots() units.Duration {
	return units.Duration(m.station.GetSync().GetSettleNs() + m.station.GetSync().GetLeadNs())
}

// usualSlot keeps Turan's from D³RIP, in which the simple machine would leave IEEE 1588 no slot of that length.
// Nodes on a virtual path read one clock.
func usualSlot(c cell, path rig.Path, plane *Plane) units.Duration {
	switch {
	case c.name == simpleMachine && (plane == nil || path.Virtual):
		return turanSlot
	case path.Virtual:
		return hostSlot
	}
	return sezerSlot
}

// stations takes the route's ends and then the path's other nodes, unless the step names them.
func (p *Params) stations(route kind.Route, c cell) (stations, error) {
	all := route.Path.Nodes()
	if len(p.Nodes) == 0 {
		if len(all) < len(c.nodes) {
			return nil, kind.Lacks("device", "%d nodes on device %s, which joins %d", len(c.nodes), route.Path.Name, len(all))
		}
		others := slices.DeleteFunc(all, func(node string) bool { return node == route.From || node == route.To })
		return append(stations{route.From, route.To}, others[:len(c.nodes)-2]...), nil
	}
	if len(p.Nodes) != len(c.nodes) {
		return nil, suite.Errorf("nodes", "the application has %d, and these are %d", len(c.nodes), len(p.Nodes))
	}
	for i, node := range p.Nodes {
		if !slices.Contains(all, node) || slices.Index(p.Nodes, node) < i {
			return nil, suite.Errorf("nodes", "%.60q is not on device %s, or is given twice", node, route.Path.Name)
		}
	}
	return p.Nodes, nil
}

// schedule fills in the layers. Those that are left out are as in the application's thesis.
func (p *Params) schedule(station *pb.RipStation, nodes stations, c cell, layers Layers) (err error) {
	s := station.GetSchedule()
	s.Rail = layers.Interface == rail || layers.Interface == "" && c.name == simpleMachine
	s.FromDelivery = p.Instants == "delivery" || p.Instants == "" && c.name != workcell && station.GetPlane() == nil
	if s.Cycle, err = nodes.cycle(p.Cycle, s.GetRail()); err != nil {
		return err
	}
	switch {
	case c.dart && len(p.Requests) > 0:
		return suite.Errorf("requests", "they are URT's; DART starts from objects")
	case c.dart:
		return nodes.placeObjects(layers, c.first, s)
	case len(layers.Objects) > 0 || layers.ObjectCycle != 0:
		return suite.Errorf("objects", "they and their cycle need coordination: dart")
	}
	s.Requests, err = nodes.requests(p.Requests, c.first)
	return err
}

// span says when the slots begin, and how many there are.
func (p *Params) span(station *pb.RipStation, layout rig.Layout) error {
	slot, sync := station.GetSchedule().GetSlotNs(), station.GetSync()
	if station.Slots = int64(p.Duration) / slot; station.GetSlots() == 0 {
		return suite.Errorf("duration", "it is shorter than a slot, %v", units.Duration(slot))
	}
	if sync.LeadNs = max(slot, int64(units.Millisecond)); !layout.Simulated {
		sync.LeadNs = max(slot, int64(liveLead))
	}
	if sync.SettleNs = settleSyncs * sync.GetIntervalNs(); p.Settle != nil && sync.GetIntervalNs() > 0 {
		sync.SettleNs = int64(*p.Settle)
	}
	return nil
}

// Measure runs all the slots once.
func (m *measurement) Measure(ctx context.Context, s *kind.Session, part kind.Part) error {
	if len(m.cell.unsent) > 0 {
		s.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "no node sends the input events %v of the files", slices.Compact(slices.Sorted(slices.Values(m.cell.unsent))))
	}
	slot := units.Duration(m.station.GetSchedule().GetSlotNs())
	storeTime(s, part, figureSlot, slot, "")
	m.fit.warn(s, slot)
	l := newLedger(m, s, part)
	outcomes, err := s.Round(ctx, part, m.round, l)
	if l.settle(everything); err == nil {
		l.conclude(outcomes)
	}
	return err
}
