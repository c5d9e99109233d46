package control

import (
	"encoding/hex"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/property"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

func check[T any](t rapid.TB, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, 1e-9), cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func TestCommandsActWhenTheyArrive(t *testing.T) {
	zero := func(p *pb.Plant) { p.ZeroOnMiss, p.TimeoutNs = true, 5*ms }
	for name, c := range map[string]struct {
		change   func(*pb.Plant)
		script   script
		output   []float64
		outcomes string
	}{
		"within a period": {
			script: script{events: []event{command(3*ms, 0, 1), command(14*ms, 1, -2)}},
			output: []float64{0, 7, -1, -21}, outcomes: "aauu",
		},
		"late": {
			script: script{events: []event{command(13*ms, 0, 1), command(20*ms, 1, 2)}},
			output: []float64{0, 0, 7, 27}, outcomes: "lauu",
		},
		"overtaken": {
			script: script{events: []event{command(12*ms, 1, 1), command(15*ms, 0, 100)}},
			output: []float64{0, 0, 8, 18}, outcomes: "rauu",
		},
		"injected delay": {
			change: func(p *pb.Plant) { p.Impairment, p.TimeoutNs = &pb.Impairment{DelayNs: 15 * ms}, 25*ms },
			script: script{events: []event{command(ms, 0, 1), command(31*ms, 3, 9)}},
			output: []float64{0, 0, 4, 14}, outcomes: "auua",
		},
		"injected loss": {
			change: func(p *pb.Plant) { p.Impairment = &pb.Impairment{Loss: 1} },
			script: script{events: []event{command(ms, 0, 1)}},
			output: []float64{0, 0, 0, 0}, outcomes: "duuu",
		},
		"zero on a miss": {
			change: zero,
			script: script{events: []event{command(ms, 0, 1), command(22*ms, 2, 2)}},
			output: []float64{0, 9, 14, 30}, outcomes: "auau",
		},
		"zero until a late command": {
			change: zero,
			script: script{events: []event{command(ms, 0, 1), command(18*ms, 1, 2)}},
			output: []float64{0, 9, 18, 28}, outcomes: "aluu",
		},
		"a stall is not the controller's": {
			script: script{events: []event{command(ms, 0, 1), command(24*ms, 1, 2)}, stall: [2]int64{1, 23 * ms}},
			output: []float64{0, 0, 0, 13}, outcomes: "ssuu",
		},
		"replay": {
			change: func(p *pb.Plant) {
				p.Setpoint, p.Local = &pb.Setpoint{Amplitude: 10}, &pb.ControlLaw{P: 0.1, PeriodNs: 10 * ms}
				p.ReplayNs = []int64{2 * ms, replayLostCommand, 5 * ms, replayLostSample}
			},
			output: []float64{0, 8, 18, 19}, outcomes: "adax",
		},
		"swapping, at twice the rate of the frames": {
			change: func(p *pb.Plant) {
				p.Setpoint, p.Local = &pb.Setpoint{Amplitude: 1}, &pb.ControlLaw{I: 1, PeriodNs: 10 * ms, Swaps: true}
				p.Swaps, p.OfferEvery, p.TimeoutNs = true, 2, 40*ms
			},
			output: []float64{0, 0, 0, 20}, outcomes: "a",
		},
	} {
		config := tank(4)
		if c.change != nil {
			c.change(config)
		}
		s := c.script.run(t, config)
		check(t, name+": output", s.output(), c.output)
		check(t, name+": outcomes", s.outcomes(), c.outcomes)
		check(t, name+": incidents", s.incidents(), nil)
	}
}

func TestRubbishIsCountedAndThePaceKept(t *testing.T) {
	spoilt := func(place int, b byte) event {
		e := command(ms, 0, 9)
		e.frame[place] = b
		return e
	}
	s := (&script{events: []event{
		{at: ms}, spoilt(0, 'x'), spoilt(2, byte(sampleFrame)), spoilt(4, 0), spoilt(3, 2), command(ms, 0, 1, 2),
		command(ms, 1, 9), command(ms, 0, math.NaN()), command(ms, 0, math.Inf(1)),
		command(2*ms, 0, 1), command(3*ms, 0, 9), command(50*ms, 0, 9), command(900*ms, 1, 9),
	}}).run(t, tank(101))
	check(t, "incidents", s.incidents(), map[pb.Incident]int64{
		pb.Incident_INCIDENT_NOT_A_FRAME: 2, pb.Incident_INCIDENT_WRONG_TYPE: 1, pb.Incident_INCIDENT_WRONG_SESSION: 1,
		pb.Incident_INCIDENT_WRONG_COUNT: 2, pb.Incident_INCIDENT_UNKNOWN_SEQUENCE: 1, pb.Incident_INCIDENT_NOT_FINITE: 2,
		pb.Incident_INCIDENT_DUPLICATE: 2, pb.Incident_INCIDENT_EXPIRED: 1,
	})
	check(t, "the last output", s.output()[100], 998)
	check(t, "outcomes", s.outcomes(), "a"+strings.Repeat("u", 100))
	for n, at := range s.sends {
		check(t, "a send", at, int64(n)*10*ms)
	}
}

func TestAPlantThatIsBehindSaysSo(t *testing.T) {
	s := (&script{stall: [2]int64{5 * ms, 675 * ms}}).run(t, tank(70))
	check(t, "lateness", s.values(pb.ControlPoint_CONTROL_POINT_RELEASED)[66:], []int64{15 * ms, 5 * ms, 0, 0})
	check(t, "outcomes", s.outcomes(), "uxxx"+strings.Repeat("u", 66))

	s = (&script{stall: [2]int64{5 * ms, 6010 * ms}}).run(t, tank(1000))
	check(t, "giving up", s.values(pb.ControlPoint_CONTROL_POINT_GAVE_UP), []int64{6000 * ms})
}

func TestADivergingPlantEndsWithItsData(t *testing.T) {
	s := (&script{events: []event{command(ms, 0, 6e4)}}).run(t, tank(100))
	check(t, "rows", len(s.output()), 3)
	check(t, "divergences", len(s.values(pb.ControlPoint_CONTROL_POINT_DIVERGED)), 1)
}

// Whatever comes when, each sample gets one outcome, in order, and the output
// is the sum of the newest command over time.
func TestAnyArrivalsGiveTheNewestCommand(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		const count = 90
		s := &script{}
		arrivals := make([]int64, count)
		for n := range arrivals {
			arrivals[n] = never
			if delay := rapid.Int64Range(-10, 60).Draw(t, "delay"); delay > 0 {
				arrivals[n] = (10*int64(n) + delay) * ms
				s.events = append(s.events, command(arrivals[n], uint64(n), float64(n%7)))
			}
		}
		p, err := NewPlant(tank(count))
		if err != nil {
			t.Fatal(err)
		}
		for s.start(p); !s.finished; {
			s.turn(p)
		}
		var want []float64
		for at, sum := int64(0), 0.0; at < count*10*ms; at += ms {
			if at%(10*ms) == 0 {
				want = append(want, sum)
			}
			for n, arrived := range slices.Backward(arrivals) {
				if arrived <= at {
					sum += float64(n % 7)
					break
				}
			}
		}
		check(t, "output", s.output(), want)
		check(t, "samples", s.values(pb.ControlPoint_CONTROL_POINT_OFFERED), s.sends)
		for n, letter := range s.outcomes() {
			check(t, "unanswered", letter == 'u', arrivals[n] == never)
		}
	})
}

