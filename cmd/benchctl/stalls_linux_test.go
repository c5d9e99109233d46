package main

import (
	"encoding/csv"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/hilbench/hilbench/internal/testrig"
)

func TestAStalledSenderIsTheHostsFaultAndASlowPathIsNot(t *testing.T) {
	testrig.Root(t, "tc")
	run := testrig.Held(t, "name: s\nsteps: [{name: rtt, kind: round-trip, device: switch, size: 1504, interval: 1500us, schedule: poisson, duration: 10m, timeout: 30s}]")
	// The bucket holds one frame and refills in 1 ms, so frames that come close together wait in the switch.
	testrig.Output(t, testrig.InNamespace(t, run.Patch())("tc", "qdisc", "add", "dev", "switch-b", "root", "tbf", "rate", "12mbit", "burst", "1520", "limit", "100k"))
	run.Release().AwaitSamples("round_trip", 500)

	sender := run.Node("a")
	run.Signal(-sender, syscall.SIGSTOP)
	time.Sleep(400 * time.Millisecond)
	run.Signal(-sender, syscall.SIGCONT)
	testrig.Eventually(t, "the stop to show", func() bool { return testrig.Report(t, run.Folder).One("release_error").Max >= 250e6 })
	run.Signal(coordinator(run), syscall.SIGINT)
	run.Expect(130)

	rows, err := csv.NewReader(strings.NewReader(testrig.Command(t, "report", run.Folder, "--format", "csv").Expect(0).Out.String())).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	cell := func(row []string, name string) string { return row[slices.Index(rows[0], name)] }
	var delayed, blamed int
	for _, row := range rows[1:] {
		value, _ := strconv.Atoi(cell(row, "value_ns"))
		stalled := strings.Contains(cell(row, "flags"), "stalled")
		switch {
		case value >= 250e6 && !stalled && cell(row, "metric") == "release_error":
			t.Errorf("the stop is not flagged: %v", row)
		case cell(row, "metric") == "round_trip" && value > 900e3 && value < 1100e3:
			if delayed++; stalled {
				blamed++
			}
		}
	}
	// A busy host really does stall in some of them, but were the delay itself taken for a stall, all would be flagged.
	t.Logf("%d of %d samples that the path delayed are flagged", blamed, delayed)
	if blamed >= delayed*3/4 {
		t.Error("the path's delay is blamed on the host")
	}
}

func TestXDP(t *testing.T) {
	testrig.Root(t)
	suite := testrig.File(t, "s.yaml", `name: s
steps:
  - {name: rtt, kind: round-trip, link: xdp, device: [cable, hub], rounds: 1, size: [64, 1518], count: 2500, interval: 0, timeout: 30s}
  - {name: one-way, kind: one-way, method: same-clock, link: xdp, count: 50, wait: sleep, timeout: 30s}
`)
	p := testrig.Command(t, "run", suite, "--json")
	if p.Begin().Wait() != nil && strings.Contains(p.Err.String(), "CAP_BPF") {
		t.Skip("this root may not load BPF programs")
	}
	s := p.Expect(0).Summary()
	if len(s.All("round_trip")) != 4 || s.One("one_way").Count != 50 {
		t.Errorf("%+v", s.Series)
	}
	for _, series := range s.All("round_trip") {
		if series.Count != 2500 { // more than the rings hold, so every chunk is used again
			t.Errorf("%+v", series)
		}
	}
	mentions(t, testrig.Command(t, "run", suite, "--set", "stamps=kernel").Expect(2).Err.String(), "xdp", "stamps: user")
}
