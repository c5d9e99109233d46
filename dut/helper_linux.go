package dut

import (
	"errors"
	"net"
	"os"
	"os/signal"
	"syscall"

	"google.golang.org/grpc"
	"google.golang.org/grpc/health"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/reflection"

	"github.com/hilbench/hilbench/dut/internal/node"
	"github.com/hilbench/hilbench/dut/internal/worker"
	"github.com/hilbench/hilbench/internal/helper"
	"github.com/hilbench/hilbench/internal/pipeconn"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

func runHelper() {
	helper.Run(helper.Worker, func(_ []string, files []*os.File) error {
		worker.Main(os.Stdin, os.Stdout, files[0], files[1:])
		return nil
	})
	helper.Run(helper.Node, func(args []string, files []*os.File) error {
		return serveLocal(args[0], files[0], files[1:])
	})
}

// serveLocal serves a node of the local rig until its coordinator hangs up.
func serveLocal(name string, socket *os.File, wire []*os.File) error {
	conn, err := net.FileConn(socket)
	if err := errors.Join(err, socket.Close()); err != nil {
		return err
	}
	service := node.New(name, wire)
	defer service.Close()
	server := newServer(service)
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP)
	go func() { <-signals; server.Stop() }()
	if err := server.Serve(pipeconn.Listener(conn)); !errors.Is(err, net.ErrClosed) {
		return err
	}
	return nil
}

func newServer(service pb.NodeServiceServer, options ...grpc.ServerOption) *grpc.Server {
	server := grpc.NewServer(options...)
	pb.RegisterNodeServiceServer(server, service)
	grpc_health_v1.RegisterHealthServer(server, health.NewServer())
	reflection.Register(server)
	return server
}
