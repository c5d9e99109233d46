package latency

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/bench/internal/kind/kindtest"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/rig/simulated"
	"github.com/hilbench/hilbench/dut/sim"
	"github.com/hilbench/hilbench/internal/property"
	"github.com/hilbench/hilbench/internal/stamp"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

const (
	us = units.Microsecond
	ms = units.Millisecond
	// The wires from a to b, and back.
	there, back = "wire:0", "wire:1"
)

// oracle knows how long each frame of the last round really took, by its
// sequence number and the model's true time. No wire comes into that.
type oracle struct {
	rig.Rig
	rig.Collector
	start          rig.Start
	sent, received map[uint64]int64
}

func watched(model sim.Rig) *oracle { return &oracle{Rig: simulated.FromModel("model", model)} }

func (o *oracle) Run(ctx context.Context, round rig.Round, c rig.Collector) ([]*pb.Outcome, error) {
	o.Collector, o.sent, o.received = c, map[uint64]int64{}, map[uint64]int64{}
	return o.Rig.Run(ctx, round, o)
}

func (o *oracle) Begin(start rig.Start) {
	o.start = start
	o.Collector.Begin(start)
}

func (o *oracle) Collect(chunk rig.Chunk) error {
	for i := range chunk.Records.Len() {
		switch r := chunk.Records.At(i); pb.Point(r.Point) {
		case pb.Point_POINT_SENT:
			o.sent[r.Seq] = o.start.Common(chunk.Task, r.Value)
		case pb.Point_POINT_RECEIVED:
			o.received[r.Seq] = o.start.Common(chunk.Task, r.Value)
		}
	}
	return o.Collector.Collect(chunk)
}

// check returns how many samples are exact, and an error for the first that is wrong by more than slack.
func (o *oracle) check(samples []runfolder.Sample, slack int64) (exact int, err error) {
	for seq, s := range samples {
		at, came := o.received[uint64(seq)]
		truth := at - o.sent[uint64(seq)]
		switch {
		case !s.Flags.HasValue():
		case !came, s.Flags&runfolder.LowerBound != 0 && s.Value > truth+slack, s.Flags&runfolder.UpperBound != 0 && s.Value < truth-slack:
			return exact, fmt.Errorf("frame %d took %d (came: %v), and its sample is %+v", seq, truth, came, s)
		case s.Flags&(runfolder.LowerBound|runfolder.UpperBound) != 0:
		case s.Value < truth-slack || s.Value > truth+slack:
			return exact, fmt.Errorf("frame %d took %d, and its sample is %+v", seq, truth, s)
		default:
			exact++
		}
	}
	return exact, nil
}

func withDelay(m sim.Rig, fixed, random units.Duration) sim.Rig {
	m.Nodes[0].NICs = []sim.NIC{{Name: "eth0", Send: sim.Delay{Fixed: fixed, Random: random}, MTU: 1500, Queue: 1000}}
	return m
}

// A glitch that runs into a true pulse can move its edge by one handshake of the wires, which no probe can see.
const handshake = 10_000

func TestNoEdgeIsPairedWithTheWrongFrame(t *testing.T) {
	property.Check(t, func(r *rapid.T) {
		span := func(name string, low, high units.Duration) units.Duration {
			return units.Duration(rapid.Int64Range(int64(low), int64(high)).Draw(r, name))
		}
		m := withDelay(model(), span("fixed", 30*us, 500*us), rapid.SampledFrom([]units.Duration{0, 100 * us, 2 * ms, 30 * ms}).Draw(r, "random"))
		m.Devices[0].Loss = rapid.SampledFrom([]units.Ratio{0, 0.1}).Draw(r, "loss")
		for _, wire := range []string{there, back} {
			fault := sim.WireFault{Wire: wire, Kind: rapid.SampledFrom([]string{"", "bounce", "glitch"}).Draw(r, wire), From: 300 * ms, Chance: 0.3,
				Width: rapid.SampledFrom([]units.Duration{2 * us, 10 * us, 60 * us, 400 * us}).Draw(r, "width"), Every: span("every", ms, 100*ms)}
			if fault.Kind != "" {
				m.Wire.Faults = append(m.Wire.Faults, fault)
			}
		}
		o := watched(m)
		step := fmt.Sprintf("{kind: one-way, count: 300, timeout: 1ms, interval: %s}", rapid.SampledFrom([]string{"0", "300us", "3ms"}).Draw(r, "interval"))
		run, err := kindtest.Try(t, Kinds(), o, step)
		if err != nil && !errors.Is(err, errOutOfStep) {
			r.Fatal(err)
		}
		if _, err := o.check(run.Primary(), handshake); err != nil {
			r.Fatal(err)
		}
	})
}

