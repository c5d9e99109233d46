package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/hilbench/hilbench/internal/testrig"
)

// endless runs until the test ends it. Its timeout outlasts any stall of a busy host.
const endless = "name: s\nsteps: [{name: rtt, kind: round-trip, duration: 10m, interval: 2ms, timeout: 30s}]"

func TestEveryKindLinkAndStampLive(t *testing.T) {
	testrig.Namespaces(t)
	const shared = "count: 40, interval: 500us, timeout: 30s, size: 100"
	suite := testrig.File(t, "s.yaml", `name: s
steps:
  - {name: clock, kind: clock, count: 40}
  - {name: probe, kind: probe, count: 40, wait: [auto, sleep]}
  - {name: rtt, kind: round-trip, device: all, rounds: 1, link: [udp, udp6, ethernet], stamps: [user, kernel], `+shared+`}
  - {name: by-probe, kind: one-way, device: hub, stamps: [user, kernel], warmup: 3ms, `+shared+`}
  - {name: by-clock, kind: one-way, method: same-clock, stamps: [user, kernel], schedule: poisson, `+shared+`}
  - {name: transmit, kind: transmit, device: switch, link: [udp, ethernet], `+shared+`}
  - {name: flat-out, kind: round-trip, interval: 0, count: 40, warmup: 5, timeout: 30s, wait: [spin, hybrid, sleep]}
`)
	s := testrig.Command(t, "run", suite, "--json").Expect(0).Summary()
	for metric, want := range map[string]int{"round_trip": 21, "one_way": 4, "transmit": 2} {
		if got := len(s.All(metric)); got != want {
			t.Errorf("%d series of %s, want %d", got, metric, want)
		}
	}
	for _, series := range s.Series {
		want := 40
		if series.Step == "by-probe" && series.Labels["device"] == "" {
			want = 1000 // its calibration
		}
		// The kernel turns receive stamps on in the background, so the first can be missing.
		if series.Count+series.Missing != want || series.Lost+series.Dropped+series.Duplicates != 0 {
			t.Errorf("want %d samples: %+v", want, series)
		}
		least := -1000.0
		if strings.HasPrefix(series.Metric, "pin_") || series.Metric == "one_way" && series.Method == "probe" {
			least = -30e9 // a measured cost is taken out, and a stall can be in that
		}
		if series.Count > 0 && (series.Min < least || series.Max > 30e9) {
			t.Errorf("stamps of different clocks were subtracted: %+v", series)
		}
	}
	stamped := 0
	for _, series := range s.All("round_trip", "stamps=kernel") {
		stamped += series.Count
		if series.Method != "kernel-stamps" {
			t.Errorf("method: %+v", series)
		}
	}
	if stamped == 0 {
		t.Error("no kernel stamp came")
	}
	if series := s.One("one_way", "step=by-probe", "stamps=user"); series.Method != "probe" || series.Uncertainty <= 0 {
		t.Errorf("want the probe method and its bound: %+v", series)
	}
}

func TestWithoutNamespacesItMeasuresOverLoopback(t *testing.T) {
	testrig.Namespaces(t)
	suite := testrig.File(t, "s.yaml", "name: s\nsteps: [{name: rtt, kind: round-trip, device: all, link: [udp, ethernet], count: 20, timeout: 30s}]")
	p := testrig.Command(t, "run", suite, "--json")
	wrap(p, "unshare", "--map-root-user", "sh", "-c", `echo 0 >/proc/sys/user/max_net_namespaces && exec "$@"`, "sh")
	s := p.Expect(0).Summary()
	if series := s.One("round_trip"); series.Count != 20 || series.Labels["device"] != "loopback" {
		t.Errorf("%+v", series)
	}
	mentions(t, strings.Join(s.Warnings, "\n"), "namespaces are not allowed", "loopback", "left out", "raw frames")
}

// wrap runs the process through another program.
func wrap(p *testrig.Process, wrapper ...string) {
	p.Path, _ = exec.LookPath(wrapper[0])
	p.Args = append(wrapper, p.Args...)
}

func TestItNeedsNoRoot(t *testing.T) {
	testrig.Root(t)
	p := testrig.Command(t, "run", "latency-suite", "--json", "--only", "round-trip", "--set", "size=64", "--set", "count=30", "--set", "link=ethernet", "--set", "timeout=30s")
	p.Dir = filepath.Join(filepath.Dir(testrig.Binary()), "nobody")
	if err := os.Mkdir(p.Dir, 0o777); err != nil || os.Chmod(p.Dir, 0o777) != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(p.Dir) })
	p.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: 65534}}
	probe := exec.Command("unshare", "--map-root-user", "--net", "true")
	if probe.SysProcAttr = p.SysProcAttr; probe.Run() != nil {
		t.Skip("this host gives users no namespaces")
	}
	if series := p.Expect(0).Summary().One("round_trip", "device=hub"); series.Count != 30 {
		t.Errorf("%+v", series)
	}
}

