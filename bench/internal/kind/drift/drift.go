// Package drift is the kind that finds each node's clock rate: the nodes pulse
// a pin by their own clocks, and one monitor stamps all the pulses.
package drift

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/stamp"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// The figures. The first is positive for a clock that runs faster than the monitor's.
const (
	figureDrift     = "drift"
	figureMagnitude = "drift_magnitude"
)

const minPulses = 100

// Kinds returns the kind.
func Kinds() []suite.Kind {
	return []suite.Kind{{
		Name: "drift",
		New: func() suite.Params {
			return &Params{Duration: 15 * units.Second, Interval: units.Millisecond, Waiting: kind.DefaultWaiting()}
		},
		Figures: []suite.Figure{{Name: figureDrift, Unit: pb.Unit_UNIT_PPM}, {Name: figureMagnitude, Unit: pb.Unit_UNIT_PPM}},
	}}
}

// Params holds the keys.
type Params struct {
	Monitor  string         `key:"monitor"`
	Nodes    []string       `key:"nodes"`
	Duration units.Duration `key:"duration"`
	Interval units.Duration `key:"interval"`
	kind.Waiting
}

// Check validates the keys.
func (p *Params) Check() error {
	switch {
	case p.Interval < 100*units.Microsecond || p.Interval > units.Second:
		return suite.Errorf("interval", "must be from 100us to 1s")
	case p.Duration < minPulses*p.Interval || p.Duration > 30*24*units.Hour:
		return suite.Errorf("duration", "must be from %d intervals to 30 days", minPulses)
	}
	return nil
}

// Plan finds each node's wire to the monitor.
func (p *Params) Plan(layout rig.Layout, _ []kind.Plan) (kind.Plan, error) {
	monitor := cmp.Or(p.Monitor, layout.Nodes[0])
	if !slices.Contains(layout.Nodes, monitor) {
		return kind.Plan{}, suite.Errorf("monitor", "the rig has no node %q; it has %s", monitor, strings.Join(layout.Nodes, ", "))
	}
	nodes := p.Nodes
	if len(nodes) == 0 {
		nodes = wiredTo(layout, monitor)
	}
	if len(nodes) == 0 {
		return kind.Plan{}, kind.Lacks("monitor", "a probe wire from any node to node %s", monitor)
	}
	m := &measurement{Params: p}
	for i, node := range nodes {
		wire, ok := layout.Wire(node, monitor)
		switch {
		case !slices.Contains(layout.Nodes, node):
			return kind.Plan{}, suite.Errorf("nodes", "the rig has no node %q; it has %s", node, strings.Join(layout.Nodes, ", "))
		case node == monitor || slices.Contains(nodes[:i], node):
			return kind.Plan{}, suite.Errorf("nodes", "node %s is the monitor, or is given twice", node)
		case !ok:
			return kind.Plan{}, kind.Lacks("nodes", "a probe wire from node %s to node %s", node, monitor)
		}
		m.wires = append(m.wires, wire)
	}
	return kind.Plan{Nodes: append([]string{monitor}, nodes...), Estimate: p.Duration * units.Duration(len(nodes)), Measurement: m}, nil
}

// wiredTo lists the nodes that have a wire to the monitor. Of nodes that really
// share one clock, the first tells all.
func wiredTo(layout rig.Layout, monitor string) (nodes []string) {
	for _, node := range layout.Nodes {
		if _, ok := layout.Wire(node, monitor); ok && (len(nodes) == 0 || layout.Simulated || !layout.OneClock) {
			nodes = append(nodes, node)
		}
	}
	return nodes
}

type measurement struct {
	*Params
	wires []rig.Wire
}

// Measure takes the nodes in turn. The monitor would stamp pulses that coincide one after
// the other, and one node's phase would then pull the others'.
func (m *measurement) Measure(ctx context.Context, s *kind.Session, part kind.Part) error {
	period, pulses := int64(m.Interval), int64(m.Duration/m.Interval)
	for _, wire := range m.wires {
		round := rig.Round{Period: period / 2, Linger: period, CanRest: true, Wait: m.Choice(), Tasks: []rig.Task{
			{Node: wire.To, Task: &pb.Task{Role: &pb.Role{Role: &pb.Role_Monitor{Monitor: &pb.Monitor{Inputs: 1}}}, Inputs: []*pb.Pin{wire.Input}}},
			{Node: wire.From, Leads: true, Task: &pb.Task{
				Role:    &pb.Role{Role: &pb.Role_Pulser{Pulser: &pb.Pulser{PeriodNs: period, Count: uint64(pulses)}}},
				Outputs: []*pb.Pin{wire.Output}, ExpectedRecords: 1,
			}},
		}}
		f := newFit(period, pulses)
		_, err := s.Round(ctx, part, round, collector{f})
		if err == nil || ctx.Err() != nil {
			store(s, part, wire, f, pulses, err != nil)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// store writes a node's figures. A round that was interrupted made fewer pulses than planned.
func store(s *kind.Session, part kind.Part, wire rig.Wire, f *fit, pulses int64, interrupted bool) {
	ppm, uncertainty, err := f.rate()
	if err == nil && !interrupted && f.used < pulses/2 {
		err = fmt.Errorf("only %d of %d pulses came on time (check the wire, or lengthen interval)", f.used, pulses)
	}
	for _, name := range []string{figureDrift, figureMagnitude} {
		figure := &pb.Figure{Step: s.Step, Name: name, Repeat: uint32(part.Repeat), Unit: pb.Unit_UNIT_PPM,
			Labels: append(slices.Clone(s.Labels), &pb.Label{Key: "node", Value: wire.From})}
		if err != nil {
			figure.Note = err.Error()
			s.Warnf(pb.Effect_EFFECT_INCONCLUSIVE, "node %s has no drift: %v", wire.From, err)
		} else {
			figure.Value, figure.Uncertainty = new(ppm), new(uncertainty)
			figure.Note = fmt.Sprintf("against node %s's clock, from %d pulses", wire.To, f.used)
		}
		s.Folder.Figure(figure)
		ppm = math.Abs(ppm)
	}
}

// collector fits the rises that the monitor, which is the first task, has stamped.
type collector struct{ *fit }

func (collector) Begin(rig.Start) {}

func (c collector) Collect(chunk rig.Chunk) error {
	for i := 0; chunk.Task == 0 && i < chunk.Records.Len(); i++ {
		if r := chunk.Records.At(i); r.Point == stamp.Point(pb.PinPoint_PIN_POINT_RISE) {
			c.add(r.Value)
		}
	}
	return nil
}
