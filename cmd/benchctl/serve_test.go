package main

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/internal/testrig"
)

const briefSuite = "name: s\nsteps: [{name: rtt, kind: round-trip, size: [64, 1500], count: 300, schedule: poisson, limits: {p50: 100us}}]"

func TestAServersRunIsLikeALocalOne(t *testing.T) {
	server := testrig.Serve(t, "--rig", "sim")
	suite := testrig.File(t, "suite.yaml", briefSuite)
	for status, args := range [][]string{{"--set", "size=64", "--label", "site=lab one"}, {"--seed", "0", "--only", "rtt"}} {
		here, there := filepath.Join(t.TempDir(), "run"), filepath.Join(t.TempDir(), "run")
		local := testrig.Command(t, append([]string{"run", suite, "--json", "--rig", "sim", "--out", here}, args...)...).Expect(status)
		remote := server.Client(append([]string{"run", suite, "--json", "--out", there}, args...)...).Expect(status)
		if a, b := fmt.Sprint(local.Summary()), fmt.Sprint(remote.Summary()); a != b {
			t.Errorf("the summaries differ:\n%s\n%s", a, b)
		}
		csv := func(folder string) string {
			return testrig.Command(t, "report", folder, "--format", "csv").Expect(0).Out.String()
		}
		if !slices.Equal(fileNames(here), fileNames(there)) || csv(here) != csv(there) {
			t.Errorf("the folders differ: %v, %v", fileNames(here), fileNames(there))
		}
	}
	runs := server.Client("runs", "--json").Runs()
	if runs[1].Verdict != "pass" || runs[2].Verdict != "fail" || runs[2].State != "finished" {
		t.Errorf("%+v", runs)
	}
	page, err := http.Get("http://" + server.Address + "/runs/2")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = page.Body.Close() }()
	html, _ := io.ReadAll(page.Body)
	mentions(t, string(html), `class="warning broken">rtt round_trip`, "simulated")
}

func fileNames(dir string) (names []string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func TestADetachedRunIsFetchedLater(t *testing.T) {
	server := testrig.Serve(t, "--rig", "sim")
	if id := server.Client("run", "latency-suite", "--only", "round-trip", "--set", "count=50", "--detach").Expect(0).Out.String(); id != "1\n" {
		t.Fatalf("printed %q", id)
	}
	p := server.Client("fetch", "1", "--json").Expect(0)
	if folders, _ := filepath.Glob(filepath.Join(p.Dir, "runs", "*-latency-suite", "samples.bin")); len(folders) != 1 || !p.Summary().Complete {
		t.Errorf("left %v, printed %s", folders, &p.Out)
	}
	mentions(t, server.Client("cancel", "1").Expect(0).Out.String(), "finished")
	mentions(t, server.Client("runs").Expect(0).Out.String(), "latency-suite", "a,b", "pass")
	for _, command := range []string{"fetch", "cancel"} {
		mentions(t, server.Client(command, "2").Expect(2).Err.String(), "no run 2")
		mentions(t, server.Client(command, "../1").Expect(2).Err.String(), "not the number")
	}
}

func TestAServerRefusesBadInputAsALocalRunDoes(t *testing.T) {
	server := testrig.Serve(t, "--rig", "sim")
	good := testrig.File(t, "good.yaml", briefSuite)
	for says, args := range map[string][]string{
		"bad.yaml:5":        {testrig.File(t, "bad.yaml", "name: s\nsteps:\n  - name: a\n    kind: round-trip\n    intervall: 1ms")},
		"bad.toml:5":        {testrig.File(t, "bad.toml", "\ufeffname = 's'\r\n[[steps]]\r\nname = 'a'\r\nkind = 'round-trip'\r\nsize = 9000\r\n")},
		"limit of 1 MiB":    {testrig.File(t, "big.yaml", briefSuite+strings.Repeat("\r\n", 1<<19))},
		"neither a file":    {"no-such-suite"},
		`"rtt"`:             {good, "--only", "rt"},
		"UTF-8":             {good, "--label", "a=\xff"},
		"its own rig":       {good, "--rig", "local"},
		"never overwritten": {good, "--out", filepath.Dir(good)},
	} {
		p := server.Client(append([]string{"run"}, args...)...).Expect(2)
		if mentions(t, p.Err.String(), says); len(fileNames(p.Dir)) > 0 || strings.Contains(p.Err.String(), "rpc error") {
			t.Errorf("%v left %v and said %s", args, fileNames(p.Dir), &p.Err)
		}
	}
	if runs := server.Client("runs", "--json").Runs(); len(runs) > 0 {
		t.Errorf("queued %+v", runs)
	}
}

func TestServeRefusesWhatItCannotUse(t *testing.T) {
	data := t.TempDir()
	first := testrig.Serve(t, "--rig", "sim", "--data", data)
	for says, args := range map[string][]string{
		"--insecure":     {"--listen", "0.0.0.0:0"},
		"another server": {"--data", data},
		first.Address:    {"--listen", first.Address},
		"no-such-rig":    {"--rig", "no-such-rig"},
		"cert.pem":       {"--certs", data},
	} {
		mentions(t, testrig.Command(t, append([]string{"serve", "--rig", "sim", "--listen", "127.0.0.1:0"}, args...)...).Expect(2).Err.String(), says)
	}
	_ = first.Process.Process.Kill()
	_ = first.Wait()
	mentions(t, first.Client("run", "latency-suite").Expect(3).Err.String(), first.Address, "unreachable")
}

func TestCertsMakesEachFolderOnce(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "lab")
	mentions(t, testrig.Command(t, "certs", dir, "--node", "a,../b").Expect(2).Err.String(), "../b")
	if len(fileNames(dir)) > 0 {
		t.Errorf("a refused call left %v", fileNames(dir))
	}
	testrig.Command(t, "certs", dir, "--node", "a,b", "--user", "me").Expect(0)
	mentions(t, testrig.Command(t, "certs", dir, "--node", "a", "--server", "rack").Expect(0).Out.String(), "kept", "node a", "made", "server rack")
	if got := fmt.Sprint(fileNames(dir)); got != "[authority node-a node-b server-rack user-me]" {
		t.Error(got)
	}
}

func TestTheServersAddressInSettingsMakesNoCertificate(t *testing.T) {
	p := testrig.Command(t, "certs", "lab", "--user", "ci")
	p.Env = append(p.Env, "BENCHCTL_SERVER=bench")
	if names := strings.Join(fileNames(filepath.Join(p.Expect(0).Dir, "lab")), " "); strings.Contains(names, "bench") || !strings.Contains(names, "ci") {
		t.Errorf("it made %s", names)
	}
}
