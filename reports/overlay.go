package reports

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/hilbench/hilbench/reports/runfolder"
)

// overlay writes the runs in dirs as one, into the empty folder into. Each is named by its folder.
func overlay(ctx context.Context, into string, dirs []string) error {
	var runs []*runfolder.Reader
	var names []string
	for i, dir := range dirs {
		run, err := runfolder.Open(dir)
		if err != nil {
			return err
		}
		name, err := filepath.Abs(dir) // so that . has a name
		if err != nil {
			return err
		}
		name = filepath.Base(name)
		for slices.Contains(names, name) {
			name = fmt.Sprint(name, "-", i+1)
		}
		runs, names = append(runs, run.Until(ctx)), append(names, name)
	}
	return runfolder.Overlay(into, runs, names)
}
