package rack

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/hilbench/hilbench/internal/testrig"
)

func slow(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("this test waits out real seconds")
	}
	t.Parallel()
}

// measuring starts a run, and returns once it has stored samples.
func measuring(t *testing.T, p *testrig.Process) (folder string) {
	t.Helper()
	folder = filepath.Join(t.TempDir(), "run")
	p.Args = append(p.Args, "--json", "--out", folder)
	p.Begin()
	testrig.Eventually(t, "samples", func() bool {
		if strings.Contains(p.Err.String(), "benchctl: ") {
			t.Fatal(&p.Err)
		}
		const beyondDeclarations = 3000
		info, err := os.Stat(filepath.Join(folder, "samples.bin"))
		return err == nil && info.Size() > beyondDeclarations
	})
	return folder
}

func awaitLog(t *testing.T, p *testrig.Process, text string) {
	t.Helper()
	testrig.Eventually(t, text, func() bool { return strings.Contains(p.Err.String(), text) })
}

func holders(t *testing.T, rack *testrig.Rack) string {
	t.Helper()
	var nodes []struct{ Holder string }
	if err := json.Unmarshal([]byte(rack.Client("nodes", "--json").Expect(0).Out.String()), &nodes); err != nil {
		t.Fatal(err)
	}
	var names []string
	for _, node := range nodes {
		names = append(names, node.Holder)
	}
	return strings.Join(names, ",")
}

func TestAJobTakesAllItsNodesOrNone(t *testing.T) {
	t.Parallel()
	rack := testrig.NewRack(t, "a", "b", "c").Cable("ab", "a", "b").Cable("bc", "b", "c").Start()
	first := rack.Client("run", roundTrips(t, "device: ab, duration: 10m"), "--certs", filepath.Join(rack.Certs, "user-ci"))
	measuring(t, first)
	second := rack.Client("run", roundTrips(t, "device: bc, count: 10"), "--json").Begin()
	awaitLog(t, second, `waiting for node b (held by user ci for "rtt.yaml")`)
	if got := holders(t, rack); got != "user ci,user ci," {
		t.Errorf("held by %q", got)
	}
	mentions(t, &rack.Client("nodes").Expect(0).Out, "held, 1 waiting", "user ci for ")
	rack.Client("run", testrig.File(t, "c.yaml", "steps: [{name: c, kind: clock, node: c, count: 10}]"), "--max-wait", "30s").Expect(0)
	mentions(t, &rack.Client("run", roundTrips(t, "count: 10"), "--max-wait", "1ms").Expect(3).Err, "gave up", "node a, b (held by user ci")

	if err := first.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	first.Expect(130)
	if got := second.Expect(0).Summary().One("round_trip").Count; got != 10 {
		t.Errorf("%d samples", got)
	}
	if got := holders(t, rack); got != ",," || strings.Contains(rack.Host("b").Node.Err.String(), "lapsed") {
		t.Errorf("held by %q after:\n%s", got, &rack.Host("b").Node.Err)
	}
}

func TestTenClientsAtOnceRunOneAfterTheOther(t *testing.T) {
	slow(t)
	rack := testrig.NewRack(t, "a", "b", "c").Cable("ab", "a", "b").Cable("bc", "b", "c").Cable("ca", "c", "a").Start()
	// Any two of the paths share a node, so no two of these jobs may overlap.
	type span struct{ from, to time.Time }
	var clients []*testrig.Process
	for i := range 10 {
		clients = append(clients, rack.Client("run", roundTrips(t, "count: 200, device: "+[]string{"ab", "bc", "ca"}[i%3]), "--json", "--out", "run").Begin())
	}
	var spans []span
	for _, p := range clients {
		if got := p.Expect(0).Summary().One("round_trip").Count; got != 200 {
			t.Errorf("%d samples", got)
		}
		// The manifest is written once the nodes are leased, and 200 round trips then take 200 ms.
		info, err := os.Stat(filepath.Join(p.Dir, "run", "manifest.json"))
		if err != nil {
			t.Fatal(err)
		}
		this := span{info.ModTime(), info.ModTime().Add(180 * time.Millisecond)}
		for _, other := range spans {
			if this.from.Before(other.to) && other.from.Before(this.to) {
				t.Errorf("two jobs began at %v and %v", this.from, other.from)
			}
		}
		spans = append(spans, this)
	}
	for _, host := range rack.Hosts {
		if log := host.Node.Err.String(); !regexp.MustCompile(`^listening.*\n(leased to .*\n.* was released\n)+$`).MatchString(log) {
			t.Errorf("node %s:\n%s", host.Name, log)
		}
	}
}

func TestAKilledClientFreesItsNodes(t *testing.T) {
	slow(t)
	rack := testrig.TwoHosts(t)
	// Its long grace shows that the hang-up frees the nodes. Package lease tests the 13 s in virtual time.
	killed := rack.Client("run", roundTrips(t, "duration: 10m"), "--grace", "10m")
	measuring(t, killed)
	if err := killed.Process.Kill(); err != nil {
		t.Fatal(err)
	}
	at := time.Now()
	for _, host := range rack.Hosts {
		awaitLog(t, host.Node, "lapsed")
		if sockets := testrig.Output(t, host.Exec("cat", "/proc/net/udp")); strings.Count(sockets, "\n") > 1 {
			t.Errorf("a role is left on node %s:\n%s", host.Name, sockets)
		}
	}
	t.Log("free after", time.Since(at))
	rack.Client("run", roundTrips(t, "count: 10"), "--max-wait", "1ms").Expect(0)
}
