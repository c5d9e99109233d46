package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/internal/testrig"
)

func simulate(t *testing.T, suite string, args ...string) *testrig.Process {
	t.Helper()
	return testrig.Command(t, append([]string{"run", testrig.File(t, "suite.yaml", suite), "--rig", "sim"}, args...)...)
}

func TestLatencySuiteInTheSimulator(t *testing.T) {
	s := testrig.Command(t, "run", "latency-suite", "--rig", "sim", "--json").Expect(0).Summary()
	if s.Verdict != "pass" || !s.Complete || s.Rig != "sim" || s.Suite != "latency-suite" || s.Format != 1 {
		t.Errorf("summary: %+v", s)
	}
	for _, metric := range []string{"one_way", "round_trip"} {
		all := s.All(metric)
		if len(all) != 18 {
			t.Errorf("%d series of %s, want 3 devices × 6 sizes", len(all), metric)
		}
		for _, series := range all {
			if series.Count != 1500 || series.Lost+series.Missing+series.Skipped != 0 || series.Method != "simulated" {
				t.Errorf("%+v", series)
			}
		}
	}
	// At 100 Mb/s a byte takes 80 ns, which a switch spends twice and a repeater once.
	for device, want := range map[string]float64{"switch": 80, "hub": 0} {
		extra := func(size string) float64 {
			return s.One("one_way", "device="+device, "size="+size).Mean - s.One("one_way", "device=cable", "size="+size).Mean
		}
		if slope := (extra("1500") - extra("64")) / (1500 - 64); math.Abs(slope-want) > 0.1 {
			t.Errorf("%s minus cable grows by %.3f ns a byte, want %v", device, slope, want)
		}
	}
}

func TestOneSeedGivesTheSameSamples(t *testing.T) {
	samples := func(seed string) string {
		folder := filepath.Join(t.TempDir(), "run")
		simulate(t, "name: s\nsteps: [{name: a, kind: one-way, device: all, schedule: poisson, count: 200}]", "--seed", seed, "--out", folder).Expect(0)
		return testrig.Command(t, "report", folder, "--format", "csv").Expect(0).Out.String()
	}
	first := samples("7")
	mentions(t, first, "value_ns")
	if strings.Count(first, "\n") < 600 || first != samples("7") || first == samples("8") {
		t.Error("want the same samples from one seed, and others from another")
	}
}

func TestABrokenLimitIsNamed(t *testing.T) {
	const suite = "name: s\nsteps: [{name: rtt, kind: round-trip, size: [64, 1500], limits: {p50: 100us}}]"
	p := simulate(t, suite, "--json").Expect(1)
	if p.Summary().Verdict != "fail" {
		t.Errorf("verdict %q", p.Summary().Verdict)
	}
	mentions(t, p.Err.String(), "rtt", "round_trip", "size=1500", "p50", "100", "µs")
	simulate(t, suite, "--set", "size=64").Expect(0)
}

func TestBadInputIsRefusedBeforeAnythingStarts(t *testing.T) {
	var thousand []string
	for i := range 1000 {
		thousand = append(thousand, fmt.Sprint(100+i))
	}
	list := "[" + strings.Join(thousand, ", ") + "]"
	for name, c := range map[string]struct {
		keys string
		args []string
		want []string
	}{
		"unknown key":       {keys: "intervall: 1ms", want: []string{"suite.yaml:5", "intervall", `"interval"`}},
		"no unit":           {keys: "interval: 200", want: []string{"suite.yaml:5", "unit"}},
		"above the MTU":     {keys: "size: [64, 9000]", want: []string{"suite.yaml:5", "9000", "1518", "MTU"}},
		"too small for v6":  {keys: "size: 64\n    link: udp6", want: []string{"suite.yaml:5", "78"}},
		"sweep of millions": {keys: "size: " + list + "\n    count: " + list + "\n    stamps: [user, kernel]", want: []string{"suite.yaml:", "sweep"}},
		"unknown device":    {keys: "device: swich", want: []string{"suite.yaml:5", `"switch"`}},
		"node off the path": {keys: "to: c", want: []string{"suite.yaml:5", `cable has no node "c"`}},
		"no samples":        {keys: "count: 0", want: []string{"suite.yaml:5", "count"}},
		"unknown step":      {args: []string{"--only", "rt"}, want: []string{`"rtt"`}},
		"bad override":      {args: []string{"--set", "size=big"}, want: []string{"--set", "big"}},
		"label of the step": {args: []string{"--label", "device=mine"}, want: []string{"--label", "device"}},
		"unknown flag":      {args: []string{"--fast"}, want: []string{"--fast", "--help"}},
	} {
		t.Run(name, func(t *testing.T) {
			p := simulate(t, "name: s\nsteps:\n  - name: rtt\n    kind: round-trip\n    "+c.keys, c.args...).Expect(2)
			mentions(t, p.Err.String(), c.want...)
			if left, _ := os.ReadDir(p.Dir); len(left) > 0 || p.Out.String() != "" {
				t.Errorf("it left %v and printed %q", left, &p.Out)
			}
		})
	}
}