func TestACaptureShowsTheStatedFrames(t *testing.T) {
	testrig.Root(t, "tcpdump")
	run := testrig.Held(t, "name: s\nsteps: [{name: rtt, kind: round-trip, device: switch, link: [udp, udp6, ethernet], size: [78, 1518], count: 50, timeout: 30s}]")
	capture := testrig.InNamespace(t, run.Patch())("tcpdump", "-enqtl", "--immediate-mode", "-s", "96", "-B", "16384", "-Q", "in", "-i", "switch-a", "udp or ether proto 0x88b5")
	var lines, log testrig.Buffer
	capture.Stdout, capture.Stderr = &lines, &log
	if err := capture.Start(); err != nil {
		t.Fatal(err)
	}
	testrig.Eventually(t, "tcpdump", func() bool { return strings.Contains(log.String(), "listening") })
	run.Release().Expect(0)
	_ = capture.Wait() // it ends when its interface goes

	seen := map[string]int{}
	for _, match := range regexp.MustCompile(`(?m)^\S+ > \S+, (\w+).*?, length (\d+)`).FindAllStringSubmatch(lines.String(), -1) {
		length, _ := strconv.Atoi(match[2])
		seen[fmt.Sprint(match[1], " ", length+4)]++ // a capture has no FCS
	}
	want := map[string]int{"IPv4 78": 50, "IPv4 1518": 50, "IPv6 78": 50, "IPv6 1518": 50, "Unknown 78": 50, "Unknown 1518": 50}
	if fmt.Sprint(seen) != fmt.Sprint(want) {
		t.Errorf("captured %v, want %v\n%s", seen, want, &log)
	}
}

func TestInjectedLossIsReportedExactly(t *testing.T) {
	testrig.Root(t, "nft")
	for name, c := range map[string]struct{ keys, metric, node, hook string }{
		"on the way out":         {"kind: round-trip", "round_trip", "b", "input"},
		"on the way back":        {"kind: round-trip, stamps: kernel", "round_trip", "a", "input"},
		"in the sender":          {"kind: round-trip, stamps: kernel", "round_trip", "a", "output"},
		"one-way on one clock":   {"kind: one-way, method: same-clock", "one_way", "b", "input"},
		"one-way with the probe": {"kind: one-way, timeout: 20ms", "one_way", "b", "input"},
	} {
		t.Run(name, func(t *testing.T) {
			run := testrig.Held(t, "name: s\nsteps: [{name: s, count: 210, "+c.keys+"}]")
			in := testrig.InNamespace(t, run.Node(c.node))
			testrig.Output(t, in("nft", "add table inet t; add chain inet t c { type filter hook "+c.hook+" priority 0; };",
				"add rule inet t c meta l4proto udp numgen inc mod 7 == 3 counter drop"))
			series := run.Release().Expect(0).Summary().One(c.metric)
			mentions(t, testrig.Output(t, in("nft", "list ruleset")), "counter packets 30 ")
			if series.Lost != 30 || series.Count+series.Missing != 180 {
				t.Errorf("want 30 of 210 lost: %+v", series)
			}
		})
	}
}

func TestAStoppedReflectorShows(t *testing.T) {
	run := testrig.Held(t, endless).Release()
	run.AwaitSamples("round_trip", 1)
	reflector := run.Node("b")
	run.Signal(-reflector, syscall.SIGSTOP)
	time.Sleep(300 * time.Millisecond)
	run.Signal(-reflector, syscall.SIGCONT)
	testrig.Eventually(t, "a round trip of 200 ms", func() bool { return testrig.Report(t, run.Folder).One("round_trip").Max >= 200e6 })
	run.Signal(run.Process.Process.Pid, syscall.SIGINT)
	if series := run.Expect(130).Summary().One("round_trip"); series.Lost != 0 {
		t.Errorf("a stall was taken for loss: %+v", series)
	}
}

func TestEveryWayOutKeepsTheSamplesAndLeavesNothing(t *testing.T) {
	for name, c := range map[string]struct {
		victim func(*testrig.LiveRun) int
		signal syscall.Signal
		status int
		says   string
	}{
		"Ctrl-C":             {coordinator, syscall.SIGINT, 130, "interrupted"},
		"killed coordinator": {coordinator, syscall.SIGKILL, -1, ""},
		"killed node":        {func(r *testrig.LiveRun) int { return r.Node("b") }, syscall.SIGKILL, 3, "node b"},
		"killed worker":      {func(r *testrig.LiveRun) int { return r.Worker("a") }, syscall.SIGKILL, 3, "node a"},
		"killed switch":      {(*testrig.LiveRun).Patch, syscall.SIGKILL, 3, "has gone"},
	} {
		t.Run(name, func(t *testing.T) {
			run := testrig.Held(t, endless).Release()
			before := run.AwaitSamples("round_trip", 100)
			run.Signal(c.victim(run), c.signal)
			mentions(t, run.Expect(c.status).Err.String(), c.says)
			run.ExpectNothingLeft()
			s := testrig.Report(t, run.Folder)
			if series := s.One("round_trip"); s.Complete || s.Verdict != "inconclusive" || series.Count < before || series.Lost != 0 {
				t.Errorf("want an incomplete run with %d samples or more, and no loss: %+v", before, s)
			}
			if c.status > 0 && run.Summary().One("round_trip").Count < before {
				t.Error("the printed report lacks samples")
			}
		})
	}
}

func coordinator(r *testrig.LiveRun) int { return r.Process.Process.Pid }

func TestAKilledNodeIsNoticedWhileIdle(t *testing.T) {
	run := testrig.Held(t, "name: s\nsteps: [{name: a, kind: clock, duration: 10m}]").Release()
	run.Signal(run.Node("b"), syscall.SIGKILL)
	mentions(t, run.Expect(3).Err.String(), "node b")
}

func TestAFullDiskIsNamed(t *testing.T) {
	testrig.Namespaces(t)
	disk := t.TempDir()
	p := testrig.Command(t, "run", testrig.File(t, "s.yaml", endless), "--set", "interval=0", "--out", filepath.Join(disk, "run"))
	wrap(p, "unshare", "--map-root-user", "--mount", "sh", "-c", `mount -t tmpfs -o size=64k disk "$0" && exec "$@"`, disk)
	mentions(t, p.Expect(3).Err.String(), "samples.bin", "no space left")
}
