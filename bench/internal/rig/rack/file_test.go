package rack

import (
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/protobuf/testing/protocmp"

	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/internal/document"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

func decode(name, text string) (*File, error) {
	root, err := document.Parse(name, []byte(text))
	if err != nil {
		return nil, err
	}
	return Decode(root)
}

func stored(t testing.TB) string {
	t.Helper()
	text, err := os.ReadFile("testdata/format-1.yaml")
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func port(node, nic string) rig.Port { return rig.Port{Node: node, Interface: nic} }

func TestFormat1(t *testing.T) {
	f, err := decode("format-1.yaml", stored(t))
	if err != nil {
		t.Fatal(err)
	}
	out, in := &pb.Pin{Name: "GPIO17"}, &pb.Pin{Name: "GPIO27", KernelEdges: true, Pull: pb.Pull_PULL_UP, ActiveLow: true}
	direct := []rig.Port{port("a", "eth1"), port("b", "eth1")}
	want := rig.Layout{
		Name: "lab", Baseline: "cable", Nodes: []string{"a", "b", "c"},
		Paths: []rig.Path{
			{Name: "switch", Ports: []rig.Port{port("a", "eth2"), port("b", "eth2"), port("c", "eth0")}, Spares: []rig.Port{port("a", "eth3")}, MTU: 9000, RateBps: 1e9},
			{Name: "cable", Ports: direct, MTU: 1500, Patched: true},
			{Name: "hub", Ports: direct, MTU: 1500, RateBps: 100e6, Patched: true},
		},
		Pins: []rig.NamedPin{{Node: "a", Name: "out", Pin: out}, {Node: "a", Name: "in", Pin: in}},
		Wires: []rig.Wire{
			{From: "a", To: "b", Output: out, Input: &pb.Pin{Name: "parport0:10"}},
			{From: "b", To: "a", Output: &pb.Pin{Name: "parport0:2"}, Input: in},
		},
	}
	if diff := cmp.Diff(want, f.layout, protocmp.Transform()); diff != "" {
		t.Error(diff)
	}
	got := []any{f.Nodes[0].Address, f.Nodes[1].Address, f.Nodes[2].Address, f.Nodes[0].Cores, f.Grace, f.Paths[1].Setup, f.Paths[1].Timeout, f.Paths[2].Settle}
	if diff := cmp.Diff([]any{"host-a.example:7410", "192.0.2.12:7500", "[2001:db8::13]:7410", []int32{3, 2},
		45 * units.Second, "./patch direct", 20 * units.Second, 2 * units.Second}, got); diff != "" {
		t.Error(diff)
	}
}

func TestPortsTakeTheOrderOfTheNodesInEverySyntax(t *testing.T) {
	for name, text := range map[string]string{
		"r.json": `{"nodes": [{"name": "a", "address": "x"}, {"name": "b", "address": "y"}], "paths": [{"name": "p", "ports": {"b": "e0", "a": "e1"}}]}`,
		"r.toml": "nodes = [{name = 'a', address = 'x'}, {name = 'b', address = 'y'}]\n[[paths]]\nname = 'p'\nports = {b = 'e0', a = 'e1'}\n",
	} {
		if f, err := decode(name, text); err != nil || f.Name != "r" || !cmp.Equal(f.layout.Paths[0].Ports, []rig.Port{port("a", "e1"), port("b", "e0")}) {
			t.Errorf("%s: %+v, %v", name, f, err)
		}
	}
}

func TestAFaultIsNamedWithItsLine(t *testing.T) {
	for _, c := range []struct{ old, edit, want string }{
		{"format: 1", "format: 2\nlater: key", "r.yaml:2: format: this benchctl reads rig files of format 1, not 2"},
		{"grace: 45s", "grace: 0s", "r.yaml:4: grace: must be from 2s"},
		{"baseline: cable", "baseline: cabel", `r.yaml:5: baseline: unknown path "cabel"`},
		{"[3, 2]", "[3, 3]", "r.yaml:9: nodes[0].cores"},
		{"name: out, ", "", "r.yaml:11: nodes[0].pins[0]: give the pin a name"},
		{"name: b\n", "name: A\n", `r.yaml:13: nodes[1].name: "A" is given twice`},
		{"name: b\n", "name: b:1\n", "r.yaml:13: nodes[1].name"},
		{"192.0.2.12:7500", "host-a.example:7410", "r.yaml:14: nodes[1].address: node a is at"},
		{"192.0.2.12:7500", "https://b/", "r.yaml:14: nodes[1].address"},
		{"192.0.2.12:7500", "b:70000", "r.yaml:14: nodes[1].address"},
		{"name: switch", "name: all", "r.yaml:18: paths[0].name"},
		{"c: eth0", "d: eth0", `r.yaml:19: paths[0].ports: unknown node "d"`},
		{"c: eth0", "c: ../eth0", "r.yaml:19: paths[0].ports.c"},
		{"{b: eth2, a: [eth2, eth3], c: eth0}", "[a, b]", "r.yaml:19: paths[0].ports: want each node with its interface"},
		{"mtu: 9000", "mtu: 9", "r.yaml:20: paths[0].mtu"},
		{"    setup: ./patch direct\n", "", "cable and hub both use eth1 of node a, so each needs a setup or a prompt"},
		{"  - name: cable", "  - {name: twin, ports: {a: eth2, b: eth2, c: eth0}}\n  - name: cable", "r.yaml:22: paths[1]: twin has the same ports as switch"},
		{`"a:out"`, "out", "r.yaml:32: wires[0].from: want NODE:PIN"},
		{`"a:in"`, `"a:GPIO17"`, "r.yaml:33: wires[1]: it shares a pin with wires[0]"},
	} {
		if _, err := decode("r.yaml", strings.Replace(stored(t), c.old, c.edit, 1)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %s", c.edit, err, c.want)
		}
	}
}

func TestAPathIsHeldAgainstItsInterfaces(t *testing.T) {
	path := rig.Path{Name: "hub", Ports: []rig.Port{port("a", "eth1")}, MTU: 1500, RateBps: 100e6}
	for want, nic := range map[string]*pb.Nic{
		"":                       {Name: "eth1", Mtu: 9000, SpeedBps: 100e6},
		"error: is down":         {Name: "eth2"},
		"error: has no link":     {Name: "eth1", NoCarrier: true},
		"error: an MTU of 1400":  {Name: "eth1", Mtu: 1400},
		"error: runs at 10Mb/s":  {Name: "eth1", Mtu: 1500, SpeedBps: 10e6},
		"warning: runs at 1Gb/s": {Name: "eth1", Mtu: 1500, SpeedBps: 1e9},
	} {
		r := &Rig{remotes: []*remote{{Node: &Node{Name: "a"}, described: &pb.DescribeResponse{Info: &pb.NodeInfo{Nics: []*pb.Nic{nic}}}}}}
		warnings, err := r.checkLinks(path)
		level, text, _ := strings.Cut(want, ": ")
		if err != nil {
			warnings = []string{err.Error()}
		}
		if (err != nil) != (level == "error") || (len(warnings) == 0) != (want == "") || !strings.Contains(strings.Join(warnings, ""), text) {
			t.Errorf("%v: got %q, want %s", nic, warnings, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(stored(f))
	f.Fuzz(func(t *testing.T, text string) {
		file, err := decode("r.yaml", text)
		if err != nil && !strings.HasPrefix(err.Error(), "r.yaml") || err == nil && len(file.layout.Nodes) == 0 {
			t.Fatalf("%+v, %v", file, err)
		}
	})
}
