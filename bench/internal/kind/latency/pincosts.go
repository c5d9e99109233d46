package latency

import (
	"context"

	"github.com/hilbench/hilbench/bench/internal/join"
	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

const (
	// burstPeriods is long enough to dwarf a clock's step, and short enough for most bursts to miss a stall.
	burstPeriods = 20
	costSamples  = 500
)

// calibrating is kind probe: the handshake, and once a repeat the costs of the first node's pins.
type calibrating struct {
	handshakes
	costs  *sampler
	bursts []int64
}

func (c *calibrating) Measure(ctx context.Context, s *kind.Session, part kind.Part) error {
	if err := c.handshakes.Measure(ctx, s, part); err != nil || part.Round > 0 {
		return err
	}
	if c.costs == nil {
		c.costs = c.costSampler(s)
	}
	pacing := Pacing{Count: costSamples, Interval: 200 * units.Microsecond, Warmup: Warmup{count: 10}, Waiting: c.pacing.Waiting}
	if c.pacing.Count > 0 {
		pacing.Count = min(c.pacing.Count, costSamples)
	}
	schedule := pacing.schedule(kind.Part{Rounds: 1})
	task := &pb.Task{
		Role:    &pb.Role{Role: &pb.Role_PinCosts{PinCosts: &pb.PinCosts{Schedule: schedule, Burst: burstPeriods}}},
		Outputs: []*pb.Pin{c.there.Output}, Inputs: []*pb.Pin{c.back.Input},
	}
	c.bursts = c.bursts[:0]
	if err := c.costs.run(ctx, part, pacing.round("", schedule, rig.Task{Node: c.there.From, Leads: true, Task: task})); err != nil {
		return err
	}
	figure := s.NewFigure(part, figureToggleRate, pb.Unit_UNIT_PER_SECOND)
	figure.Note = "the clock is too coarse to time a burst"
	if len(c.bursts) > 0 && median(c.bursts) > 0 {
		figure.Value, figure.Note = new(burstPeriods*1e9/float64(median(c.bursts))), "whole periods a second, with a stamp for each edge"
	}
	s.Folder.Figure(figure)
	return nil
}

func (c *calibrating) costSampler(s *kind.Session) *sampler {
	m := newSampler(s, int64(minHorizon))
	clockRead := m.await(sender, pb.Point_POINT_CLOCK_READ)
	cost := func(metric, call string, point pb.PinPoint) {
		slot := m.await(sender, pb.Point(point))
		m.column(metric, kind.MethodSameClock, "one pin "+call+", less a clock read", func(row *join.Row) runfolder.Sample {
			if !row.Has(slot) || !row.Has(clockRead) {
				return runfolder.Sample{Flags: runfolder.Dropped}
			}
			return runfolder.Sample{Value: row.Value(slot) - row.Value(clockRead)}
		})
	}
	cost(metricPinRead, "read", pb.PinPoint_PIN_POINT_READ)
	cost(metricPinWrite, "write", pb.PinPoint_PIN_POINT_WRITE)
	m.series[0].Primary = false
	burst := m.await(sender, pb.Point(pb.PinPoint_PIN_POINT_BURST))
	m.each = func(row *join.Row) {
		if row.Has(burst) {
			c.bursts = append(c.bursts, row.Value(burst))
		}
	}
	return m
}
