package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"time"

	"github.com/hilbench/hilbench/bench/internal/builtin"
	"github.com/hilbench/hilbench/bench/internal/rig/local"
	"github.com/hilbench/hilbench/bench/internal/server"
	"github.com/hilbench/hilbench/bench/internal/server/web"
	"github.com/hilbench/hilbench/internal/access"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports"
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
	s, err := server.Open(server.Config{Bench: shared, Rig: layout.Name, OnHost: layout.Name == local.Name, Data: options.Data, Patience: clientPatience, Log: log})
	if err != nil {
		return &InputError{err}
	}
	if options.Ready != nil {
		options.Ready(listener.Addr())
	}
	page := web.New(web.Config{Runs: s, Rig: layout.Name, Nodes: shared.Nodes, Address: listener.Addr()})
	return s.Serve(ctx, listener, credentials, page)
}

// sharedRig runs clients' requests with the server's own options.
type sharedRig struct{ options Options }

// optionsFor never lets a client's name for a suite be taken for a file.
func (s sharedRig) optionsFor(request *pb.SubmitRunRequest) (Options, error) {
	o := s.options
	o.Only, o.Set, o.Labels, o.Seed = request.GetOnly(), request.GetSet(), request.GetLabels(), 1
	if request.Seed != nil {
		o.Seed = request.GetSeed()
	}
	if file := request.GetFile(); file != nil {
		o.Suite, o.sent = cmp.Or(file.GetName(), "suite.yaml"), file
	} else if o.Suite = request.GetBuiltin(); !slices.Contains(builtin.Names(), o.Suite) {
		return o, fmt.Errorf("the server has no built-in suite %q; send a file's text, or name one of %v", o.Suite, builtin.Names())
	}
	return o, nil
}

func (s sharedRig) Plan(request *pb.SubmitRunRequest) (server.Plan, error) {
	options, err := s.optionsFor(request)
	if err != nil {
		return server.Plan{}, err
	}
	if _, err := options.rig(); err != nil {
		return server.Plan{}, fmt.Errorf("%w: %w", server.ErrRig, err)
	}
	j, err := newJob(options)
	if err != nil {
		return server.Plan{}, err
	}
	nodes := j.plan.Nodes()
	if layout := j.rig.Layout(); layout.Name == local.Name {
		// Every local run starts the first two nodes, and all share this host's cores.
		nodes = slices.Compact(slices.Sorted(slices.Values(append(nodes, layout.Nodes[:2]...))))
	}
	return server.Plan{Suite: j.suite.Name, Nodes: nodes}, nil
}

func (s sharedRig) Run(ctx context.Context, task server.Task, dir string) error {
	plan, err := s.Plan(task.Request)
	if err != nil {
		return err
	}
	if !slices.Equal(plan.Nodes, task.Run.GetNodes()) {
		return errors.New("the rig changed while the run waited, so that it needs other nodes; submit it again")
	}
	options, err := s.optionsFor(task.Request)
	if err != nil {
		return err
	}
	options.Out = dir
	options.Warn = func(step, text string) { task.Warn(&pb.Warning{Step: step, Text: text}) }
	options.Progress = func(p Progress) {
		task.Progress(&pb.RunProgress{
			Step: p.Step, Case: p.Case, Part: uint32(p.Part), Parts: uint32(p.Parts), ElapsedNs: int64(p.Elapsed), RemainingNs: int64(p.Remaining),
		})
	}
	_, err = Run(ctx, options)
	return err
}

func (sharedRig) Judge(dir string) (string, error) {
	summary, err := reports.Derive(dir)
	if summary == nil {
		return "", err
	}
	return string(summary.Verdict), err
}

// Nodes describes the rig's nodes for the web page.
func (s sharedRig) Nodes(context.Context, []string) ([]web.Node, error) {
	r, err := s.options.rig()
	if err != nil {
		return nil, err
	}
	layout := r.Layout()
	nodes := make([]web.Node, len(layout.Nodes))
	for i, name := range layout.Nodes {
		nodes[i] = web.Node{Name: name, Up: true, About: "a process on this host, started for each run"}
		if layout.Simulated {
			nodes[i].About = "simulated"
		}
		for _, path := range layout.Paths {
			if _, ok := path.Port(name); ok {
				nodes[i].Paths = append(nodes[i].Paths, path.Name)
			}
		}
	}
	return nodes, nil
}
