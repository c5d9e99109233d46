package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hilbench/hilbench/bench/internal/builtin"
	"github.com/hilbench/hilbench/bench/internal/rig/rack"
	"github.com/hilbench/hilbench/bench/internal/server"
	"github.com/hilbench/hilbench/bench/internal/server/web"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports"
)

// sharedRig runs clients' requests with the server's own options.
type sharedRig struct{ options Options }

// optionsFor never lets a client's name for a suite be taken for a file.
func (s sharedRig) optionsFor(request *pb.SubmitRunRequest) (Options, error) {
	o := s.options
	o.served = true
	o.Only, o.Set, o.Labels, o.Seed = request.GetOnly(), request.GetSet(), request.GetLabels(), 1
	if request.Seed != nil {
		o.Seed = request.GetSeed()
	}
	if o.MaxWait = time.Duration(request.GetMaxWaitNs()); o.MaxWait < 0 {
		return o, errors.New("--max-wait: must not be negative")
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
	if _, err := s.options.rig(); err != nil {
		return server.Plan{}, fmt.Errorf("%w: %w", server.ErrRig, err)
	}
	j, err := newJob(options)
	if err != nil {
		return server.Plan{}, err
	}
	nodes, layout := j.plan.Nodes(), j.rig.Layout()
	if s.options.local() {
		// Every local run starts the first two nodes, and all share this host's cores.
		nodes = append(nodes, layout.Nodes[:2]...)
	}
	for _, device := range j.plan.Devices() {
		// Connecting a path can take the link from any node on it.
		if path, _ := layout.Path(device); path.Patched {
			nodes = append(nodes, path.Nodes()...)
		}
	}
	return server.Plan{Suite: j.suite.Name, Nodes: slices.Compact(slices.Sorted(slices.Values(nodes)))}, nil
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
	options.Out, options.Job = dir, fmt.Sprintf("run %d of %s", task.Run.GetId(), task.Run.GetOwner())
	if options.MaxWait > 0 {
		options.MaxWait = max(time.Second, (options.MaxWait - time.Since(task.Run.GetSubmitted().AsTime())).Round(time.Second))
	}
	options.Waiting = func(text string) { task.Progress(&pb.RunProgress{Waiting: strings.ToValidUTF8(text, "\uFFFD")}) }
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

// Nodes describes the rig's nodes for the web page. It asks none of the busy ones, which are measuring.
func (s sharedRig) Nodes(ctx context.Context, busy []string) ([]web.Node, error) {
	r, err := s.options.rig()
	if err != nil {
		return nil, err
	}
	layout := r.Layout()
	about, answers := "not asked while it measures", []rack.Status(nil)
	switch {
	case layout.Simulated:
		about = "simulated"
	case s.options.local():
		about = "a process on this host, started for each run"
	default:
		if answers, err = s.survey(ctx, busy); err != nil {
			return nil, err
		}
	}
	var nodes []web.Node
	for _, name := range layout.Nodes {
		node := web.Node{Name: name, Up: true, About: about}
		for _, path := range layout.Paths {
			if _, ok := path.Port(name); ok {
				node.Paths = append(node.Paths, path.Name)
			}
		}
		if i := slices.IndexFunc(answers, func(answer rack.Status) bool { return answer.Name == name }); i >= 0 {
			describeNode(&node, answers[i])
		}
		nodes = append(nodes, node)
	}
	return nodes, nil
}

func (s sharedRig) survey(ctx context.Context, except []string) ([]rack.Status, error) {
	root, err := parseRig(s.options.Rig)
	if err != nil {
		return nil, err
	}
	file, credentials, err := readRack(root, s.options.Certs)
	if err != nil {
		return nil, err
	}
	file.Nodes = slices.DeleteFunc(file.Nodes, func(node rack.Node) bool { return slices.Contains(except, node.Name) })
	return file.Survey(ctx, credentials), nil
}

func describeNode(node *web.Node, answer rack.Status) {
	if answer.Err != nil {
		node.Up, node.About = false, answer.Err.Error()
		return
	}
	info := answer.Described.GetInfo()
	node.About = fmt.Sprintf("%s; %s; kernel %s; benchctl %s", answer.Address, info.GetCpu(), info.GetKernel(), info.GetVersion())
	if holder := answer.Described.GetHolder(); holder.GetIdentity() != "" {
		node.Holder = fmt.Sprintf("%s (%s)", holder.GetIdentity(), holder.GetJob())
	}
}
