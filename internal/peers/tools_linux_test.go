package peers

import (
	"encoding/json"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/internal/testrig"
)

// The two ends of the local rig's cable.
const addressA, addressB = "198.18.1.1", "198.18.1.2"

// tail is three percentiles, in ns.
type tail struct{ p50, p99, p999 float64 }

func tailOf(samples []float64) tail {
	slices.Sort(samples)
	at := func(perMille int) float64 { return samples[(len(samples)*perMille+999)/1000-1] }
	return tail{at(500), at(990), at(999)}
}

// path runs the peers where our nodes run: in the namespaces of a run that is
// held before its first round, each on the core that our role there gets.
type path struct {
	b          *testing.B
	run        *testrig.LiveRun
	inA, inB   func(args ...string) *exec.Cmd
	near, far  string // cores
	floorBuilt string
}

func hold(b *testing.B, cores [2]string, floor, suite string) *path {
	run := testrig.Held(b, suite)
	return &path{b, run, testrig.InNamespace(b, run.Node("a")), testrig.InNamespace(b, run.Node("b")), cores[0], cores[1], floor}
}

// against runs a client on node a while a server runs on node b.
func (p *path) against(port string, server, client []string) string {
	p.b.Helper()
	far := p.inB(append([]string{"taskset", "-c", p.far}, server...)...)
	if err := far.Start(); err != nil {
		p.b.Fatal(err)
	}
	defer func() { _, _ = far.Process.Kill(), far.Wait() }()
	testrig.Eventually(p.b, server[0], func() bool { return strings.Contains(testrig.Output(p.b, p.inB("ss", "-Huan")), ":"+port) })
	return testrig.Output(p.b, p.inA(append([]string{"taskset", "-c", p.near}, client...)...))
}

func (p *path) number(text, pattern string) float64 {
	p.b.Helper()
	match := regexp.MustCompile(pattern).FindStringSubmatch(text)
	if match == nil {
		p.b.Fatalf("no %s in:\n%s", pattern, text)
	}
	value, err := strconv.ParseFloat(match[1], 64)
	if err != nil {
		p.b.Fatal(err)
	}
	return value
}

// sockperf sends 18 bytes, which make a 64-byte frame.
func (p *path) sockperf(mode ...string) string {
	both := []string{"-i", addressB, "-p", "11111", "--nonblocked"}
	return p.against("11111", slices.Concat([]string{"sockperf", "server"}, both), slices.Concat([]string{"sockperf"}, mode, both, []string{"-m", "18", "-t", "2"}))
}

func (p *path) sockperfRoundTrip() tail {
	out := p.sockperf("ping-pong", "--full-rtt")
	at := func(percentile string) float64 { return 1000 * p.number(out, `percentile `+percentile+` = +(\S+)`) }
	return tail{at("50.000"), at("99.000"), at("99.900")}
}

func (p *path) sockperfRate() float64 {
	return p.number(p.sockperf("throughput"), `Message Rate is (\d+)`)
}

func (p *path) floorTail(out string) tail {
	return tail{p.number(out, `^(\d+)`), p.number(out, ` (\d+) `), p.number(out, `(\d+)\n`)}
}

func (p *path) bareRoundTrip() tail {
	return p.floorTail(p.against("11112", []string{p.floorBuilt, "echo", addressB, addressA, "10"}, []string{p.floorBuilt, "ping", addressA, addressB, "1.5"}))
}

func (p *path) bareSpin() tail {
	return p.floorTail(testrig.Output(p.b, exec.Command("taskset", "-c", p.near, p.floorBuilt, "spin", "3")))
}

func (p *path) cyclictest() tail {
	out := testrig.Output(p.b, exec.Command("cyclictest", "-p80", "-m", "-i1000", "-l3000", "-a", p.near, "--nsecs", "-v", "-q"))
	var samples []float64
	for _, match := range regexp.MustCompile(`(?m)^ *0: *\d+: *(\d+)$`).FindAllStringSubmatch(out, -1) {
		samples = append(samples, p.number(match[1], `(.*)`))
	}
	if len(samples) < 2900 {
		p.b.Fatalf("cyclictest gave %d samples", len(samples))
	}
	return tailOf(samples)
}

// irtt returns its round trip at 1 kHz, and the share of its sends that it missed.
func (p *path) irtt() (tail, float64) {
	out := p.against("2112", []string{"irtt", "server", "-b", addressB + ":2112", "-i", "0"},
		[]string{"irtt", "client", "-i", "1ms", "-d", "2s", "--stats=none", "--tstamp=none", "-l", "18", "-Q", "-o", "-", addressB + ":2112"})
	var result struct {
		RoundTrips []struct{ Delay struct{ RTT float64 } } `json:"round_trips"`
	}
	if err := json.Unmarshal([]byte(out), &result); err != nil {
		p.b.Fatal(err)
	}
	var samples []float64
	for _, trip := range result.RoundTrips {
		if trip.Delay.RTT > 0 {
			samples = append(samples, trip.Delay.RTT)
		}
	}
	return tailOf(samples), 1 - float64(len(result.RoundTrips))/2000
}

func buildFloor(b *testing.B) string {
	binary := filepath.Join(b.TempDir(), "floor")
	testrig.Output(b, exec.Command("cc", "-O2", "-o", binary, "testdata/floor.c"))
	return binary
}
