package live

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"google.golang.org/grpc"

	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/internal/clock"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// lastWords is how long a failed or interrupted round waits for its remaining records.
const lastWords = 3 * time.Second

// message is one message of a task's stream, or the error that broke it.
type message struct {
	task     int
	response *pb.StreamResponse
	err      error
}

func (r *round) receive(ctx context.Context, task int, stream grpc.ServerStreamingClient[pb.StreamResponse]) {
	for {
		response, err := stream.Recv()
		if err == nil {
			r.nodes[task].clock.observe(response.GetNowNs(), clock.Now())
		}
		if !r.pass(ctx, message{task, response, err}) || err != nil || response.GetOutcome() != nil {
			return
		}
	}
}

// collection is the state of a round whose tasks have started.
type collection struct {
	*round
	streams   context.Context
	collector rig.Collector
	outcomes  []*pb.Outcome // nil while the task runs
	through   []int64       // on the task's clock
	heard     []time.Time   // when through last moved
	stopping  bool
	err       error
	linger    <-chan time.Time
	giveUp    <-chan time.Time
}

// collect passes records on until every task has ended.
func (r *round) collect(ctx, streams context.Context, collector rig.Collector) ([]*pb.Outcome, error) {
	c := &collection{round: r, streams: streams, collector: collector,
		outcomes: make([]*pb.Outcome, len(r.Tasks)), through: make([]int64, len(r.Tasks))}
	for range r.Tasks {
		c.heard = append(c.heard, time.Now())
	}
	// A slow tick, since each one takes a core from a timed thread on a full host.
	check := time.NewTicker(r.grace / 10)
	defer check.Stop()
	for cancelled := ctx.Done(); c.running(false); {
		select {
		case m := <-r.messages:
			c.take(m)
		case <-c.linger:
			c.stop()
		case <-cancelled:
			cancelled = nil
			c.fail(context.Cause(ctx))
		case <-check.C:
			c.checkSilence()
		case <-c.giveUp:
			return c.outcomes, c.err
		}
	}
	return c.outcomes, c.err
}

func (c *collection) running(onlyLeaders bool) bool {
	for i, task := range c.Tasks {
		if c.outcomes[i] == nil && (task.Leads || !onlyLeaders) {
			return true
		}
	}
	return false
}

func (c *collection) onlyBackground() bool {
	for i, task := range c.Tasks {
		if c.outcomes[i] == nil && !task.Background {
			return false
		}
	}
	return true
}

func (c *collection) take(m message) {
	node := c.nodes[m.task]
	if m.err != nil {
		c.outcomes[m.task] = &pb.Outcome{}
		c.fail(node.explain(m.err))
		return
	}
	if through := m.response.GetThroughNs(); through > c.through[m.task] {
		c.through[m.task], c.heard[m.task] = through, time.Now()
	}
	outcome := m.response.GetOutcome()
	c.outcomes[m.task] = outcome
	if outcome.GetError() != "" {
		c.fail(fmt.Errorf("node %s: %s", node.Name, outcome.GetError()))
	}
	if err := c.collector.Collect(rig.Chunk{
		Task:     m.task,
		Records:  m.response.GetRecords(),
		Through:  max(0, c.through[m.task]+node.clock.get()-c.start),
		Dropped:  m.response.GetRecordsDropped(),
		Clocks:   m.response.GetClocks(),
		Finished: outcome != nil && c.err == nil,
	}); err != nil {
		c.fail(err)
	}
	if c.onlyBackground() {
		c.stop()
	}
	if c.linger == nil && !c.running(true) {
		c.linger = time.After(time.Duration(c.Linger))
	}
}

func (c *collection) checkSilence() {
	for i, heard := range c.heard {
		if c.outcomes[i] == nil && time.Since(heard) > c.grace {
			c.fail(Silent(c.nodes[i].Name, c.grace))
		}
	}
}

func (c *collection) fail(err error) {
	if c.err == nil {
		c.giveUp = time.After(lastWords)
	}
	c.err = cmp.Or(c.err, err)
	c.stop()
}

// stop tells every task to end. A node that cannot be told shows in its stream.
func (c *collection) stop() {
	if c.stopping {
		return
	}
	c.stopping = true
	for i := range c.nodes {
		if c.outcomes[i] == nil {
			go c.stopTask(c.streams, i)
		}
	}
}
