// Package live runs rounds on nodes that it reaches over gRPC.
package live

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"

	"github.com/hilbench/hilbench/internal/clock"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// DefaultGrace is how long a node or its role may be silent, unless that is set.
const DefaultGrace = 30 * time.Second

// Node is a node that has been reached.
type Node struct {
	Name string
	Info *pb.NodeInfo
	// Cores are those that timed threads may be pinned to, best first.
	Cores []int32

	client pb.NodeServiceClient
	clock  offset
	remote bool
}

// Nodes runs rounds on a set of nodes, and notices when one goes, busy or not.
type Nodes struct {
	nodes  []*Node
	opened int64
	remote bool
	// grace is how long a node or its role may be silent.
	grace  time.Duration
	rounds uint64 // set up so far
	// alive ends, with the cause, once the rig has failed.
	alive context.Context
	fail  context.CancelCauseFunc
}

// NewNodes returns an empty set, whose time starts now.
func NewNodes() *Nodes {
	n := &Nodes{opened: clock.Now(), grace: DefaultGrace}
	n.alive, n.fail = context.WithCancelCause(context.Background())
	return n
}

// Add describes the node behind conn, and watches it from then on.
func (n *Nodes) Add(ctx context.Context, name string, conn grpc.ClientConnInterface) (*Node, error) {
	described, err := pb.NewNodeServiceClient(conn).Describe(ctx, &pb.DescribeRequest{})
	if err != nil {
		return nil, (&Node{Name: name}).explain(err)
	}
	node := newNode(name, conn, described)
	health, err := grpc_health_v1.NewHealthClient(conn).Watch(n.alive, &grpc_health_v1.HealthCheckRequest{})
	if err != nil {
		return nil, node.explain(err)
	}
	go func() {
		for {
			if _, err := health.Recv(); err != nil {
				n.Fail(node.explain(err))
				return
			}
		}
	}()
	n.nodes = append(n.nodes, node)
	return node, nil
}

func newNode(name string, conn grpc.ClientConnInterface, described *pb.DescribeResponse) *Node {
	node := &Node{Name: name, Info: described.GetInfo(), client: pb.NewNodeServiceClient(conn)}
	node.Info.Name = name
	node.Cores = slices.Clone(node.Info.GetCores())
	slices.Reverse(node.Cores) // core 0 takes most interrupts
	node.clock.shared = node.Info.GetClockId() != "" && node.Info.GetClockId() == clock.ID()
	node.Heard(described.GetNowNs())
	return node
}

// Fail ends the present round and every later one with err. The first cause counts.
func (n *Nodes) Fail(err error) { n.fail(err) }

// Elapsed is the time since NewNodes, in ns.
func (n *Nodes) Elapsed() int64 { return clock.Now() - n.opened }

func (n *Nodes) find(name string) (*Node, error) {
	i := slices.IndexFunc(n.nodes, func(node *Node) bool { return node.Name == name })
	if i < 0 {
		return nil, fmt.Errorf("node %s was not started", name)
	}
	return n.nodes[i], nil
}

// explain turns a gRPC error into a sentence that names the node.
func (node *Node) explain(err error) error {
	s := status.Convert(err)
	switch s.Code() {
	case codes.Unavailable, codes.Canceled:
		err = fmt.Errorf("it has gone: %w", errUnreached)
	case codes.DeadlineExceeded:
		err = errors.New("it does not answer")
	default:
		err = errors.New(s.Message())
	}
	return fmt.Errorf("node %s: %w", node.Name, err)
}
