package main

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/hilbench/hilbench/internal/guest"
	"github.com/hilbench/hilbench/internal/testrig"
	"github.com/hilbench/hilbench/probes/hostpin"
)

// guestWires has a drive line 0 and read line 3, and b drive line 2 and read line 1.
func guestWires(inputOptions string) []string {
	return []string{"--wire", "a:SIM0>b:SIM1" + inputOptions, "--wire", "b:gpiochip0:2>a:gpiochip0:3" + inputOptions}
}

func crossover() []guest.Jumper { return []guest.Jumper{{From: 0, To: 1}, {From: 2, To: 3}} }

// The timed threads sleep, so that the jumpers get a core.
const guestOneWay = "{kind: one-way, count: 100, interval: 5ms, timeout: 5s, wait: sleep}"

func TestGuestOneWay(t *testing.T) {
	guest.Only(t)
	const kernel = "edges: stamped by the kernel"
	for name, c := range map[string]struct {
		args  []string
		edges string
	}{
		"polled":       {guestWires(""), "edges: polled"},
		"kernel edges": {guestWires(",edges=kernel"), kernel},
		// Frames are then stamped on the wall clock, and edges on the monotonic one.
		"kernel edges and stamps": {append(guestWires(",edges=kernel"), "--set", "stamps=kernel"), kernel},
		// A released line falls to 0 V, so each round begins with edges that mean nothing.
		"active-low": {[]string{"--wire", "a:SIM0,active_low>b:SIM1,active_low,edges=kernel", "--wire", "b:SIM2,active_low>a:SIM3,active_low,edges=kernel"}, kernel},
	} {
		t.Run(name, func(t *testing.T) {
			guest.Join(t, crossover()...)
			r := pinSteps(t, guestOneWay, c.args...).expect(t, 0)
			if len(r.values["one_way"]) != 100 || len(r.values["probe_one_way"]) != 1000 {
				t.Fatalf("%d samples, after %d handshakes\n%s", len(r.values["one_way"]), len(r.values["probe_one_way"]), &r.Err)
			}
			for i, raw := range r.values["one_way_raw"] {
				if raw <= 0 || raw > 5e9 || r.values["one_way"][i] >= raw {
					t.Errorf("sample %d is %d, from a raw %d", i, r.values["one_way"][i], raw)
				}
			}
			mentions(t, strings.Join(r.details, "\n"), c.edges, "output SIM0: GPIO character device")
		})
	}
}

func TestGuestEachWiringFaultHasItsMessage(t *testing.T) {
	guest.Only(t)
	high, not := func(bool) bool { return true }, func(level bool) bool { return !level }
	for want, jumpers := range map[string][]guest.Jumper{
		"loose wire: no pin follows output a:SIM0":                   {{From: 2, To: 3}},
		"loose wire: no pin follows output b:gpiochip0:2":            {{From: 0, To: 1}},
		"line stuck high: input a:gpiochip0:3":                       {{From: 0, To: 1}, {From: 2, To: 3, Level: high}},
		"swapped pins: output a:SIM0 reaches output b:gpiochip0:2":   {{From: 0, To: 2}, {From: 1, To: 3}},
		"inverted line: input b:SIM1 is high while output a:SIM0 is": {{From: 0, To: 1, Level: not}, {From: 2, To: 3}},
	} {
		t.Run(want, func(t *testing.T) {
			guest.Join(t, jumpers...)
			expectRefusal(t, pinSteps(t, guestOneWay, guestWires("")...), want)
		})
	}
	t.Run("inverted, from an output that is pulled up once released", func(t *testing.T) {
		output := guest.OpenLine(t, 0)
		output.Drive(true)
		defer output.Drive(false)
		guest.Join(t, guest.Jumper{From: 0, To: 1, Level: not}, guest.Jumper{From: 2, To: 3})
		expectRefusal(t, pinSteps(t, guestOneWay, guestWires("")...), "inverted line")
	})
	t.Run("busy", func(t *testing.T) {
		var other hostpin.Set
		_, err := other.Input("SIM1", hostpin.Options{})
		guest.Must(t, err)
		expectRefusal(t, pinSteps(t, guestOneWay, guestWires("")...), fmt.Sprintf(`node b: pin SIM1: it is busy: "hilbench, pid %d"`, os.Getpid()))
		guest.Must(t, other.Close())
	})
	t.Run("permission", func(t *testing.T) {
		r := pinSteps(t, guestOneWay, guestWires("")...)
		out := filepath.Dir(r.folder)
		for _, dir := range []string{filepath.Dir(out), out, r.Dir, filepath.Dir(r.Args[2])} {
			guest.Must(t, os.Chmod(dir, 0o777))
		}
		r.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: guest.Nobody, Gid: guest.Nobody}}
		expectRefusal(t, r, "open /dev/gpiochip0: permission denied (add the user to group gpio")
	})
}

