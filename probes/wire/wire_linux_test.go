package wire

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"testing"
	"time"

	"golang.org/x/sys/unix"
	"periph.io/x/conn/v3/gpio"
	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/clock"
	"github.com/hilbench/hilbench/internal/property"
	"github.com/hilbench/hilbench/probes"
)

func Example() {
	w, err := Create(1)
	if err != nil {
		log.Fatal(err)
	}
	pin := w.Pin(0)
	_ = pin.In(gpio.PullNoChange, gpio.BothEdges)
	_ = pin.Out(gpio.High)
	edge, ok, _ := probes.Watch(pin).Poll()
	fmt.Println(pin, ok, edge.Rising)
	_ = w.Close()
	// Output: wire:0 true true
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func create(t *testing.T, lines int) *Wire {
	w, err := Create(lines)
	must(t, err)
	t.Cleanup(func() { must(t, w.Close()) })
	return w
}

// reader watches line 0 through a view of its own.
func reader(t *testing.T, w *Wire) *probes.Watcher {
	var files []*os.File
	for _, f := range w.Files() {
		fd, err := unix.FcntlInt(f.Fd(), unix.F_DUPFD_CLOEXEC, 0)
		must(t, err)
		files = append(files, os.NewFile(uintptr(fd), f.Name()))
	}
	view, err := Attach(files)
	must(t, err)
	t.Cleanup(func() { must(t, view.Close()) })
	must(t, view.Pin(0).In(gpio.PullNoChange, gpio.BothEdges))
	return probes.Watch(view.Pin(0))
}

func readable(fd int) bool {
	n, _ := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}, 0)
	return n > 0
}

func TestEdgesCarryTheTimeOfTheWrite(t *testing.T) {
	w := create(t, 1)
	must(t, w.Pin(0).Out(gpio.High))
	r := reader(t, w)
	must(t, w.Pin(0).Out(gpio.High))
	if _, ok, _ := r.Poll(); ok || !r.Level() {
		t.Fatal("want a high line and no edge from before In")
	}
	before := clock.Now()
	must(t, w.Pin(0).Out(gpio.Low))
	after := clock.Now()
	if e, ok, _ := r.Poll(); !ok || e.Rising || e.At < before || e.At > after {
		t.Errorf("got %+v, %v; want a fall within [%d, %d]", e, ok, before, after)
	}
}

func TestEveryEdgeIsReadOrCounted(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		var l line
		var written, read int64
		var next uint64
		for _, burst := range rapid.SliceOf(rapid.IntRange(0, 3*slots)).Draw(t, "bursts") {
			for range burst {
				written++
				l.toggle(written)
			}
			missed := 0
			for e, after, ok := l.edge(next); ok; e, after, ok = l.edge(next) {
				next, read, missed = after, read+1+int64(e.Missed), missed+int(e.Missed)
				if e.At != read || e.Rising != (read%2 == 1) {
					t.Fatalf("edge %d is %+v", read, e)
				}
			}
			if read != written || missed != max(0, burst-slots+1) {
				t.Fatalf("burst of %d: accounted for %d of %d, missed %d", burst, read, written, missed)
			}
		}
	})
}

func TestBellRingsOnlyForArmedReaders(t *testing.T) {
	w := create(t, 1)
	toggle := func() { must(t, w.Pin(0).Out(!w.Pin(0).Read())) }
	a, b, dead := reader(t, w), reader(t, w), reader(t, w)
	a.Arm()
	a.Disarm()
	toggle()
	if readable(w.pins[0].bell) {
		t.Error("the bell rang with no reader armed")
	}
	dead.Arm()
	for range 3 {
		fdA, _ := a.Arm()
		fdB, _ := b.Arm()
		if readable(fdA) || readable(fdB) {
			t.Fatal("readable before the edge")
		}
		toggle()
		if !readable(fdA) {
			t.Fatal("the first reader was not woken")
		}
		a.Arm()
		a.Disarm()
		if !readable(fdB) {
			t.Fatal("the first reader took the second's wake-up")
		}
		b.Disarm()
	}
	fd, _ := a.Arm()
	a.Disarm()
	toggle()
	if readable(fd) {
		t.Error("a reader that never disarmed keeps the bell ringing")
	}
}

func TestTimedPathAllocatesNothing(t *testing.T) {
	w := create(t, 1)
	r, out := reader(t, w), w.Pin(0)
	if n := testing.AllocsPerRun(100, func() {
		r.Arm()
		_ = out.Out(!out.Read())
		_, _, _ = r.Poll()
		r.Disarm()
	}); n != 0 {
		t.Errorf("%v allocations an edge", n)
	}
}

// Both ends sleep between edges, so one lost wake-up shows as a long wait.
func TestHandshakesWithAnotherProcess(t *testing.T) {
	const edges, patience = 300, 20 * time.Second
	if os.Getenv("WIRE_TEST_ECHO") != "" {
		w, err := Attach([]*os.File{os.NewFile(3, ""), os.NewFile(4, ""), os.NewFile(5, "")})
		must(t, err)
		must(t, w.Pin(0).In(gpio.PullNoChange, gpio.BothEdges))
		must(t, w.Pin(1).Out(gpio.High))
		for i := 0; i < edges && w.Pin(0).WaitForEdge(patience); i++ {
			must(t, w.Pin(1).Out(!w.Pin(0).Read()))
		}
		return
	}
	w := create(t, 2)
	out, in := w.Pin(0), w.Pin(1)
	must(t, in.In(gpio.PullNoChange, gpio.BothEdges))
	echo := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	echo.Env, echo.ExtraFiles = append(os.Environ(), "WIRE_TEST_ECHO=1"), w.Files()
	must(t, echo.Start())
	for i := 0; ; i++ {
		if !in.WaitForEdge(patience) || in.Read() == out.Read() {
			t.Fatalf("no answer to edge %d", i)
		}
		if i == edges {
			break
		}
		must(t, out.Out(!out.Read()))
	}
	must(t, echo.Wait())
}

func TestBadArguments(t *testing.T) {
	for _, lines := range []int{0, MaxLines + 1} {
		if _, err := Create(lines); err == nil {
			t.Errorf("Create(%d) succeeded", lines)
		}
	}
	w := create(t, 2)
	if _, err := Attach(w.Files()[:2]); err == nil {
		t.Error("Attach took too few bells")
	}
	if w.Pin(2) != gpio.INVALID {
		t.Error("line 2 of 2 exists")
	}
}
