package can

import (
	"encoding/json"
	"os"
	"os/exec"
	"testing"

	"github.com/hilbench/hilbench/internal/guest"
	"github.com/hilbench/hilbench/internal/testrig"
)

// The suite's own step, slowed for an emulator. A stall can keep a frame back, or make the backup take
// over before the master falls silent. It cannot release a message twice, or send one before its window.
func TestGuestFTTLosesItsMaster(t *testing.T) {
	run := exec.Command("benchctl", "run", "ftt-can", "--only", "slow", "--rig", "rig.yaml", "--json",
		"--set", "wait=sleep", "--set", "cycle=200ms", "--set", "window=100ms", "--set", "guard=30ms")
	run.Dir, run.Stderr = startBus(t), os.Stderr
	out, err := run.Output()
	guest.Must(t, err)
	var summary testrig.Summary
	guest.Must(t, json.Unmarshal(out, &summary))
	values := map[string]float64{}
	for _, f := range summary.Figures {
		values[f.Name] = f.Value
	}
	if !summary.Complete || values["takeovers"] < 1 || values["alarms_bad_frame"]+values["alarms_schedule_mismatch"] > 0 {
		t.Errorf("want a whole run, a takeover, and masters that agree: %s", out)
	}
	// The window opens 140 ms or more into the cycle.
	released := map[string]int{"fast": 15, "slow": 5}
	for _, s := range summary.Series {
		want, stream := released[s.Labels["stream"]]
		if delete(released, s.Labels["stream"]); stream && (s.Count+s.Lost+s.Dropped != want || s.Count == 0 || s.Duplicates > 0 || s.P50 < 100e6) {
			t.Errorf("want %d messages, late in their cycles: %+v", want, s)
		}
	}
	if len(released) > 0 {
		t.Errorf("no series for %v", released)
	}
}
