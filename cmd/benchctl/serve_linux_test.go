package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/hilbench/hilbench/internal/access"
	"github.com/hilbench/hilbench/internal/testrig"
)

// sharedRack is nodes a to d on a switch, a server on the coordinator's host, and its clients on the host desk.
type sharedRack struct {
	*testrig.Rack
	t      *testing.T
	data   string
	server *testrig.Server
}

const rackServer = "10.99.0.1:7420"

func newSharedRack(t *testing.T) *sharedRack {
	if testing.Short() {
		t.Skip("it only watches the real binary")
	}
	t.Parallel()
	nodes := []string{"a", "b", "c", "d"}
	r := &sharedRack{Rack: testrig.NewRack(t, append(nodes, "desk")...).Switch("switch", nodes...), t: t, data: t.TempDir()}
	for _, name := range nodes {
		r.Host(name).StartNode()
	}
	r.serve()
	return r
}

func (r *sharedRack) serve() {
	r.server = testrig.Listening(r.Coordinator.Command("serve", "--listen", rackServer, "--rig", r.File(), "--data", r.data, "--certs", filepath.Join(r.Certs, "server-rack")))
}

func (r *sharedRack) as(user string, args ...string) *testrig.Process {
	return r.Host("desk").Command(append(args, "--server", rackServer, "--certs", filepath.Join(r.Certs, "user-"+user))...)
}

// start begins a run of round trips, and waits until the server has it as id.
func (r *sharedRack) start(user string, id int, keys string) *testrig.Process {
	r.t.Helper()
	suite := testrig.File(r.t, "s.yaml", "name: s\nsteps: [{name: rtt, kind: round-trip, interval: 5ms, timeout: 30s, wait: sleep, "+keys+"}]")
	p := r.as(user, "run", suite, "--json", "--out", "run").Begin()
	testrig.Eventually(r.t, "the run to be submitted", func() bool {
		if strings.Contains(p.Err.String(), "benchctl: ") {
			r.t.Fatal(&p.Err)
		}
		return id == 0 || strings.Contains(p.Err.String(), fmt.Sprintf("run %d on the server", id))
	})
	return p
}

func (r *sharedRack) runs() map[int]testrig.ServerRun { return r.as("me", "runs", "--json").Runs() }

func (r *sharedRack) awaitSamples(id int) {
	r.t.Helper()
	folder := filepath.Join(r.data, "runs", strconv.Itoa(id))
	testrig.Eventually(r.t, "samples", func() bool {
		time.Sleep(200 * time.Millisecond)
		if info, err := os.Stat(filepath.Join(folder, "samples.bin")); err != nil || info.Size() == 0 {
			return false
		}
		all := testrig.Report(r.t, folder).All("round_trip")
		return len(all) > 0 && all[0].Count > 0
	})
}

func TestSharedRackFreesAKilledClientsNodes(t *testing.T) {
	r := newSharedRack(t)
	killed := r.start("ci", 1, "from: a, to: b, duration: 10m")
	beside := r.start("me", 2, "from: c, to: d, duration: 10m")
	r.awaitSamples(1)
	r.awaitSamples(2)
	behind := r.start("me", 3, "from: b, to: a, count: 100")
	mentions(t, behind.Err.String(), "queued behind run 1")
	mentions(t, r.Client("nodes").Expect(3).Out.String(), "server rack", "run 1 of user ci")
	mentions(t, r.as("me", "cancel", "1").Expect(2).Err.String(), "belongs to user ci")

	kill := time.Now()
	_ = killed.Process.Kill()
	killed.Expect(-1)
	if series := behind.Expect(0).Summary().One("round_trip"); series.Count != 100 {
		t.Errorf("%+v", series)
	}
	runs := r.runs()
	// The server waits 6 s for the client. A busy host adds to that, but not up to the 40 s that a merely silent client gets.
	if freed := runs[3].Started.Sub(kill); freed < 0 || freed > 30*time.Second || runs[1].State != "cancelled" || runs[2].State != "running" {
		t.Errorf("the nodes were free %v after the kill: %+v", freed, runs)
	}

	_ = beside.Process.Signal(syscall.SIGINT)
	beside.Expect(130)
	if s := testrig.Report(t, filepath.Join(beside.Dir, "run")); s.Complete || s.One("round_trip").Count == 0 || beside.Summary().Verdict != "inconclusive" {
		t.Errorf("Ctrl-C left %+v", s)
	}
	mentions(t, r.runs()[2].Cause, "cancelled by user me")
}

func TestSharedRackServesTenClientsAtOnce(t *testing.T) {
	r := newSharedRack(t)
	var clients []*testrig.Process
	for i := range 10 {
		clients = append(clients, r.start([]string{"me", "ci"}[i%2], 0, fmt.Sprintf("from: %c, to: %c, count: %d", 'a'+i%4, 'a'+(i+1)%4, 20+i)))
	}
	for i, client := range clients {
		if series := client.Expect(0).Summary().One("round_trip"); series.Count != 20+i {
			t.Errorf("client %d got %+v", i, series)
		}
	}
}

