package testrig

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// LiveRun is a run on the local rig that a test watches and disturbs from outside.
type LiveRun struct {
	*Process
	Folder string
	gate   *os.File
	logged chan struct{}
}

// Held starts a suite, and returns once its rig is up but before its first
// round: the coordinator's first line of progress meets a full pipe.
func Held(t testing.TB, suite string, args ...string) *LiveRun {
	t.Helper()
	r := &LiveRun{Folder: filepath.Join(t.TempDir(), "run"), logged: make(chan struct{})}
	r.Process = Command(t, append([]string{"run", File(t, "suite.yaml", suite), "--json", "--out", r.Folder}, args...)...)
	// Its descendants inherit this, which finds them even once they are orphans.
	r.Env = append(r.Env, "HILBENCH_TEST_RUN="+r.Folder)
	gate, full, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer full.Close() //nolint:errcheck // the process has its own
	size, err := unix.FcntlInt(full.Fd(), unix.F_SETPIPE_SZ, 4096)
	if err == nil {
		_, err = full.WriteString(strings.Repeat("\n", size))
	}
	if err != nil {
		t.Fatal(err)
	}
	r.gate, r.Stderr = gate, full
	r.Begin()
	Eventually(t, "the run folder", func() bool {
		_, err := os.Stat(filepath.Join(r.Folder, "manifest.json"))
		return err == nil
	})
	return r
}

// Release lets a held run go on.
func (r *LiveRun) Release() *LiveRun {
	go func() {
		_, _ = io.Copy(&r.Err, r.gate)
		_ = r.gate.Close()
		close(r.logged)
	}()
	return r
}

// Expect is Process.Expect, with all of stderr read.
func (r *LiveRun) Expect(status int) *Process {
	r.t.Helper()
	select {
	case <-r.logged:
	case <-time.After(2 * time.Minute):
		r.t.Fatalf("the run, or a process of it, did not end\n%s", &r.Err)
	}
	return r.Process.Expect(status)
}

// AwaitSamples waits until the run folder holds at least n samples of a metric, and returns how many.
func (r *LiveRun) AwaitSamples(metric string, n int) (count int) {
	r.t.Helper()
	Eventually(r.t, fmt.Sprintf("%d samples of %s", n, metric), func() bool {
		time.Sleep(100 * time.Millisecond)
		count = 0
		for _, series := range Report(r.t, r.Folder).All(metric) {
			count += series.Count
		}
		return count >= n
	})
	return count
}

// Processes returns the command line of each living process of the run, by its id.
func (r *LiveRun) Processes() map[int][]string {
	found := map[int][]string{}
	paths, _ := filepath.Glob("/proc/[0-9]*")
	for _, path := range paths {
		environment, _ := os.ReadFile(path + "/environ")
		line, _ := os.ReadFile(path + "/cmdline")
		if len(line) > 0 && strings.Contains(string(environment), "HILBENCH_TEST_RUN="+r.Folder+"\x00") {
			pid, _ := strconv.Atoi(filepath.Base(path))
			found[pid] = strings.Split(strings.TrimSuffix(string(line), "\x00"), "\x00")[1:]
		}
	}
	return found
}

// Node returns a node's process id, which is also that of the group that holds its workers.
func (r *LiveRun) Node(name string) int { return r.find("local-node", name) }

// Patch returns the id of the process whose namespace holds the hub and the switch.
func (r *LiveRun) Patch() int { return r.find("local-patch") }

// Worker returns the id of a node's worker, while it has just one.
func (r *LiveRun) Worker(node string) int {
	r.t.Helper()
	group := r.Node(node)
	for pid := range r.Processes() {
		if of, _ := syscall.Getpgid(pid); of == group && pid != group {
			return pid
		}
	}
	r.t.Fatalf("node %s has no worker", node)
	return 0
}

func (r *LiveRun) find(prefix ...string) int {
	r.t.Helper()
	for pid, args := range r.Processes() {
		group, _ := syscall.Getpgid(pid)
		if group == pid && len(args) >= len(prefix) && slices.Equal(args[:len(prefix)], prefix) {
			return pid
		}
	}
	r.t.Fatalf("the run has no process %v", prefix)
	return 0
}

// Signal signals one of the run's processes, or a group for a negative id.
func (r *LiveRun) Signal(pid int, signal syscall.Signal) {
	r.t.Helper()
	if err := syscall.Kill(pid, signal); err != nil {
		r.t.Fatal(err)
	}
}

// ExpectNothingLeft waits until every process of the run has gone. Its
// interfaces are all in those processes' namespaces, and go with them.
func (r *LiveRun) ExpectNothingLeft() {
	r.t.Helper()
	Eventually(r.t, "the run's processes to end", func() bool { return len(r.Processes()) == 0 })
}

// InNamespace returns a command in a process's network namespace, which it
// keeps for the rest of the test even if the process ends.
func InNamespace(t testing.TB, pid int) func(args ...string) *exec.Cmd {
	t.Helper()
	namespace, err := os.Open(fmt.Sprintf("/proc/%d/ns/net", pid))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = namespace.Close() })
	return func(args ...string) *exec.Cmd {
		command := exec.CommandContext(t.Context(), "nsenter", append([]string{"--net=/proc/self/fd/3"}, args...)...)
		command.ExtraFiles = []*os.File{namespace}
		return command
	}
}

// Output runs a command that must succeed.
func Output(t testing.TB, command *exec.Cmd) string {
	t.Helper()
	var stderr Buffer
	command.Stderr = &stderr
	out, err := command.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s", command.Args, err, &stderr)
	}
	return string(out)
}

// Namespaces skips the test where this user may not make network namespaces.
func Namespaces(t testing.TB) {
	t.Helper()
	Tools(t, "unshare", "ip")
	if err := exec.Command("unshare", "--map-root-user", "--net", "ip", "link", "add", "type", "veth").Run(); err != nil {
		t.Skip("this test needs network namespaces")
	}
}

// Root skips a test that enters the nodes' namespaces with outside tools, unless it may.
func Root(t testing.TB, tools ...string) {
	t.Helper()
	Tools(t, append(tools, "nsenter", "unshare")...)
	if os.Geteuid() != 0 || exec.Command("unshare", "--net", "true").Run() != nil {
		t.Skip("this test needs root")
	}
}
