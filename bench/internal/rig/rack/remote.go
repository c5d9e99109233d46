package rack

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/peer"

	"github.com/hilbench/hilbench/internal/access"
	"github.com/hilbench/hilbench/internal/nodeport"
	"github.com/hilbench/hilbench/internal/version"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	// callPatience bounds a call that a node answers at once.
	callPatience = 10 * time.Second
	// linkPatience is how long data may go unacknowledged before the connection
	// is made anew. TCP's own back-off would stretch a cut to twice its length.
	linkPatience = 4 * time.Second
	// connectPatience keeps a new connection from backing off likewise.
	connectPatience = 2 * time.Second
	// window is gRPC's flow-control window. A fixed one also turns off its probing pings.
	window = 4 << 20
)

// remote is the connection to one node.
type remote struct {
	*Node
	credentials *access.Credentials
	conn        *grpc.ClientConn
	client      pb.NodeServiceClient
	described   *pb.DescribeResponse
	peer        peer.Peer // that was described
}

// dial prepares a connection whose calls carry a lease's id.
func dial(node *Node, credentials *access.Credentials, lease string) (*remote, error) {
	conn, err := credentials.Dial(node.Address, access.Identity{Role: access.Node, Name: node.Name},
		grpc.WithPerRPCCredentials(leaseID(lease)), grpc.WithIdleTimeout(0),
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) { return connect(ctx, node.Address) }),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: callPatience, Timeout: linkPatience, PermitWithoutStream: true}),
		grpc.WithConnectParams(grpc.ConnectParams{MinConnectTimeout: callPatience, Backoff: backoff.Config{BaseDelay: 2 * retryPause, Multiplier: 1, Jitter: 0.2, MaxDelay: 2 * retryPause}}),
		grpc.WithStaticStreamWindowSize(window), grpc.WithStaticConnWindowSize(window))
	if err != nil {
		return nil, fmt.Errorf("node %s: %w", node.Name, err)
	}
	return &remote{Node: node, credentials: credentials, conn: conn, client: pb.NewNodeServiceClient(conn)}, nil
}

// connect gives a slow name server its time, and each address little.
func connect(ctx context.Context, address string) (conn net.Conn, err error) {
	host, port, _ := net.SplitHostPort(address)
	addresses, err := net.DefaultResolver.LookupHost(ctx, host)
	for _, ip := range addresses {
		if conn, err = (&net.Dialer{Timeout: connectPatience}).DialContext(ctx, "tcp", net.JoinHostPort(ip, port)); err == nil {
			break
		}
	}
	return conn, err
}

type leaseID string

func (id leaseID) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return map[string]string{nodeport.LeaseKey: string(id)}, nil
}

func (leaseID) RequireTransportSecurity() bool { return false }

func (r *remote) String() string { return "node " + r.Name + " at " + r.Address }

func (r *remote) explain(err error) error { return r.credentials.Explain(r.String(), err) }

// describe asks the node what it is, and refuses one that speaks another protocol.
func (r *remote) describe(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, callPatience)
	defer cancel()
	described, err := r.client.Describe(ctx, &pb.DescribeRequest{}, grpc.Peer(&r.peer))
	if err != nil {
		return r.explain(err)
	}
	if described.GetProtocol() != version.Protocol || described.GetInfo() == nil {
		return fmt.Errorf("%v runs benchctl %.40s (protocol %d), which cannot work with this one, %s (protocol %d); install one version on both hosts",
			r, described.GetInfo().GetVersion(), described.GetProtocol(), version.String(), version.Protocol)
	}
	r.described = described
	return nil
}

// each calls f for every node at once, and returns all their errors.
func each(remotes []*remote, f func(i int, r *remote) error) error {
	errs := make([]error, len(remotes))
	var group sync.WaitGroup
	for i, r := range remotes {
		group.Go(func() { errs[i] = f(i, r) })
	}
	group.Wait()
	return errors.Join(errs...)
}

// Status is what a node says of itself, or why it says nothing.
type Status struct {
	Name, Address string
	Described     *pb.DescribeResponse
	Err           error
}

// Survey asks every node of the file. It takes no lease.
func (f *File) Survey(ctx context.Context, credentials *access.Credentials) []Status {
	statuses := make([]Status, len(f.Nodes))
	var group sync.WaitGroup
	for i := range f.Nodes {
		group.Go(func() {
			r, err := dial(&f.Nodes[i], credentials, "")
			statuses[i] = Status{Name: f.Nodes[i].Name, Address: f.Nodes[i].Address, Err: err}
			if err == nil {
				statuses[i].Err = r.describe(ctx)
				statuses[i].Described = r.described
				_ = r.conn.Close()
			}
		})
	}
	group.Wait()
	return statuses
}
