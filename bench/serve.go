package bench

import (
	"cmp"
	"context"
	"log/slog"
	"net"
	"time"

	"github.com/hilbench/hilbench/bench/internal/server"
	"github.com/hilbench/hilbench/bench/internal/server/web"
	"github.com/hilbench/hilbench/internal/access"
)

// DefaultServerPort is where a server listens unless it is told otherwise.
const DefaultServerPort = "7420"

// clientPatience leaves a killed client's run time to wind up within 15 s.
const clientPatience = 6 * time.Second

// ServerOptions sets up Serve.
type ServerOptions struct {
	// Listen is HOST:PORT, for the gRPC service and the web page alike.
	Listen string
	// Rig is as in Options. Every run uses it.
	Rig string
	// Data is the folder that keeps the runs.
	Data string
	// Certs is a server's folder from `benchctl certs`. Without it there is no
	// TLS, and Listen must be on loopback unless Insecure is set.
	Certs    string
	Insecure bool
	// Log may be nil.
	Log *slog.Logger
	// Ready, where set, is told the address once it takes connections.
	Ready func(net.Addr)
}

// Serve is the long-lived coordinator. When ctx ends, it interrupts its runs
// and returns nil. Options that cannot be used are an *InputError.
func Serve(ctx context.Context, options ServerOptions) error {
	credentials, err := access.Load(options.Certs, access.Server)
	if err != nil {
		return &InputError{err}
	}
	shared := sharedRig{Options{Rig: options.Rig, Certs: options.Certs}}
	r, err := shared.options.rig()
	if err != nil {
		return &InputError{err}
	}
	listener, err := credentials.Listen(options.Listen, options.Insecure)
	if err != nil {
		return &InputError{err}
	}
	defer func() { _ = listener.Close() }()
	layout, log := r.Layout(), cmp.Or(options.Log, slog.New(slog.DiscardHandler))
	s, err := server.Open(server.Config{Bench: shared, Rig: layout.Name, OnHost: shared.options.local(), Data: options.Data, Patience: clientPatience, Log: log})
	if err != nil {
		return &InputError{err}
	}
	if options.Ready != nil {
		options.Ready(listener.Addr())
	}
	page := web.New(web.Config{Runs: s, Rig: layout.Name, Nodes: shared.Nodes, Address: listener.Addr()})
	return s.Serve(ctx, listener, credentials, page)
}