func TestARunFolderIsNeverOverwritten(t *testing.T) {
	const suite = "name: ../s\nsteps: [{name: a, kind: clock, count: 10}]"
	kept := testrig.File(t, "manifest.json", "mine")
	mentions(t, simulate(t, suite, "--out", filepath.Dir(kept)).Expect(2).Err.String(), "never overwritten")
	if text, _ := os.ReadFile(kept); string(text) != "mine" {
		t.Errorf("the file now holds %q", text)
	}
	dir := t.TempDir()
	for range 3 {
		p := simulate(t, suite)
		p.Dir = dir
		p.Expect(0)
	}
	if folders, _ := filepath.Glob(filepath.Join(dir, "runs", "*", "samples.bin")); len(folders) != 3 {
		t.Errorf("three runs left %v", folders)
	}
}

func TestEveryBuiltInSuiteCanBePrintedAndRead(t *testing.T) {
	list := testrig.Command(t, "suites").Expect(0).Out.String()
	mentions(t, list, "latency-suite")
	for line := range strings.Lines(list) {
		name := strings.Fields(line)[0]
		source := testrig.Command(t, "suites", name).Expect(0).Out.String()
		// The unknown step is found only once the whole file has been read.
		mentions(t, simulate(t, source, "--only", "no-such-step").Expect(2).Err.String(), "no-such-step")
	}
	mentions(t, testrig.Command(t, "suites", "latency").Expect(2).Err.String(), "latency-suite")
}

func TestSettingsComeFromFlagsThenEnvironmentThenFile(t *testing.T) {
	suite := testrig.File(t, "s.toml", "name = 's'\n[[steps]]\nname = 'a'\nkind = 'clock'\n")
	config := testrig.File(t, "config.yaml", "rig: Sim\nset: count=5\nrun:\n  json: yes\n  seed: 1.0\n  set: [count=10]\n  label: [site=lab one, rack=2]\n")
	for _, c := range []struct {
		env, args []string
		want      int
	}{
		{want: 10},
		{env: []string{"BENCHCTL_SET=count=20"}, want: 20},
		{env: []string{"BENCHCTL_SET=count=20"}, args: []string{"--set", "count=30"}, want: 30},
	} {
		p := testrig.Command(t, append([]string{"run", suite}, c.args...)...)
		p.Env = append(append(p.Env, "BENCHCTL_CONFIG="+config), c.env...)
		if got := p.Expect(0).Summary().One("release_error", "site=lab one", "rack=2").Count; got != c.want {
			t.Errorf("%v %v: %d samples, want %d", c.env, c.args, got, c.want)
		}
	}
	for text, want := range map[string][]string{
		"json: true\nrigg: sim\n": {"bad.yaml:2", `"rig"`},
		"\nseed: many\n":          {"bad.yaml:2", "many"},
		"\nseed:\n":               {"bad.yaml:2", "found nothing"},
		"rig:\n":                  {"bad.yaml:1", "left blank"},
		"rig: [a, b]\n":           {"bad.yaml:1", "one value"},
	} {
		mentions(t, testrig.Command(t, "run", suite, "--config", testrig.File(t, "bad.yaml", text)).Expect(2).Err.String(), want...)
	}
}
