package bench

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"
	"unicode"
	"unicode/utf8"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/hilbench/hilbench/bench/internal/plan"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/internal/version"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// checkOut refuses a run folder that is taken, before any node is started for it.
func checkOut(dir string) error {
	if dir == "" {
		return nil
	}
	entries, err := os.ReadDir(dir)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return fmt.Errorf("--out: %w", err)
	case len(entries) > 0:
		return fmt.Errorf("--out: %s is not empty, and a run folder is never overwritten", dir)
	}
	return nil
}

func (j *job) createFolder(opened rig.Opened) (string, *runfolder.Writer, error) {
	layout, now := j.rig.Layout(), time.Now()
	manifest := &pb.Manifest{
		Version: version.String(), Suite: j.suite.Name, Rig: layout.Name, Started: timestamppb.New(now), Seed: j.Seed, Labels: j.labels,
		SuiteSource: j.suite.Source, Overrides: j.Set, Steps: j.plan.Resolved(), Nodes: opened.Nodes, Simulated: layout.Simulated,
	}
	if len(j.plan.Nodes()) > 0 { // arithmetic alone owes nothing to the rig
		manifest.Notes = layout.Notes
	}
	for _, path := range layout.Paths {
		manifest.Devices = append(manifest.Devices, &pb.Device{Name: path.Name, Virtual: path.Virtual, RateBps: path.RateBps})
	}
	if j.Out != "" {
		writer, err := runfolder.Create(j.Out, manifest)
		if err != nil && !errors.Is(err, syscall.ENOSPC) {
			err = &InputError{err}
		}
		return j.Out, writer, err
	}
	first := defaultFolder(now, j.suite.Name)
	for dir, n := first, 2; ; dir, n = fmt.Sprintf("%s-%d", first, n), n+1 {
		if writer, err := runfolder.Create(dir, manifest); !errors.Is(err, runfolder.ErrExists) {
			return dir, writer, err
		}
	}
}

func defaultFolder(now time.Time, suite string) string {
	return filepath.Join("runs", now.Format("20060102-150405-")+fileName(suite))
}

// fileName keeps a suite's name from being read as a path.
func fileName(name string) string {
	runes := []rune(strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '_' {
			return r
		}
		return '-'
	}, name))
	return string(runes[:min(len(runes), 48)])
}

// parseLabels reads KEY=VALUE pairs. A key that a step sets itself is refused, or it would hide the truth.
func parseLabels(pairs []string, p *plan.Plan) ([]*pb.Label, error) {
	var labels []*pb.Label
	for _, pair := range pairs {
		key, value, ok := strings.Cut(pair, "=")
		key = strings.TrimSpace(key)
		hasKey := func(l *pb.Label) bool { return l.GetKey() == key }
		if !ok || key == "" || !utf8.ValidString(pair) {
			return nil, fmt.Errorf("--label %q: want KEY=VALUE, in UTF-8", pair)
		}
		if slices.ContainsFunc(labels, hasKey) {
			return nil, fmt.Errorf("--label %q: %s is given twice", pair, key)
		}
		for _, step := range p.Steps {
			if slices.ContainsFunc(step.Planned[0].Labels, hasKey) {
				return nil, fmt.Errorf("--label %q: step %s already labels its series with %s; choose another key", pair, step.Name, key)
			}
		}
		labels = append(labels, &pb.Label{Key: key, Value: strings.TrimSpace(value)})
	}
	return labels, nil
}
