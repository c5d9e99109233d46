package rack

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/internal/testrig"
)

func TestMain(m *testing.M) {
	coordinateIfAsked()
	testrig.Main(m)
}

// mentions fails the test unless text has every one of the parts, and none of gRPC's own words.
func mentions(t *testing.T, text *testrig.Buffer, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text.String(), part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
	if strings.Contains(text.String(), "rpc error") || strings.Contains(text.String(), "desc =") {
		t.Errorf("a raw error is shown:\n%s", text)
	}
}

// roundTrips writes a suite of one step, which leaves the host's cores to other tests.
func roundTrips(t *testing.T, keys string) string {
	t.Helper()
	return testrig.File(t, "rtt.yaml", "steps: [{name: rtt, kind: round-trip, wait: sleep, timeout: 20s, "+keys+"}]")
}

// fenced returns the first block of a language in a page.
func fenced(page, language string) string {
	_, block, _ := strings.Cut(page, "```"+language+"\n")
	block, _, _ = strings.Cut(block, "```")
	return block
}

func TestTheWalkThroughInTheDocs(t *testing.T) {
	page, err := os.ReadFile("../../../../docs/rack.md")
	if err != nil {
		t.Fatal(err)
	}
	rack := testrig.NewRack(t, "a", "b").Cable("eth1", "a", "b")
	hosts := map[string]*testrig.Host{"desk": rack.Coordinator, "a": rack.Host("a"), "b": rack.Host("b")}
	addresses := map[string]string{"desk": "192.0.2.1", "a": "192.0.2.11", "b": "192.0.2.12"}
	// Each host's home is a folder named for its address, which is all that this scp needs.
	homes := t.TempDir()
	for name, host := range hosts {
		host.IP("address add " + addresses[name] + "/24 dev control")
		if err := os.Mkdir(filepath.Join(homes, addresses[name]), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	const scp = `scp() { cp "$1" "$2" "../${3%:}"; }; `
	if err := os.WriteFile(filepath.Join(homes, addresses["desk"], "rack.yaml"), []byte(fenced(string(page), "yaml")), 0o600); err != nil {
		t.Fatal(err)
	}
	var last *testrig.Process
	lines := strings.Split(strings.TrimSpace(fenced(string(page), "console")), "\n")
	for _, line := range lines {
		name, command, _ := strings.Cut(line, "$ ")
		last = hosts[name].Command()
		last.Dir = filepath.Join(homes, addresses[name])
		last.Env[0] = "PATH=" + filepath.Dir(testrig.Binary()) + ":" + os.Getenv("PATH")
		if strings.HasPrefix(command, "benchctl node ") {
			last.Args = hosts[name].Exec("sh", "-c", "exec "+command).Args
			last.Listening()
		} else {
			last.Args = hosts[name].Exec("sh", "-c", scp+command).Args
			last.Expect(0)
		}
	}
	mentions(t, &last.Err, "step probe: left out", "step one-way: left out", "probe wires")
	folders, _ := filepath.Glob(filepath.Join(last.Dir, "runs", "*"))
	if len(lines) != 5 || len(folders) != 1 {
		t.Fatalf("%d commands left %v", len(lines), folders)
	}
	all := testrig.Report(t, folders[0]).All("round_trip", "device=cable")
	for _, series := range all {
		if series.Count == 0 || series.Count+series.Lost+series.Dropped != 1500 || series.Min <= 0 {
			t.Errorf("%+v", series)
		}
	}
	if len(all) != 6 {
		t.Errorf("%d series, want one for each of 6 sizes", len(all))
	}
}

func TestBuiltInSuitesTakeEveryPath(t *testing.T) {
	rack := testrig.NewRack(t, "a", "b", "c").Cable("direct", "a", "b").Switch("core", "a", "b", "c").Start()
	s := rack.Client("run", "latency-suite", "--set", "count=20", "--set", "size=64", "--json").Expect(0).Summary()
	for _, path := range []string{"direct", "core"} {
		if series := s.One("round_trip", "device="+path); series.Count != 20 {
			t.Errorf("%+v", series)
		}
	}
	if len(s.All("one_way")) > 0 || s.Rig != "rack" || !s.Complete || !strings.Contains(strings.Join(s.Warnings, ""), "left out") {
		t.Errorf("%+v", s)
	}
	if strings.Contains(rack.Host("c").Node.Err.String(), "leased") {
		t.Error("a node that no step uses was leased")
	}
}

func TestPatchedPathsAreConnectedInTurn(t *testing.T) {
	t.Parallel()
	rack := testrig.TwoHosts(t)
	testrig.Tools(t, "tc")
	// The slow path leaves a's port throttled, so the baseline moves.
	throttle := strings.Join(rack.Host("a").Exec("tc", "qdisc", "replace", "dev", "cable", "root", "tbf", "rate", "100kbit", "burst", "1600", "limit", "100000").Args, " ")
	throttle = strings.Replace(throttle, " --user --preserve-credentials", "", 1) // the command is in that namespace already
	file := testrig.File(t, "patched.yaml", rack.NodesYAML()+`paths:
  - {name: direct, ports: &ports {a: cable, b: cable}, setup: echo $HILBENCH_PATH >> log}
  - {name: hub, ports: *ports, prompt: Plug in the hub., setup: echo hub >> log}
  - {name: slow, ports: *ports, setup: echo slow >> log; `+throttle+`}
  - {name: broken, ports: *ports, setup: echo no such port; exit 7}
  - {name: stuck, ports: *ports, setup: sleep 60, timeout: 100ms}`)
	run := func(devices, answers string) *testrig.Process {
		p := rack.Client("run", roundTrips(t, "count: 40, rounds: 2, size: 1000, device: "+devices), "--rig", file, "--json")
		p.Stdin = strings.NewReader(answers)
		return p
	}
	p := run("[hub, direct, slow]", "\n").Expect(0)
	mentions(t, &p.Err, "Plug in the hub.", "the baseline moved", "device=direct")
	mentions(t, &p.Out, "baseline_shift")
	if log, _ := os.ReadFile(filepath.Join(filepath.Dir(file), "log")); string(log) != "direct\nhub\nslow\ndirect\n" {
		t.Errorf("the paths were connected as %q", log)
	}
	if got := p.Summary().One("round_trip", "device=direct").Count; got != 40 {
		t.Errorf("the baseline has %d samples", got)
	}
	mentions(t, &run("hub", "").Expect(3).Err, "connect path hub", "nobody answered")
	mentions(t, &run("broken", "").Expect(3).Err, "connect path broken", "exit status 7", "no such port")
	mentions(t, &run("stuck", "").Expect(3).Err, "connect path stuck", "100ms")
}

func TestTheFileIsHeldAgainstTheNodes(t *testing.T) {
	t.Parallel()
	rack := testrig.NewRack(t, "a", "b").Cable("cable", "a", "b").Cable("loose", "a", "b").Start("--cores", "0")
	rack.Host("b").IP("link set loose down")
	// The kernel can take a second to mark the other end.
	testrig.Eventually(t, "nodes to show the lost link", func() bool {
		return strings.Contains(rack.Client("nodes").Expect(0).Out.String(), "loose (veth no link)")
	})
	const cable = "paths: [{name: p, ports: {a: cable, b: cable}}]\n"
	for text, want := range map[string]string{
		rack.NodesYAML() + "paths: [{name: p, ports: {a: cable, b: control}}]":          "node b does not allow interface control",
		rack.NodesYAML() + "paths: [{name: p, ports: {a: cable, b: cable}, mtu: 9000}]": "cable of node a has an MTU of 1500",
		rack.NodesYAML() + "paths: [{name: p, ports: {a: loose, b: loose}}]":            "path p: loose of node a has no link",
		rack.NodesYAML() + cable + `wires: [{from: "a:GPIO17", to: "b:GPIO27"}]`:        "node a does not allow pin GPIO17",
		strings.Replace(rack.NodesYAML(), "}", ", cores: 1}", 1) + cable:                "node a does not allow core 1",
	} {
		mentions(t, &rack.Client("run", roundTrips(t, "count: 5"), "--rig", testrig.File(t, "r.yaml", text)).Expect(3).Err, want)
	}
	mentions(t, &rack.Client("nodes").Expect(0).Out, "free", "cable (veth")
}
