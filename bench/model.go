package bench

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/hilbench/hilbench/bench/internal/fit"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/rig/simulated"
	"github.com/hilbench/hilbench/reports"
)

// Fit returns a sim rig file whose delays are fitted to the latencies in a run
// folder. step and device choose among its series, unless they are empty.
func Fit(folder, step, device string) (string, error) {
	run, err := reports.Summarize(folder)
	if err != nil {
		return "", err
	}
	return fit.Rig(run, step, device)
}

// withCapture returns a rig that writes its frames to a new file.
func withCapture(r rig.Rig, path string) (rig.Rig, error) {
	model, ok := r.(*simulated.Rig)
	if !ok {
		return nil, errors.New("--pcap is for the simulator; on a live rig, use tcpdump")
	}
	if _, err := os.Lstat(path); err == nil {
		return nil, fmt.Errorf("--pcap: %s exists, and is never overwritten", path)
	}
	if info, err := os.Stat(filepath.Dir(path)); err != nil || !info.IsDir() {
		return nil, fmt.Errorf("--pcap: %s is not a folder", filepath.Dir(path))
	}
	return simulated.NewCapture(model, path), nil
}
