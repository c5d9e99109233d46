package main

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"math"
	"net"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/hilbench/hilbench/internal/testrig"
)

// patientLoop keeps a busy host from making a test's step inconclusive.
const patientLoop = ", max_overruns: 100%"

func watchesPlants(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("it only watches the real binary")
	}
}

// sameWhenReplayed runs the loop in the simulator with the delays that live measured.
func sameWhenReplayed(t *testing.T, live plantRun, suite string) {
	t.Helper()
	got, want := runPlants(t, anyVerdict, suite, "--rig", "sim", "--set", "replay="+live.folder).signals(), live.signals()
	for _, name := range []string{"motor_angle", "load_angle", "command"} {
		sameSignal(t, "the replayed "+name, got[name], want[name], 1e-9)
	}
}

func TestALiveLoopIsTheSameWhenReplayed(t *testing.T) {
	watchesPlants(t)
	suite := plantStep(t, idealLinix+", duration: 600ms, jitter: 15ms, loss: 10%")
	live := runPlants(t, anyVerdict, suite)
	if s := live.One("sensor_to_actuator"); s.Method != "same-clock" || s.Count+s.Lost+s.Dropped != 61 || s.Count == 0 || s.Min <= 0 {
		t.Errorf("the latency is %+v", s)
	}
	if live.Figure("reference_distance").Value < 1e-3 {
		t.Error("the delays changed nothing, so a replay proves nothing")
	}
	sameWhenReplayed(t, live, suite)
	runPlants(t, 3, suite, "--rig", "sim", "--set", "replay="+live.folder, "--set", "period=5ms").warns("another period")
}

func TestSideBySideIsExactOnAnyHost(t *testing.T) {
	watchesPlants(t)
	suite := plantStep(t, idealLinix+patientLoop+", duration: 200ms, link: none")
	sameSignal(t, "motor_angle", runPlants(t, 0, suite).signals()["motor_angle"], runPlants(t, 0, suite, "--rig", "sim").signals()["motor_angle"], 0)
}

func TestPlantSuitesRunLive(t *testing.T) {
	watchesPlants(t)
	for _, name := range []string{"linix", "two-mass", "dc-motor"} {
		s := runPlants(t, anyVerdict, name, "--set", "duration=100ms")
		for _, series := range s.All("release_error") {
			if series.Count < 11 {
				t.Errorf("%s: %+v", name, series)
			}
		}
		if len(s.All("release_error")) < 3 {
			t.Errorf("%s: %+v", name, s)
		}
	}
}

func TestALiveLoopOverTheSharedWire(t *testing.T) {
	watchesPlants(t)
	r := runPlants(t, anyVerdict, plantStep(t, idealLinix+", link: pins, duration: 1s, encoder: {rate: 4kHz}, pwm: {frequency: 500Hz}"))
	if top := slices.Max(r.signals()["motor_angle"]); top < 0.1 {
		t.Errorf("the motor got to %v rad, on its way to 1", top)
	}
}

func TestAStalledPlantIsInconclusiveAndBlamesNobody(t *testing.T) {
	watchesPlants(t)
	run := testrig.Held(t, "steps: [{"+idealLinix+", duration: 6s, max_overruns: 1%, limits: {p99: 1ns, reference_distance: 0}}]").Release()
	run.AwaitSamples("release_error", 1)
	worker := run.Worker("a")
	run.Signal(worker, syscall.SIGSTOP)
	time.Sleep(200 * time.Millisecond)
	run.Signal(worker, syscall.SIGCONT)
	r := plantRun{run.Expect(3).Summary(), t, run.Folder}
	r.warns("the plant on node a fell behind the clock.*above max_overruns")
	if s := r.One("release_error"); r.Verdict != "inconclusive" || s.Count != 601 || s.Late < 18 || s.Max < 180e6 {
		t.Errorf("the verdict is %s, and the release error %+v", r.Verdict, s)
	}
}

// startExample runs a controller on a free port of loopback, and returns its address.
func startExample(t *testing.T, program ...string) string {
	t.Helper()
	command := exec.CommandContext(t.Context(), program[0], append(program[1:], "0")...)
	output, err := command.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = command.Wait() })
	line, err := bufio.NewReader(output).ReadString('\n')
	if err != nil {
		t.Fatal(err)
	}
	return strings.TrimSpace(strings.TrimPrefix(line, "listening on "))
}