func TestTheTimedPathAllocatesNothing(t *testing.T) {
	config := tank(1e6)
	config.Impairment, config.ZeroOnMiss = &pb.Impairment{DelayNs: 20 * ms, JitterNs: 30 * ms, Loss: 0.1}, true
	p, err := NewPlant(config)
	if err != nil {
		t.Fatal(err)
	}
	s := &script{records: make([]stamp.Record, 0, 1e5), sends: make([]int64, 0, 1e4)}
	for n := range int64(2000) {
		s.events = append(s.events, command((10*n+1)*ms, uint64(n), 1))
	}
	s.start(p)
	check(t, "allocations", testing.AllocsPerRun(1, func() {
		for range 1500 {
			s.turn(p)
		}
	}), 0)
}

func TestTheFrameIsAsDocumented(t *testing.T) {
	c := codec{session: 0x0a0b0c0d}
	check(t, "frame", hex.EncodeToString(c.encode(commandFrame, message{seq: 3, time: 30 * ms, values: []float64{0.5}})),
		"48420201"+"0d0c0b0a"+"0300000000000000"+"80c3c90100000000"+"000000000000e03f")
}

func FuzzDecode(f *testing.F) {
	f.Add(command(0, 1, 2).frame)
	f.Add(append(command(0, 1, 2, 3).frame, 0, 0))
	f.Fuzz(func(t *testing.T, b []byte) {
		c := codec{session: session}
		if m, incident := c.decode(b, commandFrame, 1, maxValues); incident == noIncident {
			again := c.encode(commandFrame, m)
			check(t, "the frame written again", again, b[:len(again)])
		}
	})
}

