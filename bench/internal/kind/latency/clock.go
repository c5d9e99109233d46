package latency

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Clock holds the keys of kind clock: how late a node wakes, and what reading its clock costs.
type Clock struct {
	Node string `key:"node"`
	Pacing
}

func newClock() suite.Params { return &Clock{Pacing: defaultPacing()} }

// Plan chooses the node.
func (c *Clock) Plan(layout rig.Layout, _ []kind.Plan) (kind.Plan, error) {
	node := cmp.Or(c.Node, layout.Nodes[0])
	if !slices.Contains(layout.Nodes, node) {
		return kind.Plan{}, suite.Errorf("node", "the rig has no node %q; it has %s", node, strings.Join(layout.Nodes, ", "))
	}
	return kind.Plan{Nodes: []string{node}, Divisible: true, Estimate: c.estimate(), Measurement: &clock{Clock: c, node: node}}, nil
}

type clock struct {
	*Clock
	node    string
	sampler *sampler
}

func (c *clock) Measure(ctx context.Context, s *kind.Session, part kind.Part) error {
	schedule := c.schedule(part)
	if schedule == nil {
		return nil
	}
	if c.sampler == nil {
		c.sampler = newSampler(s, int64(minHorizon))
		c.sampler.releaseError(&c.Pacing, "the wake-up")
		c.sampler.clockRead(c.sampler.await(sender, pb.Point_POINT_CLOCK_READ))
		c.sampler.series[0].Primary = c.Interval > 0 // a bare limit is never one on clock_read
	}
	ticker := &pb.Role{Role: &pb.Role_Ticker{Ticker: &pb.Ticker{Schedule: schedule}}}
	return c.sampler.run(ctx, part, c.round("", schedule, rig.Task{Node: c.node, Leads: true, Task: &pb.Task{Role: ticker}}))
}