func TestNoiseCostsOnlyTheSamplesThatItTouches(t *testing.T) {
	for name, fault := range map[string]sim.WireFault{
		"bouncing edges":               {Wire: back, Kind: "bounce", Width: 2 * us, Chance: 0.2},
		"a bouncing acknowledgement":   {Wire: there, Kind: "bounce", Width: 2 * us, Chance: 0.2},
		"short glitches":               {Wire: back, Kind: "glitch", Width: 2 * us, Every: 2 * ms},
		"glitches longer than settle":  {Wire: back, Kind: "glitch", Width: 40 * us, Every: 2 * ms},
		"long glitches on the second":  {Wire: there, Kind: "glitch", Width: 40 * us, Every: 2 * ms},
		"short glitches on the second": {Wire: there, Kind: "glitch", Width: us, Every: 2 * ms},
	} {
		m := withDelay(model(), 100*us, 200*us)
		m.Wire.Faults = []sim.WireFault{fault}
		o := watched(m)
		run, err := kindtest.Try(t, Kinds(), o, "{kind: one-way, count: 2000}")
		exact, wrong := o.check(run.Primary(), handshake)
		if err != nil || wrong != nil || exact < 1500 || fault.Wire == back && exact > 1900 {
			t.Errorf("%s: %d of 2000 samples are exact; %v; %v", name, exact, wrong, err)
		}
	}
}

func TestAWireThatFailsEndsTheStepWithinTwoSeconds(t *testing.T) {
	const late = 500 * ms // after the calibration
	for _, c := range []struct {
		step  string
		fault sim.WireFault
		want  string
	}{
		{"one-way", sim.WireFault{Wire: back, Kind: "cut"}, "node a: the probe's input did not follow its output"},
		{"one-way", sim.WireFault{Wire: back, Kind: "stuck"}, "node a: the probe's input is stuck high"},
		{"one-way", sim.WireFault{Wire: back, Kind: "bounce", Width: 2 * us, Chance: 1}, "most of its edges bounced"},
		{"one-way", sim.WireFault{Wire: back, Kind: "cut", From: late}, "node b: the sender does not see the probe's output"},
		{"one-way", sim.WireFault{Wire: there, Kind: "cut", From: late}, "node a: the probe's input stays high"},
		{"one-way", sim.WireFault{Wire: back, Kind: "stuck", From: late}, "node a: the probe's input stays high"},
		{"one-way", sim.WireFault{Wire: there, Kind: "stuck", From: late}, "node b: the probe's input is stuck high"},
		{"one-way, settle: 300us", sim.WireFault{Wire: back, Kind: "glitch", Width: us, Every: 10 * us}, "never settles"},
		{"response", sim.WireFault{Wire: back, Kind: "cut"}, "the device did not answer"},
		{"response", sim.WireFault{Wire: back, Kind: "stuck"}, "the input is stuck high"},
		{"response", sim.WireFault{Wire: there, Kind: "stuck", From: late}, "the input is stuck high"},
	} {
		m := model()
		m.Wire.Faults = []sim.WireFault{c.fault}
		o := watched(m)
		run, err := kindtest.Try(t, Kinds(), o, "{duration: 1h, kind: "+c.step+"}")
		if err == nil || !strings.Contains(err.Error(), c.want) || units.Duration(o.Elapsed()) > c.fault.From+2*units.Second {
			t.Errorf("%s with %+v: after %v got %v, want %q", c.step, c.fault, units.Duration(o.Elapsed()), err, c.want)
		}
		if exact, wrong := o.check(run.Samples(metricOneWay), handshake); wrong != nil || c.fault.From == 0 && exact > 0 {
			t.Errorf("%s with %+v: %d samples; %v", c.step, c.fault, exact, wrong)
		}
	}
}

func TestEndsThatStayOutOfStepFail(t *testing.T) {
	_, err := kindtest.Try(t, Kinds(), watched(withDelay(model(), 300*ms, 0)), "{kind: one-way, duration: 1h}")
	if !errors.Is(err, errOutOfStep) {
		t.Errorf("with every edge later than timeout: %v", err)
	}
}

func TestProbeFindsTheCostsOfThePins(t *testing.T) {
	run := kindtest.Simulate(t, Kinds(), model(), "{kind: probe, count: 100}")
	near(t, "read", run.Samples(metricPinRead), 1650)
	near(t, "write", run.Samples(metricPinWrite), 1670)
	near(t, "one way", run.Primary(), 300+1670+250+1650)
	if got, want := kindtest.Value(run.Figure(figureToggleRate)), 1e9/(2*(300+1670)); math.IsNaN(got) || math.Abs(got/want-1) > 0.001 {
		t.Errorf("the toggle rate is %v, want %v", got, want)
	}
}

