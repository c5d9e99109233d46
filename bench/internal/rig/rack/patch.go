package rack

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/hilbench/hilbench/bench/internal/rig"
)

// Expect names the paths that the run will use, and refuses one that nobody is there to connect.
func (r *Rig) Expect(paths []string) error {
	r.expected = paths
	for _, path := range r.file.Paths {
		if path.Prompt != "" && r.settings.Ask == nil && slices.Contains(paths, path.Name) {
			return fmt.Errorf("path %s needs a person to connect it, and this run has nobody to ask; choose other devices, or give the path a setup command", path.Name)
		}
	}
	return nil
}

// Patch connects a path that has a command or a prompt, and waits for its links.
func (r *Rig) Patch(ctx context.Context, name string) ([]string, error) {
	i := slices.Index(r.layout.Devices(), name)
	if i < 0 || !r.layout.Paths[i].Patched || r.patched == name {
		return nil, nil
	}
	ctx, cancel := r.WhileAlive(ctx)
	defer cancel()
	given := r.file.Paths[i]
	r.patched = ""
	var err error
	if given.Prompt != "" {
		err = r.settings.Ask(ctx, given.Prompt)
	}
	if err == nil && given.Setup != "" {
		err = r.setUp(ctx, given)
	}
	if err != nil {
		return nil, cmp.Or(context.Cause(ctx), fmt.Errorf("connect path %s: %w", name, err))
	}
	warnings, err := r.awaitLinks(ctx, r.layout.Paths[i], time.Duration(given.Timeout))
	if err != nil || !pause(ctx, time.Duration(given.Settle)) {
		return nil, cmp.Or(context.Cause(ctx), err)
	}
	r.patched = name
	return warnings, nil
}

// setUp runs a path's command, in the rig file's folder. Its text is the file's and nobody else's.
func (r *Rig) setUp(ctx context.Context, path Path) error {
	ctx, cancel := context.WithTimeout(ctx, time.Duration(path.Timeout))
	defer cancel()
	// A file, unlike a pipe, lets the command leave a program running.
	log, err := os.CreateTemp("", "benchctl-setup-")
	if err != nil {
		return err
	}
	defer func() { _, _ = log.Close(), os.Remove(log.Name()) }()
	command := shell(ctx, path.Setup)
	command.Dir, command.Stdout, command.Stderr = filepath.Dir(r.file.root.Place.File), log, log
	command.Env = append(command.Environ(), "HILBENCH_PATH="+path.Name)
	switch err = command.Run(); {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return fmt.Errorf("its setup command did not end within the path's timeout of %v%s", path.Timeout, lastWords(log))
	default:
		return fmt.Errorf("its setup command failed (%w)%s", err, lastWords(log))
	}
}

// lastWords returns the end of a command's output, to follow a sentence.
func lastWords(log *os.File) string {
	tail := make([]byte, 1000)
	info, err := log.Stat()
	if err != nil {
		return ""
	}
	n, _ := log.ReadAt(tail, max(0, info.Size()-int64(len(tail))))
	if tail = bytes.TrimSpace(bytes.ToValidUTF8(tail[:n], nil)); len(tail) == 0 {
		return ""
	}
	return ": " + string(tail)
}

// awaitLinks gives links that were just plugged in the time to negotiate.
func (r *Rig) awaitLinks(ctx context.Context, path rig.Path, patience time.Duration) (warnings []string, err error) {
	remotes := slices.DeleteFunc(slices.Clone(r.remotes), func(to *remote) bool { return !slices.Contains(path.Nodes(), to.Name) })
	for deadline := time.Now().Add(patience); ; {
		if err = each(remotes, func(_ int, to *remote) error { return to.describe(ctx) }); err == nil {
			warnings, err = r.checkLinks(path)
		}
		if err == nil || time.Now().After(deadline) || !pause(ctx, 2*retryPause) {
			return warnings, err
		}
	}
}
