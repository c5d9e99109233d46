// Package client calls a server's coordinator service. It trusts the server with nothing but its answers.
package client

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/hilbench/hilbench/bench/internal/server"
	"github.com/hilbench/hilbench/internal/access"
	"github.com/hilbench/hilbench/internal/version"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	// callTimeout bounds a call that a sound server answers at once.
	callTimeout = 20 * time.Second
	// comeBack is how long a server that has gone may take to return, as it does in a restart.
	comeBack = 30 * time.Second
	retry    = 250 * time.Millisecond
)

// Client is a connection to one server. Its errors are plain sentences, on which status.Code works.
type Client struct {
	// Rig is the server's.
	Rig string

	peer        string
	credentials *access.Credentials
	conn        *grpc.ClientConn
	api         pb.CoordinatorServiceClient
}

// Dial connects, and checks that the server's version can be worked with.
func Dial(ctx context.Context, address string, credentials *access.Credentials) (*Client, error) {
	conn, err := credentials.Dial(address, access.Identity{Role: access.Server},
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: 10 * time.Second, Timeout: 20 * time.Second}),
		// A restarted server waits only seconds for the clients of its queue.
		grpc.WithConnectParams(grpc.ConnectParams{
			Backoff: backoff.Config{BaseDelay: retry, Multiplier: 1.6, Jitter: 0.2, MaxDelay: time.Second}, MinConnectTimeout: 10 * time.Second,
		}))
	if err != nil {
		return nil, fmt.Errorf("server %s: %w", address, err)
	}
	c := &Client{peer: "the server at " + address, credentials: credentials, conn: conn, api: pb.NewCoordinatorServiceClient(conn)}
	about, err := call(ctx, c, c.api.DescribeServer, &pb.DescribeServerRequest{})
	if err == nil && about.GetApi() != server.API {
		err = fmt.Errorf("%s runs benchctl %s, which this one (%s) cannot work with; install one version on both", c.peer, about.GetVersion(), version.String())
	}
	if err != nil {
		_ = conn.Close()
		return nil, err
	}
	c.Rig = about.GetRig()
	return c, nil
}

// Close hangs up.
func (c *Client) Close() error { return c.conn.Close() }

func call[Q, A any](ctx context.Context, c *Client, method func(context.Context, Q, ...grpc.CallOption) (A, error), request Q) (A, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	answer, err := method(ctx, request)
	return answer, c.credentials.Explain(c.peer, err)
}

// Refusal is the server's word on bad input, as a local run would give it.
type Refusal string

func (r Refusal) Error() string { return string(r) }

// Submit queues a run.
func (c *Client) Submit(ctx context.Context, request *pb.SubmitRunRequest) (*pb.Run, error) {
	answer, err := call(ctx, c, c.api.SubmitRun, request)
	if status.Code(err) == codes.InvalidArgument {
		return nil, Refusal(status.Convert(errors.Unwrap(err)).Message())
	}
	return answer.GetRun(), err
}

// Cancel asks for a run to end.
func (c *Client) Cancel(ctx context.Context, id uint64) (*pb.Run, error) {
	answer, err := call(ctx, c, c.api.CancelRun, &pb.CancelRunRequest{Id: id})
	return answer.GetRun(), err
}

// List returns up to count runs below the id before, or of all for 0, the newest first.
func (c *Client) List(ctx context.Context, before uint64, count int) (runs []*pb.Run, err error) {
	for len(runs) < count {
		page, err := call(ctx, c, c.api.ListRuns, &pb.ListRunsRequest{Before: before, PageSize: uint32(min(count-len(runs), 1000))})
		if err != nil {
			return nil, err
		}
		runs = append(runs, page.GetRuns()...)
		if before = page.GetNextBefore(); before == 0 || len(page.GetRuns()) == 0 {
			break
		}
	}
	return runs, nil
}

// Watch follows a run to its end, across lost connections and restarts of the
// server, and returns it as it ended. tell gets each warning once.
func (c *Client) Watch(ctx context.Context, run *pb.Run, tell func(*pb.Run, []*pb.Warning)) (*pb.Run, error) {
	told := 0
	err := c.persist(ctx, func(ctx context.Context, alive func()) error {
		stream, err := c.api.WatchRun(ctx, &pb.WatchRunRequest{Id: run.GetId()})
		for seen := 0; err == nil; {
			var update *pb.WatchRunResponse
			if update, err = stream.Recv(); err != nil {
				break
			}
			if !proto.Equal(update.GetRun().GetSubmitted(), run.GetSubmitted()) {
				return fmt.Errorf("%s has lost run %d, and given its number to another", c.peer, run.GetId())
			}
			warnings := update.GetWarnings()
			fresh := warnings[min(len(warnings), told-seen):]
			seen, told, run = seen+len(warnings), told+len(fresh), update.GetRun()
			if tell(run, fresh); server.Ended(run) {
				return nil
			}
			alive()
		}
		if errors.Is(err, io.EOF) {
			return fmt.Errorf("%s stopped telling of run %d before its end", c.peer, run.GetId())
		}
		return err
	})
	return run, err
}

// persist tries again until the server has been unavailable for too long since attempt last called alive.
func (c *Client) persist(ctx context.Context, attempt func(ctx context.Context, alive func()) error) error {
	for lost := (time.Time{}); ; time.Sleep(retry) {
		once, cancel := context.WithCancel(ctx)
		err := attempt(once, func() { lost = time.Time{} })
		cancel()
		if lost.IsZero() {
			lost = time.Now()
		}
		if err != nil && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if status.Code(err) != codes.Unavailable || time.Since(lost) > comeBack {
			return c.credentials.Explain(c.peer, err)
		}
	}
}
