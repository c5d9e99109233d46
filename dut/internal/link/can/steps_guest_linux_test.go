package can

import (
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/hilbench/hilbench/internal/guest"
)

// startBus starts two nodes on a new bus, and returns a folder with their rig.yaml.
func startBus(t *testing.T) string {
	nic, dir := newBus(t), t.TempDir()
	rig := fmt.Sprintf("paths: [{name: bus, can: true, ports: {a: %s, b: %[1]s}}]\nnodes:\n", nic.Name)
	for i, name := range []string{"a", "b"} {
		address := fmt.Sprint("127.0.0.1:", 7401+i)
		node := exec.Command("benchctl", "node", "--listen", address, "--interface", nic.Name)
		node.Stderr = os.Stderr
		guest.Must(t, node.Start())
		t.Cleanup(func() { _, _ = node.Process.Kill(), node.Wait() })
		for range 300 {
			if conn, err := net.Dial("tcp", address); err == nil {
				guest.Must(t, conn.Close())
				break
			}
			time.Sleep(100 * time.Millisecond)
		}
		rig += fmt.Sprintf("  - {name: %s, address: %q}\n", name, address)
	}
	guest.Must(t, os.WriteFile(filepath.Join(dir, "rig.yaml"), []byte(rig), 0o666))
	return dir
}

// runOnBus runs steps, which must pass, between two nodes on a new bus. It returns how many samples each primary series has.
func runOnBus(t *testing.T, steps string) (counts []int) {
	dir := startBus(t)
	guest.Must(t, os.WriteFile(filepath.Join(dir, "suite.yaml"), []byte("steps: ["+steps+"]"), 0o666))
	run := exec.Command("benchctl", "run", "suite.yaml", "--rig", "rig.yaml", "--set", "link=can", "--set", "wait=sleep", "--json")
	run.Dir, run.Stderr = dir, os.Stderr
	out, err := run.Output()
	var summary struct {
		Series []struct {
			Primary bool
			Count   int
		}
	}
	guest.Must(t, err)
	guest.Must(t, json.Unmarshal(out, &summary))
	for _, s := range summary.Series {
		if s.Primary {
			counts = append(counts, s.Count)
		}
	}
	return counts
}

func TestGuestRoundTripsBetweenTwoNodes(t *testing.T) {
	if got := runOnBus(t, "{kind: round-trip, size: 8, priority: 3, count: 20, interval: 20ms, timeout: 5s}"); !slices.Equal(got, []int{20}) {
		t.Errorf("got %v round trips, want 20", got)
	}
}

// The reader checks every byte, and a damaged or doubled object fails the run.
func TestGuestChannelsOnTheBus(t *testing.T) {
	got := runOnBus(t, `{kind: transfer, count: 10, object: 100, gap: 20ms, limits: {delivered: ">= 100%"},
		channel: {protocol: [per-object, per-block, windowed, asynchronous], timeout: 500ms, retries: 100}, beside: {object: 20, gap: 50ms, priority: 5}},
		{name: unreliable, kind: transfer, count: 10, object: [8, 100], gap: 20ms, channel: {protocol: unreliable}, limits: {delivered: ">= 100%"}}`)
	if len(got) < 4 || !slices.Equal(got[:4], []int{10, 10, 10, 10}) {
		t.Errorf("got %v objects, want 10 by each protocol", got)
	}
}

func TestGuestALoopThroughChannelsOnTheBus(t *testing.T) {
	// The gain is so low that no delay can make it unstable within the run.
	const step = "{kind: control-loop, controller: {model: pid, p: 0.002}, period: 100ms, duration: 2s, max_overruns: 100%, channel: {timeout: 1s}}"
	if got := runOnBus(t, step); len(got) != 1 || got[0] == 0 {
		t.Errorf("%v commands came", got)
	}
}
