package main

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hilbench/hilbench/internal/testrig"
)

// quickSync settles within a second. Unsteered, its clocks would be 200 ms apart.
const quickSync = "kind: clock-sync, wait: sleep, sync_interval: 3.90625ms, announce_interval: 125ms, offset: 200ms, servo: {ap: 4, ai: 50, step_first: true}, warmup: 1500ms, duration: 1500ms"

func TestAClockSyncStepFollowsAnOutsideMaster(t *testing.T) {
	testrig.Root(t, "ptp4l", "setpriv")
	t.Parallel()
	rack := testrig.NewRack(t, "a", "b").Cable("cable", "a", "b")
	rack.Host("a").StartNode()
	_, log := startDaemon(t, rack.Host("b"), "ptp4l", "-i", "cable", "-S", "-2", "-m", "-q", "--free_running=1", "--domainNumber=5", "--uds_address="+filepath.Join(t.TempDir(), "socket"),
		"--logSyncInterval=-7", "--logAnnounceInterval=-3", "--tx_timestamp_timeout=1000", "--fault_reset_interval=-3")
	testrig.Eventually(t, "ptp4l", func() bool { return strings.Contains(log.String(), "to MASTER") })
	rig := testrig.File(t, "rig.yaml", fmt.Sprintf("nodes: [{name: a, address: %s}]\npaths: [{name: lab, ports: {a: cable}}]", rack.Host("a").Address))
	s := rack.Client("run", testrig.File(t, "s.yaml", "steps: [{"+quickSync+", master: outside, domain: 5}]"), "--rig", rig, "--json").Expect(0).Summary()
	if e := s.One("estimated_offset_magnitude", "node=a"); e.Count == 0 || e.P50 > 10e6 || s.Figure("clock_steps").Value < 1 || len(s.All("true_offset")) > 0 {
		t.Errorf("%+v", s)
	}
	mentions(t, strings.Join(s.Warnings, "\n"), "followed the outside master", "no true offset")
}

func TestClocksSyncOverTheLocalHubAndSwitch(t *testing.T) {
	testrig.Namespaces(t)
	t.Parallel()
	suite := fmt.Sprintf("steps: [{name: hub, device: hub, slaves: 2, %s}, {name: switch, device: switch, slaves: 2, truth: probe, %[1]s}]", quickSync)
	s := testrig.Command(t, "run", testrig.File(t, "s.yaml", suite), "--json").Expect(0).Summary()
	for step, method := range map[string]string{"hub": "same-clock", "switch": "probe"} {
		for _, node := range []string{"node=b", "node=c"} {
			if series := s.One("true_offset", "step="+step, node); series.Method != method || series.Count+series.Missing == 0 || math.Abs(series.P50) > 10e6+series.Uncertainty {
				t.Errorf("%+v", series)
			}
		}
	}
}

// A frame that no role has sent would be foreign traffic to a protocol.
func TestTheLocalNetworkIsSilentByItself(t *testing.T) {
	testrig.Namespaces(t)
	t.Parallel()
	run := testrig.Held(t, "steps: [{kind: clock, count: 1}]")
	time.Sleep(time.Second) // IPv6 would report its groups within this
	counters, err := os.ReadFile(fmt.Sprintf("/proc/%d/net/dev", run.Node("a")))
	var quiet []string
	for line := range strings.Lines(string(counters)) {
		if f := strings.Fields(line); len(f) == 17 && f[2] == "0" && f[10] == "0" {
			quiet = append(quiet, f[0])
		}
	}
	if !slices.Contains(quiet, "cable:") || !slices.Contains(quiet, "hub:") || !slices.Contains(quiet, "switch:") {
		t.Errorf("%v\n%s", err, counters)
	}
	run.Release().Expect(0)
}

func TestTsharkDecodesOurPTPFrames(t *testing.T) {
	testrig.Tools(t, "tshark")
	t.Parallel()
	capture := filepath.Join(t.TempDir(), "ptp.pcapng")
	suite := fmt.Sprintf("steps: [{name: plain, %s}, {name: tagged, pcp: 6, %[1]s}]", "kind: clock-sync, device: hub, slaves: 2, sync_interval: 1s, warmup: 0, duration: 40s")
	testrig.Command(t, "run", testrig.File(t, "s.yaml", suite), "--rig", "sim", "--pcap", capture).Expect(0)
	out := testrig.Output(t, exec.Command("tshark", "-n", "-r", capture, "-T", "fields", "-E", "separator=,", "-e", "eth.dst", "-e", "_ws.col.Protocol", "-e", "_ws.col.Info",
		"-e", "ptp.v2.flags.twostep", "-e", "_ws.expert.message", "-e", "_ws.malformed"))
	got := slices.Compact(slices.Sorted(strings.Lines(strings.NewReplacer("True", "1", "False", "0").Replace(out))))
	var want []string
	for _, message := range []string{"Announce Message,0", "Delay_Req Message,0", "Delay_Resp Message,0", "Follow_Up Message,0", "Sync Message,1"} {
		want = append(want, "01:1b:19:00:00:00,PTPv2,"+message+",,\n")
	}
	if !slices.Equal(got, want) {
		t.Errorf("tshark says %q", got)
	}
}
