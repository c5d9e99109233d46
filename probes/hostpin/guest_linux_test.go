package hostpin

import (
	"fmt"
	"os"
	"testing"
	"time"

	"periph.io/x/conn/v3/gpio"

	"github.com/hilbench/hilbench/internal/clock"
	"github.com/hilbench/hilbench/internal/guest"
	"github.com/hilbench/hilbench/probes"
)

func guestSet(t *testing.T) *Set {
	guest.Only(t)
	s := &Set{}
	t.Cleanup(func() { guest.Must(t, s.Close()) })
	return s
}

func TestGuestBothWays(t *testing.T) {
	for _, activeLow := range []bool{false, true} {
		for _, names := range [][2]string{{"SIM0", "SIM1"}, {"gpiochip0:0", "bench:1"}} {
			t.Run(fmt.Sprint(names, activeLow), func(t *testing.T) {
				s := guestSet(t)
				out, err := s.Output(names[0], Options{ActiveLow: activeLow})
				guest.Must(t, err)
				in, err := s.Input(names[1], Options{ActiveLow: activeLow})
				guest.Must(t, err)
				from, to := guest.OpenLine(t, 0), guest.OpenLine(t, 1)
				if from.High() != activeLow || to.High() != activeLow {
					t.Error("the pins do not start inactive")
				}
				w := probes.Watch(in)
				for _, active := range []bool{true, false, true} {
					if guest.Must(t, out.Out(gpio.Level(active))); from.High() != (active != activeLow) {
						t.Errorf("writing %v did not reach the line", active)
					}
					to.Drive(active != activeLow)
					if e, ok, err := w.Poll(); !ok || e.Rising != active || w.Stamped() {
						t.Errorf("Poll = %+v, %v, %v; want a polled edge to %v", e, ok, err, active)
					}
				}
				if n := testing.AllocsPerRun(20, func() { _ = out.Out(gpio.Low); _, _, _ = w.Poll() }); n != 0 {
					t.Errorf("%v allocations", n)
				}
			})
		}
	}
}

func TestGuestPull(t *testing.T) {
	in, err := guestSet(t).Input("SIM2", Options{Pull: gpio.PullUp})
	if guest.Must(t, err); !in.Read() {
		t.Error("an open input with a pull-up is low")
	}
}

func TestGuestKernelStamps(t *testing.T) {
	in, err := guestSet(t).Input("SIM3", Options{KernelEdges: true})
	guest.Must(t, err)
	w, line := probes.Watch(in), guest.OpenLine(t, 3)
	for _, high := range []bool{true, false} {
		before := clock.Now()
		line.DriveAndAwaitEvent(high)
		after := clock.Now()
		time.Sleep(20 * time.Millisecond) // a polled stamp would now lie after the bracket
		if e, ok, err := w.Poll(); !ok || e.Rising != high || e.Missed != 0 || e.At < before || e.At > after {
			t.Errorf("Poll = %+v, %v, %v; want an edge to %v in [%d, %d]", e, ok, err, high, before, after)
		}
	}
	if n := testing.AllocsPerRun(20, func() { _, _, _ = w.Poll() }); n != 0 {
		t.Errorf("%v allocations", n)
	}
	if in.WaitForEdge(time.Millisecond) {
		t.Error("an edge from nowhere")
	}
	time.AfterFunc(10*time.Millisecond, func() { line.Drive(true) })
	if !in.WaitForEdge(10 * time.Second) {
		t.Error("an edge woke nobody")
	}
}

func TestGuestOverflowIsCounted(t *testing.T) {
	const edges, queue = 1100, 1024
	in, err := guestSet(t).Input("gpiochip0:12", Options{KernelEdges: true}) // a line without a name
	guest.Must(t, err)
	w, line := probes.Watch(in), guest.OpenLine(t, 12)
	for i := range edges {
		line.DriveAndAwaitEvent(i%2 == 0)
	}
	var read, missed uint32
	for e, ok, _ := w.Poll(); ok; e, ok, _ = w.Poll() {
		read, missed = read+1, missed+e.Missed
	}
	if read != queue || missed != edges-queue {
		t.Errorf("read %d and missed %d of %d edges", read, missed, edges)
	}
}

func TestGuestRefusals(t *testing.T) {
	s, other := guestSet(t), guestSet(t)
	_, err := other.Output("SIM4", Options{})
	guest.Must(t, err)
	for name, want := range map[string]string{
		"SIM4":         fmt.Sprintf(`pin SIM4: it is busy: "hilbench, pid %d" holds line 4 of gpiochip0`, os.Getpid()),
		"SIM99":        "no pin of that name; it has gpiochip0:0 to gpiochip0:15",
		"gpiochip0:16": "gpiochip0 has lines 0 to 15",
		"gpiochip7:0":  `no GPIO chip "gpiochip7"`,
		"parport0:2":   "it is an output",
	} {
		_, err := s.Input(name, Options{})
		wantError(t, err, want)
	}
	guest.Must(t, other.Close())
	_, err = s.Input("SIM4", Options{})
	guest.Must(t, err)
	_, err = s.Output("bench:4", Options{})
	wantError(t, err, "already in use here, as SIM4")

	guest.AsNobody(t, func() {
		for _, name := range []string{"SIM5", "gpiochip0:5"} {
			_, err := s.Input(name, Options{})
			wantError(t, err, "open /dev/gpiochip0: permission denied (add the user to group gpio")
		}
		if devices, refused := Devices(); len(devices) != 0 || len(refused) != 2 {
			t.Errorf("Devices without permission = %v, %v", devices, refused)
		}
	})
	if devices, refused := Devices(); fmt.Sprint(devices, refused) != "[{gpiochip0 bench 16} {parport0 parallel port 17}] []" {
		t.Errorf("Devices = %v, %v", devices, refused)
	}
}

func TestGuestCloseLeavesSafeLevels(t *testing.T) {
	s := guestSet(t)
	for name, activeLow := range map[string]bool{"parport0:2": false, "parport0:3": true} {
		out, err := s.Output(name, Options{ActiveLow: activeLow})
		guest.Must(t, err)
		guest.Must(t, out.Out(gpio.High))
	}
	active := guest.PortByte(t, 0) & 3
	guest.Must(t, s.Close())
	if safe := guest.PortByte(t, 0) & 3; active != 1 || safe != 2 {
		t.Errorf("pins 3 and 2 were %02b when active and %02b after Close", active, safe)
	}
}