func TestPWMInput(t *testing.T) {
	config := tank(5)
	config.Pwm = &pb.Pwm{CycleNs: 4 * ms, FullScale: 2}
	s := &script{}
	// 75 % from 4 ms on, 25 % from 8, a cycle with a missed edge, and high for good from 16.
	for i, at := range []int64{0, 3, 4, 5, 8, 11, 12, 13, 16} {
		s.events = append(s.events, event{at: at * ms, edge: &role.Edge{Rising: i%2 == 0}})
	}
	s.events[5].edge.Missed = 2
	s.run(t, config)
	check(t, "output", s.output(), []float64{0, 4 - 2, -8, -8 - 4 + 12, 20})
	check(t, "incidents", s.incidents(), map[pb.Incident]int64{pb.Incident_INCIDENT_PWM_EDGE: 9, pb.Incident_INCIDENT_PWM_EDGE_MISSED: 2})
}

func TestEncoderKeepsToItsRate(t *testing.T) {
	config := tank(3)
	config.Encoder = &pb.Encoder{CountsPerUnit: 1, TickNs: 2 * ms}
	s := (&script{events: []event{command(1, 0, 1), command(10*ms+1, 1, -1.5)}}).run(t, config)
	var levels [2]byte
	var got []string
	for i, e := range s.pins {
		levels[e.Input] = map[bool]byte{true: 1}[e.Rising]
		got = append(got, string([]byte{'0' + levels[0], '0' + levels[1]}))
		check(t, "the edge's time", e.At, int64(i+1)*2*ms)
	}
	// Up to 6 of the 10 counts, and then down.
	check(t, "levels of A and B", strings.Join(got, " "), "10 11 01 00 10 11 10 00 01")
	check(t, "lag", s.values(pb.ControlPoint_CONTROL_POINT_ENCODER_LAG), []int64{0, 6, -8})
}

func TestDecoderTakesThePinsInAnyOrder(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		var queues [2][]role.Edge
		var count int64
		for at, up := range rapid.SliceOf(rapid.Bool()).Draw(t, "steps") {
			if !up {
				count--
			}
			pin := int(count & 1)
			queues[pin] = append(queues[pin], role.Edge{Input: pin, At: int64(at)})
			if up {
				count++
			}
		}
		var d decoder
		for len(queues[0])+len(queues[1]) > 0 {
			pin := rapid.IntRange(0, 1).Draw(t, "pin")
			if len(queues[pin]) == 0 {
				pin = 1 - pin
			}
			d.edge(queues[pin][0])
			queues[pin] = queues[pin][1:]
		}
		check(t, "position", d.position(), count)
	})
}
