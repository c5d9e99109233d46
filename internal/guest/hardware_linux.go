package guest

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// Nobody is a user, and a group, that may open no device.
const Nobody = 65534

// AsNobody runs f with the process's rights given up.
func AsNobody(t testing.TB, f func()) {
	Must(t, syscall.Seteuid(Nobody))
	defer func() { Must(t, syscall.Seteuid(0)) }()
	f()
}

// PortByte reads a register of the parallel port behind its driver's back:
// 0 is data, 1 status and 2 control.
func PortByte(t testing.TB, register int) byte {
	t.Helper()
	f, err := os.Open("/dev/port")
	Must(t, err)
	defer f.Close() //nolint:errcheck // it was only read
	var value [1]byte
	_, err = f.ReadAt(value[:], 0x378+int64(register))
	Must(t, err)
	return value[0]
}

// Line is the outside of a simulated GPIO line.
type Line struct {
	t           testing.TB
	value, pull *os.File
	thread      string // the status file of its interrupt thread, once known
}

// OpenLine opens a line until the test ends.
func OpenLine(t testing.TB, offset int) *Line {
	t.Helper()
	open := func(name string, flag int) *os.File {
		f, err := os.OpenFile(fmt.Sprintf("/sys/devices/platform/gpio-sim.0/gpiochip0/sim_gpio%d/%s", offset, name), flag, 0)
		Must(t, err)
		t.Cleanup(func() { Must(t, f.Close()) })
		return f
	}
	return &Line{t: t, value: open("value", os.O_RDONLY), pull: open("pull", os.O_WRONLY)}
}

// High reads the line as a voltmeter would.
func (l *Line) High() bool {
	var value [1]byte
	if _, err := l.value.ReadAt(value[:], 0); err != nil {
		l.t.Error(err)
	}
	return value[0] == '1'
}

// Drive sets the level of a line that is not an output.
func (l *Line) Drive(high bool) {
	pull := "pull-down"
	if high {
		pull = "pull-up"
	}
	if _, err := l.pull.WriteAt([]byte(pull), 0); err != nil {
		l.t.Error(err)
	}
}

// DriveAndAwaitEvent changes the level of the one line whose edges the kernel
// stamps, and returns when its interrupt thread has queued the event and is asleep again.
func (l *Line) DriveAndAwaitEvent(high bool) {
	l.t.Helper()
	if l.thread == "" {
		l.thread = interruptThread(l.t)
	}
	before := sleeps(l.thread)
	for ; before == ""; before = sleeps(l.thread) {
		time.Sleep(time.Millisecond)
	}
	l.Drive(high)
	for start := time.Now(); ; time.Sleep(50 * time.Microsecond) {
		if now := sleeps(l.thread); now != "" && now != before {
			return
		}
		if time.Since(start) > 10*time.Second {
			l.t.Fatal("the edge caused no interrupt")
		}
	}
}

// interruptThread returns the status file of the interrupt thread of a line that hilbench holds.
func interruptThread(t testing.TB) string {
	paths, _ := filepath.Glob("/proc/[0-9]*/comm")
	for _, path := range paths {
		if name, _ := os.ReadFile(path); strings.HasPrefix(string(name), "irq/") && strings.Contains(string(name), "-hilb") {
			return filepath.Join(filepath.Dir(path), "status")
		}
	}
	t.Fatal("no line has its edges stamped")
	return ""
}

// sleeps returns how often a thread has gone to sleep, or "" while it is awake.
func sleeps(statusFile string) string {
	status, _ := os.ReadFile(statusFile)
	if !strings.Contains(string(status), "State:\tS") {
		return ""
	}
	_, rest, _ := strings.Cut(string(status), "\nvoluntary_ctxt_switches:")
	count, _, _ := strings.Cut(rest, "\n")
	return count
}