func TestExampleControllers(t *testing.T) {
	watchesPlants(t)
	examples, err := filepath.Abs(filepath.Join("..", "..", "examples"))
	if err != nil {
		t.Fatal(err)
	}
	for name, build := range map[string]func(*testing.T) []string{
		"c": func(t *testing.T) []string {
			testrig.Tools(t, "cc")
			program := filepath.Join(t.TempDir(), "controller")
			testrig.Output(t, exec.Command("cc", "-O2", "-Wall", "-Werror", "-o", program, filepath.Join(examples, "c", "controller.c")))
			return []string{program}
		},
		"python": func(t *testing.T) []string {
			testrig.Tools(t, "python3")
			return []string{"python3", filepath.Join(examples, "python", "controller.py")}
		},
	} {
		t.Run(name, func(t *testing.T) {
			address := startExample(t, build(t)...)
			// The second run shows that the controller begins each at rest.
			for range 2 {
				live := runPlants(t, anyVerdict, filepath.Join(examples, "own-controller.yaml"), "--set", "controller.address="+address, "--set", "duration=400ms", "--set", "timeout=5s")
				if s := live.One("sensor_to_actuator"); s.Count != 41 {
					t.Fatalf("the latency is %+v", s)
				}
				// The bench's own PID gives this response from the same delays only if the example's commands were right.
				sameWhenReplayed(t, live, plantStep(t, idealLinix+", duration: 400ms, timeout: 5s"))
			}
		})
	}
}

// mockController listens on loopback, and gives each sample to respond along with a sound answer.
// Where respond returns false, it closes its socket, as a program that dies does.
func mockController(t *testing.T, respond func(seq uint64, sample, answer []byte, send func([]byte)) bool) string {
	t.Helper()
	conn, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	go func() {
		defer conn.Close() //nolint:errcheck // the test may have closed it
		for {
			sample := make([]byte, 200)
			n, from, err := conn.ReadFrom(sample)
			if err != nil {
				return
			}
			answer := append(slices.Clone(sample[:24]), make([]byte, 8)...)
			answer[2], answer[3] = 2, 1
			if !respond(binary.LittleEndian.Uint64(sample[8:]), sample[:n], answer, func(b []byte) { _, _ = conn.WriteTo(b, from) }) {
				return
			}
		}
	}()
	return conn.LocalAddr().String()
}

func TestAFaultyControllerIsCountedAndNamed(t *testing.T) {
	watchesPlants(t)
	for name, c := range map[string]struct {
		respond func(seq uint64, sample, answer []byte, send func([]byte)) bool
		status  int
		warning string
		lost    int
	}{
		"dies": {
			func(seq uint64, _, answer []byte, send func([]byte)) bool { send(answer); return seq < 9 },
			1, "stopped answering at 100ms.* 31 of 41 samples got no answer", 31,
		},
		"is silent": {func(uint64, []byte, []byte, func([]byte)) bool { return true }, 1, "never answered", 41},
		"is late": {
			func(_ uint64, _, answer []byte, send func([]byte)) bool {
				time.AfterFunc(25*time.Millisecond, func() { send(answer) })
				return true
			},
			0, `answered late, or the path held its frames up: \d+ of 41 commands took longer than the timeout, 10ms`, 0,
		},
		"sends rubbish": {
			func(_ uint64, sample, answer []byte, send func([]byte)) bool {
				send([]byte("hello"))
				send(make([]byte, 2000))
				send(sample)
				send(answer)
				return true
			},
			0, "sent 123 frames of rubbish, which the plant ignored: 82 too short or not beginning with HB, 41 of the wrong type", 0,
		},
		"sends NaN": {
			func(seq uint64, _, answer []byte, send func([]byte)) bool {
				if seq == 5 {
					binary.LittleEndian.PutUint64(answer[24:], math.Float64bits(math.NaN()))
				}
				send(answer)
				return true
			},
			1, "gave NaN or infinity as its command", 1,
		},
	} {
		t.Run(name, func(t *testing.T) {
			address := mockController(t, c.respond)
			r := runPlants(t, c.status, plantStep(t, fmt.Sprintf("kind: control-loop, duration: 400ms, controller: {address: '%s'}%s", address, patientLoop)))
			r.warns("the controller at " + address + " " + c.warning)
			if s := r.One("sensor_to_actuator"); s.Lost != c.lost || s.Count != 41-c.lost {
				t.Errorf("the latency is %+v", s)
			}
			// A plant that waited for its controller would be later with every release.
			if s := r.One("release_error"); s.Count != 41 || s.P50 > 100e6 {
				t.Errorf("the release error is %+v", s)
			}
		})
	}
}
