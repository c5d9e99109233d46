package server

import (
	"context"
	"log/slog"
	"net"
	"net/http"
	"slices"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/health"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/reflection"

	"github.com/hilbench/hilbench/internal/access"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	// lastCall is the time for the clients of interrupted runs to ask for their folders, and lastBytes to get them.
	lastCall  = 2 * time.Second
	lastBytes = 10 * time.Second
)

// Serve answers gRPC and the web page on one port until ctx ends. Then it drains and closes the server.
func (s *Server) Serve(ctx context.Context, listener net.Listener, credentials *access.Credentials, page http.Handler) error {
	// A client's host that falls silent is given up within 30 s, so a shorter cut of its link costs nothing.
	silence := grpc.KeepaliveParams(keepalive.ServerParameters{Time: 5 * time.Second, Timeout: 25 * time.Second})
	api := grpc.NewServer(append(credentials.ServerOptions(), silence)...)
	pb.RegisterCoordinatorServiceServer(api, service{Server: s})
	checks := health.NewServer()
	checks.SetServingStatus(pb.CoordinatorService_ServiceDesc.ServiceName, grpc_health_v1.HealthCheckResponse_SERVING)
	grpc_health_v1.RegisterHealthServer(api, checks)
	reflection.Register(api)
	web := &http.Server{
		Handler: page, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute,
		ErrorLog: slog.NewLogLogger(s.config.Log.Handler(), slog.LevelWarn),
	}

	forAPI, forWeb := credentials.Split(listener, func(from net.Addr, err error) {
		s.config.Log.Warn("connection refused", "from", from.String(), "error", err)
	})
	failure := make(chan error, 2)
	go func() { failure <- api.Serve(forAPI) }()
	go func() { failure <- web.Serve(forWeb) }()
	var err error
	select {
	case err = <-failure:
	case <-ctx.Done():
	}

	checks.Shutdown()
	busy := slices.ContainsFunc(s.Runs(), func(run *pb.Run) bool { return run.GetState() == pb.RunState_RUN_STATE_RUNNING })
	if s.Drain(); busy {
		time.Sleep(lastCall)
	}
	_ = web.Close()
	defer time.AfterFunc(lastBytes, api.Stop).Stop()
	api.GracefulStop()
	_ = s.Close()
	return err
}
