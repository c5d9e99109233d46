package node

import (
	"context"

	"google.golang.org/grpc"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/stats"
)

// ServerOptions are for the server of a Shared, which must know when a client hangs up.
func ServerOptions() []grpc.ServerOption {
	return []grpc.ServerOption{
		grpc.StatsHandler(hangUps{}),
		// gRPC makes this TCP's own time-out too. A short one would take a cut link for a hang-up.
		grpc.KeepaliveParams(keepalive.ServerParameters{Timeout: maxTerm}),
		grpc.MaxConcurrentStreams(4 * maxTasks),
	}
}

// hangUps gives each connection a context that ends with it.
type hangUps struct{}

type lifetimeKey struct{}

type lifetime struct {
	context.Context
	end context.CancelFunc
}

func (hangUps) TagConn(ctx context.Context, _ *stats.ConnTagInfo) context.Context {
	l := &lifetime{}
	l.Context, l.end = context.WithCancel(context.Background())
	return context.WithValue(ctx, lifetimeKey{}, l)
}

func (hangUps) HandleConn(ctx context.Context, event stats.ConnStats) {
	if _, ended := event.(*stats.ConnEnd); ended {
		ctx.Value(lifetimeKey{}).(*lifetime).end()
	}
}

func (hangUps) TagRPC(ctx context.Context, _ *stats.RPCTagInfo) context.Context { return ctx }
func (hangUps) HandleRPC(context.Context, stats.RPCStats)                       {}

// connection returns the context of a call's connection.
func connection(ctx context.Context) context.Context {
	return ctx.Value(lifetimeKey{}).(*lifetime).Context
}