func TestResponseTimesTheAnsweringEdge(t *testing.T) {
	const pin = 300 + 1670 + 250 + 1650 // from the stamp before a write to the stamp of its edge
	near(t, "pin", kindtest.Simulate(t, Kinds(), model(), "{kind: response, count: 100}").Primary(), 2*pin+300)
	near(t, "frame", kindtest.Simulate(t, Kinds(), model(), "{kind: response, stimulus: frame, payload: 01 ff, count: 100}").Primary(),
		300+10_000+(8+64)*80+2_000+300+pin)
}

func TestAResponseIsNeverThatOfAnEarlierStimulus(t *testing.T) {
	for name, c := range map[string]struct {
		random units.Duration
		loss   units.Ratio
		fault  sim.WireFault
	}{
		"lost frames":               {random: ms, loss: 0.05},
		"answers later than a loss": {random: 1300 * ms},
		"bouncing answers":          {random: ms, fault: sim.WireFault{Wire: back, Kind: "bounce", Width: 2 * us, Chance: 0.2}},
		"stray pulses":              {random: ms, fault: sim.WireFault{Wire: back, Kind: "glitch", Width: 50 * us, Every: 3 * units.Second}},
	} {
		m := withDelay(model(), 50*us, c.random)
		if m.Devices[0].Loss = c.loss; c.fault.Kind != "" {
			m.Wire.Faults = []sim.WireFault{c.fault}
		}
		o := watched(m)
		run, err := kindtest.Try(t, Kinds(), o, "{kind: response, stimulus: frame, count: 4000, interval: 3ms}")
		if c.loss > 0 { // the stand-in numbers only the frames that came, each within its interval
			came, seq := o.received, uint64(0)
			o.received = map[uint64]int64{}
			for i := range uint64(len(came)) {
				for seq < 3999 && o.sent[seq+1] < came[i] {
					seq++
				}
				o.received[seq] = came[i]
			}
		}
		// Node a's clock is 50 ppm slow.
		exact, wrong := o.check(run.Primary(), handshake+int64(c.random)/15_000)
		if err != nil || wrong != nil || exact < 100 || exact == 4000 {
			t.Errorf("%s: %d of 4000 samples are exact; %v; %v", name, exact, wrong, err)
		}
	}
}

func TestResponseKeys(t *testing.T) {
	for keys, want := range map[string]string{
		"output: GPIO17":                                          "input: name the pin",
		"input: GPIO27":                                           "output: name the pin",
		"input: GPIO27, stimulus: frame":                          "address: give the device's",
		"input: GPIO27, output: GPIO17":                           "this rig lacks real pins",
		"stimulus: frame, payload: xyz":                           "payload: want one or more bytes",
		"input: GPIO27, output: G, to: b":                         "to: names a node that stands in",
		"stimulus: frame, payload: " + strings.Repeat("ab", 1473): "more than the 1472",
	} {
		if _, err := kindtest.Try(t, Kinds(), watched(model()), "{kind: response, "+keys+"}"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: got %v, want %q", keys, err, want)
		}
	}
}

func TestPairing(t *testing.T) {
	// The sender's clock is 7 s ahead, a wire takes 1 µs, and the sender acknowledges after 5 µs.
	at := func(raised, early int64, seen, made uint16) [2]pulse {
		return [2]pulse{
			{7e9 + raised + 1000 - early, stamp.HandshakeOf(stamp.Handshake{Number: seen, Held: 5000}.Value())},
			{raised, stamp.Handshake{Number: made, Held: 7000}},
		}
	}
	p := pairing{settle: 5000}
	for i, c := range []struct {
		what  string
		pulse [2]pulse
		want  bool
	}{
		{"the first", at(0, 0, math.MaxUint16, math.MaxUint16), true},
		{"after the counts wrap", at(1e6, 0, 0, 0), true},
		{"a glitch that was acknowledged", at(2e6, 20_000, 1, 2), false},
		{"a glitch whose acknowledgement the receiver missed", at(3e6, 20_000, 3, 3), false},
		{"on time, with the counts apart", at(4e6, 0, 5, 4), true},
		{"long after, with the counts as mended", at(9e9, 0, 6, 5), true},
		{"long after, an earlier frame's", at(20e9, 20_000, 7, 7), false},
	} {
		if got, err := p.judge(c.pulse[0], c.pulse[1]); got != c.want || err != nil {
			t.Errorf("pulse %d, %s: sound is %v, %v", i, c.what, got, err)
		}
	}
}
