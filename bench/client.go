package bench

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/hilbench/hilbench/bench/internal/client"
	"github.com/hilbench/hilbench/bench/internal/server"
	"github.com/hilbench/hilbench/internal/access"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// ErrCancelled means that a server's run was cancelled before its end.
var ErrCancelled = errors.New("cancelled")

// Client is a connection to a server. See Serve.
type Client struct {
	// Changed, where set, is told of a run that Run or Fetch follows: at
	// first, and whenever its state or its place in the queue changes.
	Changed func(ServerRun)

	server *client.Client
}

// ServerRun is a run as its server knows it.
type ServerRun struct {
	ID     uint64   `json:"id"`
	Owner  string   `json:"owner"`
	Suite  string   `json:"suite"`
	Labels []string `json:"labels,omitempty"`
	Nodes  []string `json:"nodes"`
	// State is queued, running, finished, cancelled, failed or interrupted. Cause explains the last three.
	State string `json:"state"`
	Cause string `json:"cause,omitempty"`
	// Verdict is empty until the run has ended, and where it measured nothing.
	Verdict   string    `json:"verdict,omitempty"`
	Submitted time.Time `json:"submitted"`
	Started   time.Time `json:"started,omitzero"`
	Ended     time.Time `json:"ended,omitzero"`
	// WaitsFor lists the runs that come before a queued one.
	WaitsFor []uint64 `json:"waits_for,omitempty"`
}

func serverRun(run *pb.Run) ServerRun {
	r := ServerRun{
		ID: run.GetId(), Owner: run.GetOwner(), Suite: run.GetSuite(), Labels: run.GetLabels(), Nodes: run.GetNodes(), State: server.StateName(run.GetState()),
		Cause: run.GetCause(), Verdict: run.GetVerdict(), Submitted: run.GetSubmitted().AsTime(), WaitsFor: run.GetWaitsFor(),
	}
	if run.GetStarted() != nil {
		r.Started = run.GetStarted().AsTime()
	}
	if run.GetEnded() != nil {
		r.Ended = run.GetEnded().AsTime()
	}
	return r
}

// Dial connects to a server at HOST or HOST:PORT. certs is a user's folder from
// `benchctl certs`, or empty for no TLS.
func Dial(ctx context.Context, address, certs string) (*Client, error) {
	credentials, err := access.Load(certs, access.User, access.Server)
	if err != nil {
		return nil, &InputError{err}
	}
	if address == "" || strings.ContainsAny(address, "/ ") {
		return nil, &InputError{fmt.Errorf("--server %q: want HOST or HOST:PORT", address)}
	}
	if _, _, err := net.SplitHostPort(address); err != nil {
		address = net.JoinHostPort(strings.Trim(address, "[]"), DefaultServerPort)
	}
	connected, err := client.Dial(ctx, address, credentials)
	if err != nil {
		return nil, err
	}
	return &Client{server: connected}, nil
}

// Close hangs up.
func (c *Client) Close() error { return c.server.Close() }

// Runs lists up to count runs, the newest first.
func (c *Client) Runs(ctx context.Context, count int) ([]ServerRun, error) {
	found, err := c.server.List(ctx, 0, count)
	runs := make([]ServerRun, len(found))
	for i, run := range found {
		runs[i] = serverRun(run)
	}
	return runs, err
}

// Cancel ends a run, which keeps what it has measured. A running one takes a moment.
func (c *Client) Cancel(ctx context.Context, id uint64) (ServerRun, error) {
	run, err := c.server.Cancel(ctx, id)
	if code := status.Code(err); code == codes.NotFound || code == codes.PermissionDenied {
		err = &InputError{err}
	}
	return serverRun(run), err
}
