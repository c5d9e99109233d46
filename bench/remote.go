package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/hilbench/hilbench/bench/internal/builtin"
	"github.com/hilbench/hilbench/bench/internal/client"
	"github.com/hilbench/hilbench/internal/document"
	"github.com/hilbench/hilbench/internal/textfile"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Run is the package's Run, on the server's rig: options.Rig must be empty or
// name that. The server cancels the run if this process goes away.
func (c *Client) Run(ctx context.Context, options Options) (folder string, err error) {
	if err := checkOut(options.Out); err != nil {
		return "", &InputError{err}
	}
	run, err := c.submit(ctx, options, true)
	if err != nil {
		return "", err
	}
	// When ctx ends, the run is cancelled, and followed on to its end for the sake of its folder.
	lasting, giveUp := context.WithCancelCause(context.WithoutCancel(ctx))
	defer giveUp(nil)
	defer context.AfterFunc(ctx, func() {
		if _, err := c.server.Cancel(lasting, run.GetId()); err != nil {
			giveUp(err)
		}
	})()
	folder, err = c.follow(lasting, run, options)
	if _, bad := errors.AsType[*InputError](err); bad {
		_, _ = c.server.Cancel(lasting, run.GetId()) // it lapses anyway
	}
	return folder, err
}

// Submit queues a run that goes on without this process. Fetch brings its folder.
func (c *Client) Submit(ctx context.Context, options Options) (ServerRun, error) {
	run, err := c.submit(ctx, options, false)
	return serverRun(run), err
}

// Fetch waits for a run to end, and returns as Run does. Of options it uses
// Out, Progress, Warn and Waiting. When ctx ends, the run goes on.
func (c *Client) Fetch(ctx context.Context, id uint64, options Options) (folder string, err error) {
	if err := checkOut(options.Out); err != nil {
		return "", &InputError{err}
	}
	runs, err := c.server.List(ctx, id+1, 1)
	if err != nil {
		return "", err
	}
	if len(runs) == 0 || runs[0].GetId() != id {
		return "", &InputError{fmt.Errorf("the server has no run %d", id)}
	}
	return c.follow(ctx, runs[0], options)
}

func (c *Client) submit(ctx context.Context, options Options, attached bool) (*pb.Run, error) {
	if options.Rig != "" && options.Rig != c.server.Rig {
		return nil, &InputError{fmt.Errorf("--rig %s: a server runs on its own rig, here %s; leave --rig out", options.Rig, c.server.Rig)}
	}
	request, err := newRequest(options)
	if err != nil {
		return nil, &InputError{err}
	}
	request.Attached = attached
	run, err := c.server.Submit(ctx, request)
	if _, bad := errors.AsType[client.Refusal](err); bad {
		err = &InputError{err}
	}
	return run, err
}

func newRequest(options Options) (*pb.SubmitRunRequest, error) {
	for _, argument := range slices.Concat(options.Only, options.Set, options.Labels) {
		if !utf8.ValidString(argument) {
			return nil, fmt.Errorf("%q is not UTF-8", argument)
		}
	}
	if len(options.Wires)+len(options.Markers) > 0 || options.Grace != 0 {
		return nil, errors.New("--wire, --marker and --grace change the rig, and a server's rig is its own")
	}
	if options.Pcap != "" {
		return nil, errors.New("--pcap does not go with a server")
	}
	request := &pb.SubmitRunRequest{Only: options.Only, Set: options.Set, Labels: options.Labels, Seed: &options.Seed, MaxWaitNs: int64(options.MaxWait)}
	if _, ok := builtin.Source(options.Suite); ok {
		request.Suite = &pb.SubmitRunRequest_Builtin{Builtin: options.Suite}
		return request, nil
	}
	source, err := readSuite(options.Suite)
	if err != nil {
		return nil, err
	}
	// This finds what decoding would hide from the server, such as a file cut off at the limit of size.
	if _, err := document.Parse(options.Suite, source); err != nil {
		return nil, err
	}
	name := strings.ToValidUTF8(filepath.Base(options.Suite), "\uFFFD")
	request.Suite = &pb.SubmitRunRequest_File{File: &pb.SuiteFile{Name: name, Text: string(textfile.Decode(source))}}
	return request, nil
}

// follow watches a run to its end, and downloads its folder if it has one.
func (c *Client) follow(ctx context.Context, run *pb.Run, options Options) (string, error) {
	// The folder comes first: a run must not wait and measure for a result that cannot be kept.
	folder, made, err := makeFolder(options.Out, run.GetSuite())
	if err != nil {
		return "", &InputError{fmt.Errorf("create run folder: %w", err)}
	}
	run, err = c.server.Watch(ctx, run, c.teller(options))
	if err == nil && run.GetHasFolder() {
		if err = c.server.Download(ctx, run.GetId(), folder); err == nil {
			return folder, endingError(run)
		}
	}
	if made {
		_ = os.Remove(folder)
	}
	if err != nil {
		return "", fmt.Errorf("%w; `benchctl fetch %d` brings what the server has of the run", err, run.GetId())
	}
	return "", cmp.Or(endingError(run), fmt.Errorf("run %d left no folder on the server", run.GetId()))
}

func makeFolder(out, suite string) (folder string, made bool, err error) {
	if out != "" {
		_, absent := os.Stat(out)
		return out, absent != nil, os.MkdirAll(out, 0o777)
	}
	first := defaultFolder(time.Now(), suite)
	if err := os.MkdirAll(filepath.Dir(first), 0o777); err != nil {
		return "", false, err
	}
	for dir, n := first, 2; ; dir, n = fmt.Sprintf("%s-%d", first, n), n+1 {
		if err := os.Mkdir(dir, 0o777); !errors.Is(err, fs.ErrExist) {
			return dir, true, err
		}
	}
}

func (c *Client) teller(options Options) func(*pb.Run, []*pb.Warning) {
	var last *pb.Run
	return func(run *pb.Run, warnings []*pb.Warning) {
		if c.Changed != nil && (run.GetState() != last.GetState() || !slices.Equal(run.GetWaitsFor(), last.GetWaitsFor())) {
			c.Changed(serverRun(run))
		}
		if text := run.GetProgress().GetWaiting(); text != "" && text != last.GetProgress().GetWaiting() && options.Waiting != nil {
			options.Waiting(text)
		}
		last = run
		for _, warning := range warnings {
			if options.Warn != nil {
				options.Warn(warning.GetStep(), warning.GetText())
			}
		}
		if p := run.GetProgress(); p.GetParts() > 0 && options.Progress != nil {
			options.Progress(Progress{
				Step: p.GetStep(), Case: p.GetCase(), Part: int(p.GetPart()), Parts: int(p.GetParts()),
				Elapsed: time.Duration(p.GetElapsedNs()), Remaining: time.Duration(p.GetRemainingNs()),
			})
		}
	}
}

func endingError(run *pb.Run) error {
	switch run.GetState() {
	case pb.RunState_RUN_STATE_FINISHED:
		return nil
	case pb.RunState_RUN_STATE_CANCELLED:
		return fmt.Errorf("run %d was %w: %s", run.GetId(), ErrCancelled, run.GetCause())
	default:
		return errors.New(run.GetCause())
	}
}
