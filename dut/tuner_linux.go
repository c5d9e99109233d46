package dut

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/hilbench/hilbench/dut/internal/nic"
	"github.com/hilbench/hilbench/internal/document"
)

// tuner returns the node's Tuner, once it has put back what a crash left changed.
func (c Config) tuner() (*nic.Tuner, error) {
	var groups []string
	for _, given := range c.NICSettings {
		group, err := document.Choose("group", given, append(nic.Groups(), "all"))
		if err != nil {
			return nil, fmt.Errorf("--nic-settings: %w", err)
		}
		groups = append(groups, group)
	}
	if slices.Contains(groups, "all") {
		groups = nic.Groups()
	}
	dir := cmp.Or(c.StateDir, defaultStateDir())
	if dir == "" && len(groups) > 0 {
		return nil, errors.New("--nic-settings needs a --state-dir, since this user has no home")
	}
	tuner := nic.NewTuner(dir, groups)
	recovered, err := tuner.Recover(c.Interfaces)
	for _, name := range recovered {
		c.Log(fmt.Sprintf("put back the settings of %s, which an earlier node had left changed", name))
	}
	if errors.Is(err, os.ErrPermission) && len(groups) == 0 && c.StateDir == "" { // a home that is not ours
		return tuner, nil
	}
	return tuner, err
}

func defaultStateDir() string {
	if dirs := filepath.SplitList(os.Getenv("STATE_DIRECTORY")); len(dirs) > 0 { // from systemd
		return dirs[0]
	}
	if dir := os.Getenv("XDG_STATE_HOME"); dir != "" {
		return filepath.Join(dir, "benchctl")
	}
	if home, err := os.UserHomeDir(); err == nil {
		return filepath.Join(home, ".local", "state", "benchctl")
	}
	return ""
}