func expectRefusal(t *testing.T, r *pinRun, want string) {
	t.Helper()
	start := time.Now()
	mentions(t, r.expect(t, 3).Err.String(), want)
	t.Logf("refused after %v, under emulation", time.Since(start))
	if len(r.values) > 0 {
		t.Errorf("it gave numbers: %v", r.values)
	}
}

func TestGuestDoctor(t *testing.T) {
	guest.Only(t)
	guest.Join(t, guest.Jumper{From: 0, To: 1}, guest.Jumper{From: 2, To: 5}, guest.Jumper{From: 4, To: 3})
	report := askDoctor(t, 1, append(guestWires(""), "--wire", "b:SIM4>a:SIM5")...)
	var got []string
	for _, w := range report.Wires {
		got = append(got, fmt.Sprint(w.Output, w.Followed, w.Fault))
	}
	if want := []string{"a:SIM0[b:SIM1]", "b:gpiochip0:2[a:SIM5]swapped pins", "b:SIM4[a:gpiochip0:3]swapped pins"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	mentions(t, fmt.Sprint(report.Findings), "pins gpiochip0 ok 16 pins", "pins parport0 ok 17 pins")
}

func TestGuestResponseAndMarkers(t *testing.T) {
	guest.Only(t)
	// The device answers an active-low prompt, and no sooner than 2 ms after it.
	var since time.Time
	guest.OpenLine(t, 6).Drive(true)
	guest.Join(t, guest.Jumper{From: 6, To: 7, Level: func(high bool) bool {
		if high {
			since = time.Time{}
		} else if since.IsZero() {
			since = time.Now()
		}
		return !high && time.Since(since) > 2*time.Millisecond
	}})
	r := pinSteps(t, "{kind: response, output: 'SIM6,active_low', input: 'SIM7,edges=kernel', count: 30, interval: 20ms, timeout: 5s, wait: sleep}").expect(t, 0)
	if times := r.values["response"]; len(times) != 30 || slices.Min(times) < 2e6 {
		t.Errorf("responses: %v\n%s", times, &r.Err)
	}
	r = pinSteps(t, "{kind: round-trip, count: 10, wait: sleep}", "--marker", "send=a:SIM8", "--marker", "receive=b:parport0:4").expect(t, 0)
	mentions(t, strings.Join(r.details, "\n"), "output SIM8: GPIO character device", "output parport0:4: ppdev")
}

func TestGuestRigFile(t *testing.T) {
	guest.Only(t)
	node := func(pins string) string {
		return testrig.Command(t, "node", "--listen", "127.0.0.1:0", "--interface", "lo", "--pin", pins).Listening()
	}
	rig := testrig.File(t, "lab.yaml", fmt.Sprintf(`
nodes:
  - {name: a, address: %q, pins: [{name: in, pin: SIM3, edges: kernel}, {name: answer, pin: SIM9, edges: kernel}]}
  - {name: b, address: %q}
paths: [{name: cable, ports: {a: lo, b: lo}}]
wires:
  - {from: "a:SIM0", to: "b:SIM1,edges=kernel"}
  - {from: "b:SIM2", to: "a:in"}
`, node("SIM0,SIM3,SIM9"), node("SIM1,SIM2")))

	t.Run("a wire on a spare pin", func(t *testing.T) {
		guest.Join(t, guest.Jumper{From: 0, To: 1}, guest.Jumper{From: 2, To: 9})
		mentions(t, testrig.Command(t, "doctor", "--rig", rig).Expect(1).Out.String(),
			"input b:SIM1 follows output a:SIM0", "swapped pins: output b:SIM2 reaches input a:SIM9, and not input a:SIM3")
	})
	t.Run("one-way", func(t *testing.T) {
		guest.Join(t, crossover()...)
		if r := pinSteps(t, guestOneWay, "--rig", rig).expect(t, 0); len(r.values["one_way"]) != 100 {
			t.Errorf("%d samples\n%s", len(r.values["one_way"]), &r.Err)
		}
	})
	t.Run("a device that answers frames", func(t *testing.T) {
		device, err := net.ListenPacket("udp", "127.0.0.1:0")
		guest.Must(t, err)
		line, done := guest.OpenLine(t, 9), make(chan struct{})
		go func() {
			defer close(done)
			for frame := make([]byte, 100); ; {
				n, _, err := device.ReadFrom(frame)
				if err != nil {
					return
				}
				if string(frame[:n]) == "\x01\xff" {
					time.Sleep(3 * time.Millisecond)
					line.Drive(true)
					time.Sleep(20 * time.Millisecond)
					line.Drive(false)
				}
			}
		}()
		defer func() { _ = device.Close(); <-done }()
		step := fmt.Sprintf("{kind: response, stimulus: frame, address: %q, payload: 01ff, input: answer, count: 20, timeout: 5s, wait: sleep}", device.LocalAddr())
		// An emulated interrupt can be too slow for a pulse, which then gives no sample.
		if times := pinSteps(t, step, "--rig", rig).expect(t, 0).values["response"]; len(times) == 0 || slices.Min(times) < 3e6 {
			t.Errorf("responses: %v", times)
		}
	})
}

// The parallel port keeps its level when it is released, so it shows what was last written.
func TestGuestOutputsAreSafeOnEveryWayOut(t *testing.T) {
	guest.Only(t)
	const neverAnswered = "steps: [{kind: response, output: 'parport0:2', input: 'parport0:12', timeout: %s, wait: sleep}]"
	active := func() bool { return guest.PortByte(t, 0)&1 == 1 }
	coordinator := func(r *testrig.LiveRun) int { return r.Process.Process.Pid }
	node := func(r *testrig.LiveRun) int { return r.Node("a") }
	worker := func(r *testrig.LiveRun) int { return r.Worker("a") }
	for name, c := range map[string]struct {
		whom   func(*testrig.LiveRun) int
		signal syscall.Signal
		status int
	}{
		"Ctrl-C":                {coordinator, syscall.SIGINT, 130},
		"a closed terminal":     {coordinator, syscall.SIGHUP, 130},
		"a killed coordinator":  {coordinator, syscall.SIGKILL, -1},
		"a stopped node":        {node, syscall.SIGTERM, 3},
		"a killed node":         {node, syscall.SIGKILL, 3},
		"a stopped worker":      {worker, syscall.SIGTERM, 3},
		"a worker that crashes": {worker, syscall.SIGABRT, 3},
		"a killed worker":       {worker, syscall.SIGKILL, 3},
	} {
		t.Run(name, func(t *testing.T) {
			r := testrig.Held(t, fmt.Sprintf(neverAnswered, "1m")).Release()
			testrig.Eventually(t, "the output to go high", active)
			r.Signal(c.whom(r), c.signal)
			r.Expect(c.status)
			if r.ExpectNothingLeft(); active() {
				t.Fatal("the output is still high")
			}
		})
	}
	r := testrig.Held(t, fmt.Sprintf(neverAnswered, "3s")).Release()
	testrig.Eventually(t, "the output to go high", active)
	if mentions(t, r.Expect(3).Err.String(), "the device did not answer"); active() {
		t.Error("the output is still high after a failure")
	}
}
