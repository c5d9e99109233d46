package kind

import (
	"cmp"
	"context"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/dut/sim"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	linkCAN = "can"
	// mediumName is the device of a step's own medium, unless that has a name.
	mediumName = "medium"
)

// ownMedium returns the medium that the step brings, or nil. CAN brings a bus to a model that has none.
func (n Network) ownMedium(layout rig.Layout) *sim.Device {
	var medium sim.Device
	switch {
	case n.Medium != nil:
		medium = *n.Medium
	case n.Link == linkCAN && layout.Model != nil && !slices.ContainsFunc(layout.Paths, carriesCAN):
		medium = sim.Device{Name: linkCAN, Medium: "csma-amp", Rate: 1_000_000}
	default:
		return nil
	}
	if medium.Name = cmp.Or(medium.Name, mediumName); n.Link == linkCAN {
		medium.Framing = cmp.Or(medium.Framing, sim.FramingCAN)
	}
	return &medium
}

func carriesCAN(p rig.Path) bool { return p.CAN || p.Framed(sim.FramingPlain) }

// withMedium returns the keys and the layout with the step's own medium as the only path.
func (n Network) withMedium(layout rig.Layout, medium sim.Device) (Network, rig.Layout, error) {
	if layout.Model == nil {
		return n, layout, Lacks("medium", "a model of the network: only the simulator has one (--rig sim); to run here, give --set medium=none")
	}
	// The step chooses among all nodes, and rig.Joining keeps those that it uses.
	offered := medium
	if len(medium.Joins) == 0 && (medium.Medium == "tdma" || medium.Medium == "round-robin") {
		offered.Joins = medium.Order
	}
	unknown := func(node string) bool { return !slices.Contains(layout.Nodes, node) }
	if named := slices.Concat(medium.Joins, medium.Named()); slices.ContainsFunc(named, unknown) {
		return n, layout, suite.Errorf("medium", "the rig has no node %q", named[slices.IndexFunc(named, unknown)])
	}
	path := rig.ModelPath(*layout.Model, offered)
	ends, err := n.Resolve(path.Nodes(), "the medium")
	if err != nil {
		return n, layout, err
	}
	used := rig.Joining(medium, ends.From, ends.To)
	if err := layout.Model.ValidateDevice(used); err != nil {
		return n, layout, suite.Errorf("medium", "%w", err)
	}
	if medium.Medium == "cable" {
		path = rig.ModelPath(*layout.Model, used)
	}
	n.Device, layout.Paths = path.Name, []rig.Path{path}
	return n, layout, nil
}

// checkPath refuses a link or a priority that the path cannot have.
func (n Network) checkPath(path rig.Path) error {
	switch can := n.Link == linkCAN; {
	case can && !carriesCAN(path):
		return Lacks("link", "CAN on device %s (in a rig file, a bus has can: true)", path.Name)
	case !can && path.CAN:
		return suite.Errorf("link", "device %s is a CAN bus, and needs link: can", path.Name)
	case !can && path.Model == nil && n.Urgency != 0:
		return Lacks("priority", "a priority of frames on %s (it is for CAN and the simulator; here, use dscp or pcp)", n.Link)
	}
	return nil
}

// networked is the parameters of a kind that has a Network among its keys.
type networked interface{ ownMedium(rig.Layout) *sim.Device }

// OnMedium makes a case's rounds run on its own medium, if it has one. Of such
// a medium, of the devices of a model from a file, and of any model where a limit names one, it stores the figures.
func OnMedium(params suite.Params, limits []*pb.Limit, plan Plan, layout rig.Layout) Plan {
	keys, ok := params.(networked)
	if !ok {
		return plan
	}
	m := &tallied{inner: plan.Measurement}
	if own := keys.ownMedium(layout); own != nil && own.Name == plan.Device {
		m.own = own
	} else if !layout.Tallied && (layout.Model == nil || !slices.ContainsFunc(limits, onTraffic)) {
		return plan
	}
	plan.Measurement = m
	return plan
}

func onTraffic(l *pb.Limit) bool {
	return slices.ContainsFunc(trafficFigures(sim.Traffic{}), func(f *pb.Figure) bool { return f.GetName() == l.GetFigure() })
}

// tallied is a measurement whose medium is watched.
type tallied struct {
	inner Measurement
	own   *sim.Device
	// traffic is that of the present repeat.
	traffic sim.Traffic
}

func (m *tallied) Measure(ctx context.Context, s *Session, part Part) error {
	s.medium, s.traffic = m.own, &m.traffic
	err := m.inner.Measure(ctx, s, part)
	if err != nil || part.Round == part.Rounds-1 {
		if m.traffic.Span > 0 {
			for _, f := range trafficFigures(m.traffic) {
				f.Step, f.Labels, f.Repeat = s.Step, s.Labels, uint32(part.Repeat)
				s.Folder.Figure(f)
			}
		}
		if m.traffic.InStep() {
			s.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "the sends kept step with the medium's slots, so the results hold for that phase alone, and another can be a whole cycle worse: sweep the medium's phase")
		}
		m.traffic = sim.Traffic{}
	}
	return err
}

func trafficFigures(t sim.Traffic) []*pb.Figure {
	count := func(name string, n uint64) *pb.Figure { return &pb.Figure{Name: name, Value: new(float64(n))} }
	return []*pb.Figure{
		{Name: "utilisation", Unit: pb.Unit_UNIT_RATIO, Value: new(float64(t.Busy) / float64(max(t.Span, 1)))},
		count("collisions", t.Collisions), count("arbitrations_lost", t.Outbid), count("retries", t.Retries),
		count("sender_queue_max", uint64(t.SenderQueue)), count("switch_queue_max", uint64(t.SwitchQueue)),
		count("sender_drops", t.Refused), count("switch_drops", t.Overflowed),
		count("collision_drops", t.Abandoned), count("random_drops", t.Corrupted),
	}
}

// WithMediumFigures lets limits name a medium's figures, in the kinds that can have one.
func WithMediumFigures(kinds []suite.Kind) []suite.Kind {
	for i, k := range kinds {
		if _, ok := k.New().(networked); !ok {
			continue
		}
		kinds[i].Figures = slices.Clone(k.Figures)
		for _, f := range trafficFigures(sim.Traffic{}) {
			kinds[i].Figures = append(kinds[i].Figures, suite.Figure{Name: f.GetName(), Unit: f.GetUnit()})
		}
	}
	return kinds
}
