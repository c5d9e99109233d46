package main

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/hilbench/hilbench/internal/testrig"
)

// comparedJSON is what these tests read of compare's JSON.
type comparedJSON struct {
	Devices []struct {
		Name, Forwarding string
		NsPerByte        float64 `json:"ns_per_byte"`
		RateBps          float64 `json:"rate_bps"`
		Virtual          bool
	}
	Comparisons []struct {
		Labels     map[string]string
		Statistics []struct {
			Name, Verdict string
			Difference    float64
		}
	}
}

func runToCompare(t *testing.T, rig, keys string, args ...string) string {
	t.Helper()
	out := filepath.Join(t.TempDir(), "run")
	suite := testrig.File(t, "suite.yaml", "name: s\nsteps: [{name: s, count: 400, interval: 500us, "+keys+"}]")
	testrig.Command(t, append([]string{"run", suite, "--rig", rig, "--out", out}, args...)...).Expect(0)
	return out
}

func compareAsJSON(t *testing.T, args ...string) (got comparedJSON) {
	t.Helper()
	p := testrig.Command(t, append([]string{"compare", "--format", "json"}, args...)...).Expect(0)
	if err := json.Unmarshal([]byte(p.Out.String()), &got); err != nil {
		t.Fatal(err)
	}
	return got
}

func TestCompareExitsByItsVerdict(t *testing.T) {
	old, same := runToCompare(t, "sim", "kind: round-trip"), runToCompare(t, "sim", "kind: round-trip", "--seed", "2")
	slow, other := runToCompare(t, "sim", "kind: round-trip, reflector_delay: 10us"), runToCompare(t, "sim", "kind: round-trip, size: 200")
	for _, test := range []struct {
		args   []string
		status int
		says   string
	}{
		{[]string{old, same, "--fail-on", "p50>+10%,p99>+10%"}, 0, "Verdict: pass"},
		{[]string{old, slow}, 0, "reflector_delay"},
		{[]string{slow, old, "--fail-on", "p50>+10%"}, 0, "better"},
		{[]string{old, slow, "--fail-on", "p50>+10%"}, 1, "a clear regression: p50>+10%"},
		{[]string{old, same, slow, "--fail-on", "p50>+10%"}, 1, "Verdict: fail"},
		{[]string{old, same, "vs", slow, "--fail-on", "p50>+10%", "--format", "junit"}, 1, "<failure"},
		{[]string{old, other, "--fail-on", "p50>+10%"}, 2, "nothing to compare"},
		{[]string{old, same, "-o", filepath.Join(old, "samples.bin")}, 2, "never overwritten"},
		{[]string{old, "vs"}, 2, "each side"},
		{[]string{old, same, "--format", "pdf"}, 2, "--format"},
		{[]string{old, same, "--wander", "much"}, 2, "--wander"},
		{[]string{old, same, "--fail-on", "p99.9>+10%"}, 3, "needs 1000 samples"},
	} {
		p := testrig.Command(t, append([]string{"compare"}, test.args...)...).Expect(test.status)
		mentions(t, p.Out.String()+p.Err.String(), test.says)
	}

	page := filepath.Join(t.TempDir(), "page.html")
	testrig.Command(t, "compare", old, slow, "-o", page).Expect(0)
	text, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	mentions(t, string(text), `class="bad">worse`)
}

func TestCompareTellsTheSimulatedHubFromTheSwitch(t *testing.T) {
	for _, keys := range []string{"kind: one-way, size: [64, 500, 1000, 1500]", "kind: round-trip, size: [64, 1500]"} {
		got := compareAsJSON(t, runToCompare(t, "sim", "device: [cable, hub, switch], "+keys), "--by", "device", "--baseline", "cable").Devices
		if len(got) != 2 || got[0].Forwarding != "cut-through" || got[1].Forwarding != "store-and-forward" ||
			got[1].RateBps != 100e6 || math.Abs(got[1].NsPerByte-80) > 0.5 {
			t.Errorf("%s: %+v", keys, got)
		}
	}
}

// The model's second NIC takes 5 µs longer to send and 3 µs longer to receive.
func TestCompareRecoversTheSimulatedNICs(t *testing.T) {
	got := compareAsJSON(t, runToCompare(t, "sim", "kind: one-way, nic: all, direction: [send, receive]"), "--by", "nic").Comparisons
	if len(got) != 2 {
		t.Fatalf("%+v", got)
	}
	for _, c := range got {
		want := map[string]float64{"send": 5000, "receive": 3000}[c.Labels["direction"]]
		if p50 := c.Statistics[0]; p50.Verdict != "worse" || math.Abs(p50.Difference-want) > 50 {
			t.Errorf("%v: %+v, want %v", c.Labels, p50, want)
		}
	}
}

func TestCompareCallsLocalDevicesVirtual(t *testing.T) {
	testrig.Linux(t)
	run := runToCompare(t, "local", "kind: round-trip, device: all, size: [64, 1500], rounds: 1", "--set", "count=50")
	p := testrig.Command(t, "compare", run, "--by", "device", "--json")
	if _ = p.Run(); p.ProcessState.ExitCode() == 2 {
		mentions(t, p.Err.String(), "nothing to compare it with")
		t.Skip("without namespaces, the local rig has only one path")
	}
	got := compareAsJSON(t, run, "--by", "device").Devices
	if len(got) != 2 {
		t.Fatalf("%+v", got)
	}
	for _, d := range got {
		if !d.Virtual || d.Forwarding != "unclear" {
			t.Errorf("%+v", d)
		}
	}
}
