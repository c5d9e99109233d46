// Package carry runs a step's frames over a protocol: the keys protocol and faults.
package carry

import (
	"context"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/slotted"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Keys are those of a kind whose frames a protocol can carry.
type Keys struct {
	Protocol *Choice `key:"protocol" settings:"set" label:"always"`
	slotted.Timetable
}

// Results adds those of the protocols to a kind's own.
func Results(k suite.Kind) suite.Kind {
	k.Metrics = slices.Concat(k.Metrics, []string{slotted.MetricEdgeError}, protocolMetrics())
	k.Figures = slices.Concat(k.Figures, slotted.Figures(), protocolFigures())
	return k
}

// Check refuses faults without a protocol, and anything but one protocol.
func (k Keys) Check() error {
	if k.Protocol == nil && len(k.Faults) > 0 {
		return suite.Errorf("faults", "faults befall a protocol, and the step has none")
	}
	if k.Protocol != nil && len(k.Protocol.given()) != 1 {
		return suite.Errorf("protocol", "give one of %s", k.Protocol.names())
	}
	return nil
}

// Header is how many bytes the protocol adds to a payload. On CAN, the identifier is all the header.
func (k Keys) Header(route kind.Route) int {
	if k.Protocol == nil || route.Kind == pb.LinkKind_LINK_KIND_CAN {
		return 0
	}
	return k.Protocol.given()[0].keys.Header()
}

// Over returns plan over the protocol, or as it is without one. spoils names the results that
// a slot which the host missed makes doubtful.
func (k Keys) Over(plan kind.Plan, cargo slotted.Cargo, spoils ...string) (kind.Plan, error) {
	if k.Protocol == nil {
		return plan, nil
	}
	chosen := k.Protocol.given()[0]
	if cargo.Route.Stamps != pb.Stamps_STAMPS_UNSPECIFIED {
		return plan, suite.Errorf("stamps", "over a protocol, a frame is timed from when it is handed to it, so it needs stamps: user")
	}
	carrier, err := chosen.keys.Plan(cargo)
	if err != nil {
		return plan, suite.UnderExcept("protocol."+chosen.name, err, "link", "device", "size", "interval", "load")
	}
	carrier.Protocol.Spoils = slices.Concat(carrier.Protocol.Spoils, spoils)
	plan.Nodes = slices.Concat(plan.Nodes, carrier.Nodes)
	plan.Measurement = &carried{inner: plan.Measurement, carrier: carrier, cargo: cargo}
	return slotted.Watch(plan, carrier.Protocol.On(cargo.Route.Path, cargo.Load != nil && !carrier.TakesLoad), k.Timetable)
}

type carried struct {
	inner   kind.Measurement
	carrier slotted.Carrier
	cargo   slotted.Cargo
}

func (c *carried) Measure(ctx context.Context, s *kind.Session, part kind.Part) error {
	if !c.cargo.Poisson {
		c.carrier.Rhythm.WarnOfLock(s, c.cargo.Interval, c.cargo.Samples, ", or schedule: poisson")
	}
	defer s.Intercept(func(next kind.Runner) kind.Runner {
		return func(ctx context.Context, round rig.Round, collector rig.Collector) ([]*pb.Outcome, error) {
			if round.Device == "" { // a calibration
				return next(ctx, round, collector)
			}
			own := len(round.Tasks)
			round.Tasks = slices.Clone(round.Tasks)
			for i := range round.Tasks {
				round.Tasks[i].Task = proto.CloneOf(round.Tasks[i].Task)
			}
			added := c.carrier.Carry(s, part, &round)
			outcomes, err := next(ctx, round, &split{collector, added, own})
			if concluder, ok := added.(slotted.Concluder); ok && err == nil {
				concluder.Conclude(outcomes)
			}
			return outcomes[:min(own, len(outcomes))], err
		}
	})()
	return c.inner.Measure(ctx, s, part)
}

// split keeps the protocol's own tasks from the step's collector.
type split struct {
	step, protocol rig.Collector
	first          int
}

func (s *split) Begin(start rig.Start) {
	s.step.Begin(start)
	if s.protocol != nil {
		s.protocol.Begin(start)
	}
}

func (s *split) Collect(chunk rig.Chunk) error {
	switch {
	case chunk.Task < s.first:
		return s.step.Collect(chunk)
	case s.protocol != nil:
		return s.protocol.Collect(chunk)
	}
	return nil
}
