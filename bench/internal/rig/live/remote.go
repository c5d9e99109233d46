package live

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/hilbench/hilbench/internal/clock"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	// retryPause is the wait before a call is made again on a broken link.
	retryPause   = 100 * time.Millisecond
	confirmEvery = time.Second
	// promptStart is how long all of a round's roles may take to hear of its start.
	// Past it they would not have started together, so the round is set up afresh.
	promptStart = time.Second
	startTries  = 4
)

// errUnreached marks a call that failed because its link did.
var errUnreached = errors.New("the connection to it was lost")

// NewRemote returns an empty set of nodes whose links can break and come back.
// A node may be silent for grace. Whoever joins nodes must call Fail for one
// that is silent for longer, since calls to it are retried until then.
func NewRemote(grace time.Duration) *Nodes {
	n := NewNodes()
	n.remote, n.grace = true, grace
	return n
}

// Join adds a node of a rack, which the caller has leased and has just had described.
func (n *Nodes) Join(name string, conn grpc.ClientConnInterface, described *pb.DescribeResponse) *Node {
	node := newNode(name, conn, described)
	node.remote, node.Cores = true, slices.Clone(described.GetOffer().GetCores())
	slices.Reverse(node.Cores)
	n.nodes = append(n.nodes, node)
	return node
}

// Heard takes the node's clock from a message that has just come.
func (node *Node) Heard(nowNs int64) { node.clock.observe(nowNs, clock.Now()) }

// WhileAlive returns a context that also ends, with the cause, when the rig fails.
func (n *Nodes) WhileAlive(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancelCause(ctx)
	stop := context.AfterFunc(n.alive, func() { cancel(context.Cause(n.alive)) })
	return ctx, func() { stop(); cancel(nil) }
}

// Silent is the error for a node that has outstayed the grace.
func Silent(node string, grace time.Duration) error {
	return fmt.Errorf("node %s has been silent for %v", node, grace)
}

// again reports, after a pause, whether a call that returned err is to be repeated.
func (node *Node) again(ctx context.Context, err error) bool {
	return node.remote && status.Code(err) == codes.Unavailable && pause(ctx, retryPause)
}

func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}

// follow passes a task's stream on, and resumes it at the next record whenever it breaks.
func (r *round) follow(ctx context.Context, task int) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	node, id := r.nodes[task], r.prepared[task].GetTaskId()
	var have atomic.Uint64
	go func() {
		for pause(ctx, confirmEvery) { // the next one makes up for one that fails
			_, _ = node.client.Confirm(ctx, &pb.ConfirmRequest{TaskId: id, Records: have.Load()})
		}
	}()
	for {
		stream, err := node.client.Stream(ctx, &pb.StreamRequest{TaskId: id, FromRecord: have.Load()})
		for err == nil {
			var response *pb.StreamResponse
			if response, err = stream.Recv(); err != nil {
				break
			}
			if response.GetFirstRecord() != have.Load() || len(response.GetRecords())%stamp.Size != 0 {
				err = fmt.Errorf("it sent %d bytes from record %d, where record %d was due", len(response.GetRecords()), response.GetFirstRecord(), have.Load())
				break
			}
			node.Heard(response.GetNowNs())
			have.Add(uint64(stamp.Block(response.GetRecords()).Len()))
			if !r.pass(ctx, message{task: task, response: response}) || response.GetOutcome() != nil {
				return
			}
		}
		if !node.again(ctx, err) {
			r.pass(ctx, message{task: task, err: err})
			return
		}
	}
}

func (r *round) pass(ctx context.Context, m message) bool {
	select {
	case r.messages <- m:
		return true
	case <-ctx.Done():
		return false
	}
}

// stopTask tells a task to end, for as long as ctx lasts.
func (r *round) stopTask(ctx context.Context, task int) {
	for node := r.nodes[task]; ; {
		if _, err := node.client.Stop(ctx, &pb.StopRequest{TaskId: r.prepared[task].GetTaskId()}); !node.again(ctx, err) {
			return
		}
	}
}

// abandon stops the tasks of a round that could not be set up. On a rack they
// do not end with their streams.
func (r *round) abandon(ctx context.Context) {
	for task, node := range r.nodes {
		if node.remote && r.prepared[task] != nil {
			go r.stopTask(ctx, task)
		}
	}
}
