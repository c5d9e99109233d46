package main

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/hilbench/hilbench/internal/testrig"
)

// All hosts here read one wall clock, so the true offset is 0 whatever their daemons believe.
const syncedSuite = `name: synced
steps: [{name: s, kind: one-way, method: synced-clocks, count: 300, max_offset: 1s, wait: sleep, stamps: [user, kernel]}]`

// startDaemon runs a time daemon without the right to set the clock.
func startDaemon(t *testing.T, h *testrig.Host, args ...string) (*exec.Cmd, *testrig.Buffer) {
	t.Helper()
	daemon, log := h.Exec(append([]string{"setpriv", "--bounding-set", "-sys_time", "--inh-caps", "-sys_time"}, args...)...), &testrig.Buffer{}
	daemon.Stdout, daemon.Stderr, daemon.SysProcAttr = log, log, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	if err := daemon.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = daemon.Wait() })
	return daemon, log
}

func startChrony(t *testing.T, h *testrig.Host, directives ...string) *exec.Cmd {
	t.Helper()
	daemon, _ := startDaemon(t, h, append([]string{"chronyd", "-x", "-d", "-u", "root", "bindcmdaddress /", "pidfile " + filepath.Join(t.TempDir(), "pid")}, directives...)...)
	testrig.Eventually(t, "chrony on "+h.Name, func() bool {
		out, _ := h.Exec("chronyc", "-h", "127.0.0.1", "-n", "tracking").Output()
		return strings.Contains(string(out), "Normal")
	})
	return daemon
}

// expectSound checks what must hold however slow the host is.
func expectSound(t *testing.T, s testrig.Summary) {
	t.Helper()
	for _, stamps := range []string{"stamps=user", "stamps=kernel"} {
		if series := s.One("one_way", stamps); series.Method != "synced-clocks" || series.Count < 250 || series.Min < -series.Uncertainty || series.Uncertainty <= 0 || series.P50 > 1e9 {
			t.Errorf("%+v", series)
		}
		for _, when := range []string{"before", "during", "after"} {
			if f := s.Figure("clock_offset_"+when, stamps); f.Uncertainty <= 0 || math.Abs(f.Value) > f.Uncertainty {
				t.Errorf("the offset is 0, not %+v", f)
			}
		}
	}
}

func TestOneWayByClocksThatChronyKeeps(t *testing.T) {
	testrig.Root(t, "chronyd", "chronyc", "setpriv")
	rack := testrig.NewRack(t, "a", "b").Cable("cable", "a", "b").Start("--ptp4l=")
	a, b := rack.Host("a"), rack.Host("b")
	suite := testrig.File(t, "suite.yaml", syncedSuite)

	startChrony(t, a, "local stratum 1", "allow 10.1.0.0/24")
	mentions(t, rack.Client("run", suite).Expect(3).Err.String(), "node b: no time daemon answers", "method: probe", "kind: round-trip")

	const server = "server 10.1.0.1 minpoll -4 maxpoll -4"
	follower := startChrony(t, b, server)
	s := rack.Client("run", suite, "--json").Expect(0).Summary()
	expectSound(t, s)
	if f := s.Figure("clock_daemon_bound", "stamps=user"); f.Value <= 0 || f.Value > 1e9 || !strings.Contains(f.Note, "b: chrony, following 10.1.0.1") {
		t.Errorf("%+v", f)
	}
	mentions(t, rack.Client("run", suite, "--set", "max_offset=1ns").Expect(3).Err.String(), "above max_offset", "method: probe")

	folder := filepath.Join(t.TempDir(), "run")
	run := rack.Client("run", suite, "--set", "count=12000", "--set", "stamps=user", "--out", folder, "--json").Begin()
	awaitOneWay(t, folder)
	_ = follower.Process.Kill()
	_ = run.Wait()
	if s := run.Summary(); s.Verdict != "inconclusive" || !s.Complete || !strings.Contains(fmt.Sprint(s.Warnings), "did not hold: node b: no time daemon answers") {
		t.Errorf("%+v", s)
	}

	// This chrony believes that its clock is 37 s off. The frames show that it is not.
	startChrony(t, b, server+" offset 37")
	s = rack.Client("run", suite, "--json").Expect(0).Summary()
	expectSound(t, s)
	if f := s.Figure("clock_daemon_bound", "stamps=user"); f.Value < 36e9 {
		t.Errorf("%+v", f)
	}
}

func awaitOneWay(t *testing.T, folder string) {
	t.Helper()
	testrig.Eventually(t, "samples", func() bool {
		if _, err := os.Stat(filepath.Join(folder, "manifest.json")); err != nil {
			return false
		}
		series := testrig.Report(t, folder).All("one_way")
		return len(series) > 0 && series[0].Count > 0
	})
}

func TestOneWayByClocksThatPTP4LKeeps(t *testing.T) {
	testrig.Root(t, "ptp4l", "setpriv")
	rack := testrig.NewRack(t, "a", "b").Cable("cable", "a", "b")
	dir := t.TempDir()
	for i, h := range rack.Hosts {
		socket := filepath.Join(dir, h.Name)
		_, log := startDaemon(t, h, "ptp4l", "-i", "cable", "-S", "-2", "-m", "-q", "--free_running=1", "--domainNumber=7", "--uds_address="+socket,
			fmt.Sprint("--slaveOnly=", i), "--logAnnounceInterval=-2", fmt.Sprint("--announceReceiptTimeout=", 2+i*200), "--tx_timestamp_timeout=5000")
		testrig.Eventually(t, "ptp4l on "+h.Name, func() bool { return strings.Contains(log.String(), []string{"to MASTER", "to UNCALIBRATED"}[i]) })
		h.StartNode("--ptp4l", socket, "--ptp-domain", "7", "--chrony=")
	}
	s := rack.Client("run", testrig.File(t, "suite.yaml", syncedSuite), "--json").Expect(0).Summary()
	expectSound(t, s)
	// A servo that runs free never locks.
	mentions(t, s.Figure("clock_daemon_bound", "stamps=user").Note, "a: ptp4l on cable; b: ptp4l on cable", "only the frames do")
}

func TestHardwareStampsOfANICWithoutThemAreAnError(t *testing.T) {
	testrig.Namespaces(t)
	for _, keys := range []string{"kind: round-trip", "kind: transmit, link: ethernet"} {
		suite := testrig.File(t, "suite.yaml", "name: s\nsteps: [{stamps: hardware, count: 10, "+keys+"}]")
		mentions(t, testrig.Command(t, "run", suite).Expect(3).Err.String(), "cable gives no hardware stamps (use stamps: kernel)")
	}
}