func TestSharedRackKeepsItsRunsAcrossARestart(t *testing.T) {
	r := newSharedRack(t)
	first := r.start("ci", 1, "count: 50").Expect(0)
	for i, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM} {
		id := 2 + 2*i
		interrupted := r.start("ci", id, "duration: 10m")
		r.awaitSamples(id)
		queued := r.start("me", id+1, "count: 30")
		_ = r.server.Process.Process.Signal(signal)
		r.server.Expect(i - 1)
		r.serve()
		mentions(t, interrupted.Expect(3).Err.String(), "the server stopped during the run")
		if s := interrupted.Summary(); s.Complete || s.One("round_trip").Count == 0 {
			t.Errorf("%v: %+v", signal, s)
		}
		if series := queued.Expect(0).Summary().One("round_trip"); series.Count != 30 {
			t.Errorf("%v: %+v", signal, series)
		}
		if runs := r.runs(); runs[1].Verdict != "pass" || runs[id].State != "interrupted" || runs[id].Verdict != "inconclusive" {
			t.Errorf("%v: %+v", signal, runs)
		}
	}
	if again := r.as("me", "fetch", "1", "--json").Expect(0); again.Out.String() != first.Out.String() {
		t.Errorf("run 1 was\n%s\nand is now\n%s", &first.Out, &again.Out)
	}
}

func TestSharedRackOutlastsACutOfTheClientsLink(t *testing.T) {
	r := newSharedRack(t)
	client := r.start("ci", 1, "count: 2400")
	r.awaitSamples(1)
	r.Host("desk").Cut()
	time.Sleep(10 * time.Second)
	r.Host("desk").Mend()
	if series := client.Expect(0).Summary().One("round_trip"); series.Count != 2400 || series.Lost+series.Duplicates != 0 {
		t.Errorf("%+v", series)
	}
}

func TestSharedRackRefusesInPlainWords(t *testing.T) {
	r := newSharedRack(t)
	other := t.TempDir()
	testrig.Command(t, "certs", other, "--user", "me").Expect(0)
	authority, err := access.OpenAuthority(r.Certs)
	if err != nil {
		t.Fatal(err)
	}
	expired, err := authority.Issue(access.Request{Identity: access.Identity{Role: access.User, Name: "old"}, Expires: time.Now().Add(-time.Hour)})
	if err != nil {
		t.Fatal(err)
	}
	get := func(certs string) (string, error) {
		args := []string{"curl", "--noproxy", "*", "-sSf", "--cacert", filepath.Join(r.Certs, "user-me", "ca.pem"), "https://" + rackServer + "/metrics"}
		if certs != "" {
			args = append(args, "--cert", filepath.Join(certs, "cert.pem"), "--key", filepath.Join(certs, "key.pem"))
		}
		out, err := r.Host("desk").Exec(args...).CombinedOutput()
		return string(out), err
	}
	refused := []struct {
		certs, says string
		status      int
	}{
		{"", "give --certs", 3}, {filepath.Join(other, "user-me"), "another authority", 3},
		{expired, "expired on", 2}, {filepath.Join(r.Certs, "node-a"), "a user's is needed", 2},
	}
	for _, c := range refused {
		mentions(t, r.Host("desk").Command("runs", "--server", rackServer, "--certs", c.certs).Expect(c.status).Err.String(), c.says)
	}
	_ = r.Host("d").Node.Process.Kill()
	mentions(t, r.start("me", 0, "from: c, to: d").Expect(3).Err.String(), "node d", "unreachable")

	// curl sends any certificate, so here it is the server that refuses.
	testrig.Tools(t, "curl")
	metrics, _ := get(filepath.Join(r.Certs, "user-me"))
	mentions(t, metrics, `hilbench_node_up{node="a"} 1`, `hilbench_node_up{node="d"} 0`, `hilbench_runs_ended_total{state="failed"} 1`)
	for _, c := range refused {
		if out, err := get(c.certs); err == nil || !strings.Contains(out, "alert") {
			t.Errorf("%q: %v: %s", c.certs, err, out)
		}
	}
}

func TestSharedRackAnswersGrpcurl(t *testing.T) {
	testrig.Tools(t, "grpcurl")
	r := newSharedRack(t)
	user := filepath.Join(r.Certs, "user-ci")
	call := func(request, method string) string {
		args := []string{"env", "no_proxy=*", "grpcurl", "-cacert", user + "/ca.pem", "-cert", user + "/cert.pem", "-key", user + "/key.pem"}
		if request != "" {
			args = append(args, "-d", request)
		}
		return testrig.Output(t, r.Host("desk").Exec(append(args, rackServer, method)...))
	}
	const service = "hilbench.v1.CoordinatorService"
	mentions(t, call("", "list"), service, "grpc.health.v1.Health")
	mentions(t, call(`{"service": "`+service+`"}`, "grpc.health.v1.Health/Check"), `"SERVING"`)
	suite, _ := json.Marshal("steps: [{name: rtt, kind: round-trip, count: 20, timeout: 30s}]")
	mentions(t, call(`{"file": {"name": "s.yaml", "text": `+string(suite)+`}}`, service+"/SubmitRun"), `"id": "1"`, "user ci")
	mentions(t, call(`{"id": 1}`, service+"/WatchRun"), "RUN_STATE_FINISHED", `"pass"`)
	mentions(t, call(`{"id": 1}`, service+"/CancelRun"), "RUN_STATE_FINISHED")
	mentions(t, call(`{}`, service+"/ListRuns"), `"suite": "s"`)
	mentions(t, call(`{"id": 1}`, service+"/DownloadRun"), "samples.bin", "report.html")
}
