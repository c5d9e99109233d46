package bench

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/hilbench/hilbench/bench/internal/baseline"
	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/plan"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/rig/local"
	"github.com/hilbench/hilbench/bench/internal/rig/simulated"
	"github.com/hilbench/hilbench/bench/internal/suite"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// Run runs a suite, and returns its run folder. Bad input is an *InputError,
// found before anything starts. Where the run is interrupted through ctx or
// the bench fails, the folder, if it is named, holds all that was measured.
func Run(ctx context.Context, options Options) (folder string, err error) {
	j, err := newJob(options)
	if err != nil {
		return "", &InputError{err}
	}
	defer func() { err = cmp.Or(err, j.rig.Close()) }()
	opened, err := j.rig.Open(ctx, j.plan.Nodes())
	if err != nil {
		return "", cmp.Or(context.Cause(ctx), err)
	}
	// The rig may have turned out to offer less than it promised.
	if j.plan, err = plan.New(j.suite, j.rig.Layout()); err != nil {
		for _, text := range opened.Warnings {
			j.warned(&pb.Warning{Text: text})
		}
		return "", err
	}
	folder, writer, err := j.createFolder(opened)
	if err != nil {
		return "", err
	}
	err = j.measure(ctx, writer, opened)
	if err == nil {
		err = baseline.Check(j.plan, folder, writer, j.warned)
	}
	end := &pb.End{Ending: pb.Ending_ENDING_COMPLETE, DurationNs: j.rig.Elapsed()}
	switch {
	case err != nil && ctx.Err() != nil:
		end.Ending = pb.Ending_ENDING_INTERRUPTED
	case err != nil:
		end.Ending, end.Cause = pb.Ending_ENDING_FAILED, err.Error()
	}
	return folder, cmp.Or(err, writer.Close(end))
}

// job is a run whose input has been checked.
type job struct {
	Options
	rig     rig.Rig
	suite   *suite.Suite
	plan    *plan.Plan
	labels  []*pb.Label
	markers map[string]rig.Marker
}

// rig returns the rig that the options choose, with nothing started.
func (o Options) rig() (rig.Rig, error) {
	r, err := findRig(o)
	if err != nil {
		return nil, err
	}
	if o.served && (o.local() || r.Layout().Simulated) {
		if forker, ok := r.(rig.Forker); ok {
			return struct {
				guest
				rig.Forker
			}{guest{r}, forker}, nil
		}
		return guest{r}, nil
	}
	if len(o.Wires) > 0 && !o.local() {
		return nil, errors.New("--wire is for the local rig; any other has wires of its own")
	}
	return withWires(r, o.Wires)
}

// guest is a rig on the server's own host, as its clients get it. Unlike a
// rack's nodes, it has no settings that say what a client may use.
type guest struct{ rig.Rig }

func (r guest) Layout() rig.Layout {
	layout := r.Rig.Layout()
	layout.Guest = true
	return layout
}

// builtinRig returns the name of the rig that o.Rig spells, in any letter case, or "" for a file.
func (o Options) builtinRig() string {
	if name := strings.ToLower(cmp.Or(o.Rig, local.Name)); name == local.Name || name == simulated.Name {
		return name
	}
	return ""
}

func (o Options) local() bool { return o.builtinRig() == local.Name }

func newJob(options Options) (j *job, err error) {
	j = &job{Options: options}
	if j.rig, err = options.rig(); err != nil {
		return nil, err
	}
	if options.Pcap != "" {
		if j.rig, err = withCapture(j.rig, options.Pcap); err != nil {
			return nil, err
		}
	}
	if j.markers, err = parseMarkers(j.rig.Layout(), options.Markers); err != nil {
		return nil, err
	}
	source, err := options.source()
	if err != nil {
		return nil, err
	}
	layout := j.rig.Layout()
	j.suite, err = suite.Load(options.Suite, source, suite.Options{Kinds: kinds(), Devices: layout.Devices(), NICs: layout.NICs, Only: options.Only, Set: options.Set})
	if err != nil {
		return nil, err
	}
	if j.plan, err = plan.New(j.suite, layout); err != nil {
		return nil, err
	}
	if j.labels, err = parseLabels(options.Labels, j.plan); err != nil {
		return nil, err
	}
	if patcher, ok := j.rig.(rig.Patcher); ok {
		if err := patcher.Expect(j.plan.Devices()); err != nil {
			return nil, err
		}
	}
	return j, checkOut(options.Out)
}

func (j *job) warned(warning *pb.Warning) {
	if j.Warn != nil {
		j.Warn(warning.GetStep(), warning.GetText())
	}
}

func (j *job) measure(ctx context.Context, writer *runfolder.Writer, opened rig.Opened) error {
	progress := newProgress(j.plan, j.rig.Layout().Simulated, j.Progress)
	run := &kind.Run{Rig: j.rig, Folder: writer, Tick: progress.report, Warned: j.warned, Markers: j.markers}
	for _, text := range opened.Warnings {
		run.Warn(&pb.Warning{Text: text})
	}
	return j.plan.Measure(ctx, run, j.Seed, progress.begin)
}
