// Package testrig runs the real benchctl for tests, as a user would.
package testrig

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"sync"
	"testing"
	"time"
)

const binaryVariable = "HILBENCH_TEST_BINARY"

// Main builds benchctl, runs the tests and exits. Call it from TestMain.
// The binary never has the race detector, which would slow the timed path a hundredfold.
func Main(m *testing.M) {
	if flag.Parse(); testing.Short() {
		os.Exit(m.Run())
	}
	os.Exit(func() int {
		if Binary() != "" { // built already, as for a machine without Go
			return m.Run()
		}
		dir, err := os.MkdirTemp("", "hilbench-test-")
		if err != nil {
			fmt.Fprintln(os.Stderr, err)
			return 1
		}
		defer os.RemoveAll(dir) //nolint:errcheck // a temporary folder
		binary := filepath.Join(dir, "benchctl")
		if runtime.GOOS == "windows" {
			binary += ".exe"
		}
		build := exec.Command("go", "build", "-ldflags=-w", "-o", binary, "github.com/hilbench/hilbench/cmd/benchctl")
		build.Stderr = os.Stderr
		if err := errors.Join(build.Run(), os.Chmod(dir, 0o755), os.Setenv(binaryVariable, binary)); err != nil {
			fmt.Fprintln(os.Stderr, "build benchctl:", err)
			return 1
		}
		return m.Run()
	}())
}

// Binary returns the path of the benchctl that Main built.
func Binary() string { return os.Getenv(binaryVariable) }

// Buffer is output that can be read while it is written.
type Buffer struct {
	mutex  sync.Mutex
	buffer bytes.Buffer
}

func (b *Buffer) Write(p []byte) (int, error) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.buffer.Write(p)
}

func (b *Buffer) String() string {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.buffer.String()
}

// Process is one call of benchctl.
type Process struct {
	*exec.Cmd
	Out, Err Buffer
	t        testing.TB
}

// Command prepares a call in an empty folder, with none of the user's settings.
func Command(t testing.TB, args ...string) *Process {
	t.Helper()
	if testing.Short() {
		t.Skip("-short leaves out the tests that run the binary")
	}
	p := &Process{Cmd: exec.CommandContext(t.Context(), Binary(), args...), t: t}
	p.Dir, p.Stdout, p.Stderr = t.TempDir(), &p.Out, &p.Err
	p.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + p.Dir, "SYSTEMROOT=" + os.Getenv("SYSTEMROOT")}
	return p
}

// Begin starts the process. It is killed when the test ends.
func (p *Process) Begin() *Process {
	p.t.Helper()
	if err := p.Start(); err != nil {
		p.t.Fatal(err)
	}
	return p
}

// Expect runs the process to its end, and fails the test unless it exits with status.
func (p *Process) Expect(status int) *Process {
	p.t.Helper()
	if p.Process == nil {
		p.Begin()
	}
	_ = p.Wait()
	if got := p.ProcessState.ExitCode(); got != status {
		p.t.Fatalf("%v exited with %d, want %d\n%s\n%s", p.Args[1:], got, status, &p.Out, &p.Err)
	}
	return p
}

// File writes a file for a test, and returns its path.
func File(t testing.TB, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

// Linux skips a test that needs live nodes on any other system.
func Linux(t testing.TB) {
	t.Helper()
	if runtime.GOOS != "linux" {
		t.Skip("live nodes need Linux")
	}
}

// Tools skips the test unless the programs are installed.
func Tools(t testing.TB, programs ...string) {
	t.Helper()
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			t.Skipf("this test needs %s", program)
		}
	}
}

// Eventually waits for a condition that must come true however slow the host is.
func Eventually(t testing.TB, what string, condition func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !condition(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}
