// Package importer turns other instruments' files into a run folder, so that
// reports, comparisons and limits work on them.
//
// It recognises by their content: value change dumps, sigrok sessions, the CSV of
// logic analysers and oscilloscopes, pcap and pcapng captures, the logs of cyclictest,
// sockperf, irtt and HdrHistogram, and any table with a latency column.
// Files are streamed, and times keep every nanosecond.
package importer

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/hilbench/hilbench/internal/version"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/internal/importing/source"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// ErrWrite means that the run folder could not be written, as on a full disk.
var ErrWrite = errors.New("cannot write the run folder")

// ChoiceError means that the options do not say what to measure. Its text lists
// the file's channels, flows or columns, and says how to choose.
type ChoiceError struct {
	File    string
	Choices []string
	text    string
}

func (e *ChoiceError) Error() string { return e.text }

// Result is a finished import.
type Result struct {
	Folder string
	// Warnings are stored in the folder too.
	Warnings []string
}

type job struct {
	Options
	ctx      context.Context
	reading  source.Options
	given    []string
	manifest *pb.Manifest
	out      *source.Output
	// folder is set once it has been made, and existed says that it was there before, empty.
	folder  string
	existed bool
}

// Import reads the files into a new run folder. On an error it leaves no folder.
// An error is bad input unless it wraps ErrWrite or that of ctx.
func Import(ctx context.Context, o Options) (Result, error) {
	j := &job{Options: o, ctx: ctx}
	if err := j.prepare(); err != nil {
		return Result{}, err
	}
	done, err := j.readPair()
	if !done && err == nil {
		err = j.readEach(func(i int) (*source.Input, error) { return j.open(j.Files[i], true) })
	}
	if failed := j.out.Close(); failed != nil {
		err = fmt.Errorf("%w: %w", ErrWrite, failed)
	}
	if listing, ok := errors.AsType[*source.Listing](err); ok {
		err = &ChoiceError{File: listing.File, Choices: listing.Items, text: listing.Error()}
	}
	if err != nil {
		j.discard()
		return Result{}, err
	}
	result := Result{Folder: j.folder}
	for _, w := range j.out.Warnings {
		result.Warnings = append(result.Warnings, w.GetText())
	}
	return result, nil
}

func (j *job) prepare() (err error) {
	if len(j.Files) == 0 {
		return errors.New("there is no file to import")
	}
	if j.reading, j.given, err = j.Options.reading(); err != nil {
		return err
	}
	if strings.Trim(j.Metric, "abcdefghijklmnopqrstuvwxyz0123456789_") != "" {
		return fmt.Errorf("--metric %q: want a name in lower case, such as round_trip", j.Metric)
	}
	metrics := source.Metrics()
	if j.Metric != "" {
		metrics = append(metrics, j.Metric)
	}
	step := &pb.Step{Name: source.Step, Kind: source.Step, Cases: []*pb.Case{{}}}
	if step.Limits, err = parseLimits(j.Limits, metrics); err != nil {
		return err
	}
	for _, f := range j.flags(&source.Options{}) {
		step.Cases[0].Settings = append(step.Cases[0].Settings, &pb.Label{Key: f.name, Value: strings.ToValidUTF8(f.text, "?")})
	}
	j.manifest = &pb.Manifest{
		Version: version.String(), Suite: source.Step, Rig: "imported", Started: timestamppb.Now(), Steps: []*pb.Step{step},
		Notes: []string{strings.ToValidUTF8("Imported from "+strings.Join(j.Files, ", ")+".", "?")},
	}
	j.manifest.Labels, err = parseLabels(j.Labels)
	j.out = &source.Output{Create: j.create, Metric: j.Metric, RunLabels: j.manifest.GetLabels()}
	return err
}

// open opens a file. Reading it stops as soon as the run folder cannot be written.
func (j *job) open(name string, showProgress bool) (*source.Input, error) {
	return source.Open(name, func(in *source.Input, read int64) error {
		if showProgress && j.Progress != nil {
			j.Progress(Progress{File: name, Read: read, Size: in.Size})
		}
		return errors.Join(j.ctx.Err(), j.out.Failed())
	})
}

// readEach imports each file on its own. The label file tells several apart.
func (j *job) readEach(open func(i int) (*source.Input, error)) error {
	for i, name := range j.Files {
		if slices.Contains(j.Files[:i], name) {
			return fmt.Errorf("%s is given twice", name)
		}
		if j.out.File = name; len(j.Files) > 1 {
			j.out.Labels = source.Label("file", shortName(name, j.Files))
		}
		in, err := open(i)
		if err != nil {
			return err
		}
		rows, cuts := j.out.Rows, j.out.Cuts
		err = j.read(in)
		in.Close()
		switch {
		case err != nil:
			return err
		case j.out.Rows == rows:
			return in.Errorf("it holds no samples")
		case in.CutOff && j.out.Cuts == cuts:
			j.out.CutOff("within its packed data")
		}
	}
	return nil
}

func shortName(name string, all []string) string {
	base := filepath.Base(name)
	if slices.ContainsFunc(all, func(other string) bool { return other != name && filepath.Base(other) == base }) {
		return name
	}
	return base
}

func (j *job) create() (*runfolder.Writer, error) {
	first := filepath.Join("runs", time.Now().Format("20060102-150405-")+source.Step)
	for dir, n := first, 2; ; dir, n = fmt.Sprintf("%s-%d", first, n), n+1 {
		if j.Out != "" {
			dir = j.Out
		}
		_, absent := os.Stat(dir)
		writer, err := runfolder.Create(dir, j.manifest)
		switch {
		case err == nil:
			j.folder, j.existed = dir, absent == nil
			return writer, nil
		case errors.Is(err, syscall.ENOSPC):
			return nil, fmt.Errorf("%w: %w", ErrWrite, err)
		case j.Out != "" || !errors.Is(err, runfolder.ErrExists):
			return nil, err
		}
	}
}

// discard removes what create made, and nothing else.
func (j *job) discard() {
	if j.folder == "" {
		return
	}
	_ = os.Remove(filepath.Join(j.folder, runfolder.LogFile))
	_ = os.Remove(filepath.Join(j.folder, runfolder.ManifestFile))
	if !j.existed {
		_ = os.Remove(j.folder)
	}
}
