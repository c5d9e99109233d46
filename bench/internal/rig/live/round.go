package live

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"
	"google.golang.org/protobuf/proto"

	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/internal/clock"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// startLead is how far ahead a start is set, so that every node hears of it in time, in ns.
const startLead = 4_000_000

// round is one round in progress.
type round struct {
	rig.Round
	number   uint64
	grace    time.Duration
	starting time.Duration // how long it took to tell every role of the start
	nodes    []*Node       // of each task
	prepared []*pb.PrepareResponse
	warnings []string
	messages chan message
	start    int64 // on the coordinator's clock
}

// Run runs one round: see rig.Rig.
func (n *Nodes) Run(ctx context.Context, plan rig.Round, collector rig.Collector) ([]*pb.Outcome, error) {
	ctx, cancel := n.WhileAlive(ctx)
	defer cancel()
	var nodes []*Node
	for _, task := range plan.Tasks {
		node, err := n.find(task.Node)
		if err != nil {
			return nil, err
		}
		nodes = append(nodes, node)
	}
	// Nothing is collected before the set-up is over, so one that a broken link spoils can be made again.
	for slowStarts := 0; ; {
		n.rounds++
		r := &round{Round: plan, number: n.rounds, grace: n.grace, nodes: nodes, prepared: make([]*pb.PrepareResponse, len(nodes)), messages: make(chan message)}
		// The streams outlive ctx, to deliver what was recorded. A local task ends with its stream.
		streams, endStreams := context.WithCancel(context.WithoutCancel(ctx))
		err := r.setUp(ctx, streams)
		slow := n.remote && err == nil && r.starting > promptStart
		if err == nil && (!slow || slowStarts == startTries-1) {
			defer endStreams()
			if slow {
				r.warnings = append(r.warnings, fmt.Sprintf("the nodes took over %v to hear of a round's start, so its roles did not start together", promptStart))
			}
			collector.Begin(r.describe(n.opened))
			return r.collect(ctx, streams, collector)
		}
		endStreams()
		r.abandon(n.alive)
		if slow {
			slowStarts++
		} else if !n.remote || !errors.Is(err, errUnreached) || !pause(ctx, retryPause) {
			return nil, cmp.Or(context.Cause(ctx), err)
		}
	}
}

// setUp prepares every task, and starts those that follow before those that
// lead: a frame that waited for its receiver to start would look slow.
func (r *round) setUp(ctx, streams context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, max(r.grace, DefaultGrace))
	defer cancel()
	schedules, warnings := budget(r.Round, r.nodes)
	r.warnings = warnings
	if err := r.each(func(i int) error { return r.prepare(ctx, streams, i, schedules[i]) }); err != nil {
		return err
	}
	defer func(began time.Time) { r.starting = time.Since(began) }(time.Now())
	r.start = clock.Now() + startLead
	if err := r.each(func(i int) error { return r.begin(ctx, i, false) }); err != nil {
		return err
	}
	r.start = max(r.start+startLead/4, clock.Now()+startLead/2)
	return r.each(func(i int) error { return r.begin(ctx, i, true) })
}

// each calls f for every task at once, and names the node in the first error.
func (r *round) each(f func(task int) error) error {
	var group errgroup.Group
	for i, node := range r.nodes {
		group.Go(func() error {
			if err := f(i); err != nil {
				return node.explain(err)
			}
			return nil
		})
	}
	return group.Wait()
}

func (r *round) prepare(ctx, streams context.Context, i int, scheduling *pb.Scheduling) (err error) {
	node, task := r.nodes[i], proto.CloneOf(r.Tasks[i].Task)
	task.Scheduling, task.Seed = scheduling, r.Seed+uint64(i)
	for _, link := range []*pb.Link{task.GetLink(), task.GetSecondLink()} {
		if link.GetKind() == pb.LinkKind_LINK_KIND_CAN {
			link.Station = uint32(i)
		}
	}
	if r.prepared[i], err = node.client.Prepare(ctx, &pb.PrepareRequest{Task: task, Round: r.number}); err != nil {
		return err
	}
	node.clock.observe(r.prepared[i].GetNowNs(), clock.Now())
	if node.remote {
		go r.follow(streams, i)
		return nil
	}
	stream, err := node.client.Stream(streams, &pb.StreamRequest{TaskId: r.prepared[i].GetTaskId()})
	if err == nil {
		go r.receive(streams, i, stream)
	}
	return err
}

func (r *round) begin(ctx context.Context, i int, leaders bool) error {
	if r.Tasks[i].Leads != leaders {
		return nil
	}
	request := &pb.StartRequest{TaskId: r.prepared[i].GetTaskId(), StartNs: r.start - r.nodes[i].clock.get()}
	for _, peer := range r.Tasks[i].Peers {
		request.Peers = append(request.Peers, r.prepared[peer].GetAddress())
	}
	request.Peers = append(request.Peers, r.Tasks[i].Addresses...)
	_, err := r.nodes[i].client.Start(ctx, request)
	return err
}

func (r *round) describe(opened int64) rig.Start {
	start := rig.Start{At: r.start - opened, Warnings: r.warnings, Common: func(_ int, stamp int64) int64 { return stamp }}
	for i, node := range r.nodes {
		if id := node.Info.GetClockId(); id == "" || id != r.nodes[0].Info.GetClockId() {
			start.Common = nil
		}
		start.Clocks = append(start.Clocks, r.start-node.clock.get())
		setup := &pb.RoleSetup{
			Node:       node.Name,
			Role:       rig.RoleName(r.Tasks[i].Task),
			Scheduling: r.prepared[i].GetScheduling(),
			Interface:  r.Tasks[i].Task.GetLink().GetInterface(),
		}
		for _, detail := range r.prepared[i].GetDetails() {
			setup.Details = append(setup.Details, &pb.Label{Key: detail.GetKey(), Value: detail.GetValue()})
		}
		start.Roles = append(start.Roles, setup)
		for _, warning := range r.prepared[i].GetWarnings() {
			start.Warnings = append(start.Warnings, node.warning(warning))
		}
	}
	return start
}

// warning names the node, unless it is of the local rig, whose nodes would all say the same.
func (node *Node) warning(text string) string {
	if !node.remote {
		return text
	}
	return "node " + node.Name + ": " + text
}
