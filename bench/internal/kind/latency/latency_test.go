package latency

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/hilbench/hilbench/bench/internal/kind/kindtest"
	"github.com/hilbench/hilbench/dut/sim"
	"github.com/hilbench/hilbench/internal/units"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// model has no random time. A frame takes 10 µs in the sending NIC,
// 80 ns a byte on the wire after 8 of preamble, and 2 µs in the receiving NIC.
func model() sim.Rig {
	nics := []sim.NIC{{Name: "eth0", Send: sim.Delay{Fixed: 10_000}, Receive: sim.Delay{Fixed: 2_000}, MTU: 1500, Queue: 1000}}
	costs := sim.Costs{ClockRead: 300, PinWrite: 1_670, PinRead: 1_650}
	return sim.Rig{
		Nodes: []sim.Node{
			{Name: "a", Costs: costs, NICs: nics, Clock: sim.Clock{Offset: 5 * units.Second, Drift: -50}},
			{Name: "b", Costs: costs, NICs: nics, Clock: sim.Clock{Offset: 42 * units.Second, Drift: 50}},
		},
		Devices: []sim.Device{{Name: "cable", Medium: "cable", Rate: 100e6}},
		Wire:    sim.Wire{Delay: 250},
	}
}

func near(t *testing.T, what string, samples []runfolder.Sample, want float64) {
	t.Helper()
	if len(samples) == 0 {
		t.Errorf("%s has no samples", what)
	}
	for _, s := range samples {
		if s.Flags != 0 || math.Abs(float64(s.Value)-want) > max(2, want/1000) {
			t.Errorf("%s: %+v, want %v within 0.1 %%", what, s, want)
			return
		}
	}
}

func TestTheProbeRecoversTheModelledDelay(t *testing.T) {
	for keys, want := range map[string]float64{
		"size: 64":                          10_000 + (8+64)*80 + 2_000,
		"size: 1500, link: ethernet":        10_000 + (8+1500)*80 + 2_000,
		"size: 64, interval: 0, warmup: 10": 10_000 + (8+64)*80 + 2_000,
		"size: 64, stamps: kernel":          10_000 + (8+64)*80 + 2_000,
		"size: 64, method: same-clock":      300 + 10_000 + (8+64)*80 + 2_000,
	} {
		run := kindtest.Simulate(t, Kinds(), model(), "{name: s, kind: one-way, count: 2000, "+keys+"}")
		near(t, keys, run.Samples(metricOneWay), want)
	}
}

func TestRoundTripSetsTheReflectorApart(t *testing.T) {
	const oneWay = 10_000 + (8+200)*80 + 2_000
	run := kindtest.Simulate(t, Kinds(), model(), "{name: s, kind: round-trip, size: 200, count: 100}")
	near(t, "round trip", run.Samples(metricRoundTrip), 2*oneWay+3*300)
	near(t, "reflector", run.Samples(metricReflector), 300)
	near(t, "net", run.Samples(metricRoundTripNet), 2*oneWay+2*300)
}

// With an interval of 100 µs, a delay of 1 ms has ten answers waiting at a time.
func TestADelayedReflectorGoesOnReceiving(t *testing.T) {
	const oneWay = 10_000 + (8+200)*80 + 2_000
	for keys, delay := range map[string]float64{
		"reflector_delay: 2us":                  2_000,
		"reflector_delay: 1ms, interval: 100us": 1_000_000,
		"reflector_delay: 5ms, interval: 0":     5_000_000,
	} {
		run := kindtest.Simulate(t, Kinds(), model(), "{name: s, kind: round-trip, size: 200, count: 100, "+keys+"}")
		near(t, keys, run.Samples(metricRoundTrip), 2*oneWay+3*300+delay)
		near(t, keys+": reflector", run.Samples(metricReflector), 300+delay)
	}
}

func TestLossIsCountedOnceAndNeverShiftsAPair(t *testing.T) {
	lossy := model()
	lossy.Devices[0].Loss = 0.1
	for keys, share := range map[string]float64{"kind: one-way": 0.1, "kind: one-way, method: same-clock": 0.1, "kind: round-trip, interval: 0": 0.19} {
		samples := kindtest.Simulate(t, Kinds(), lossy, "{name: s, count: 5000, "+keys+"}").Primary()
		var lost float64
		var kept []runfolder.Sample
		for _, s := range samples {
			if s.Flags == runfolder.Lost {
				lost++
			} else {
				kept = append(kept, s)
			}
		}
		if len(samples) != 5000 || math.Abs(lost/5000-share) > 0.02 {
			t.Errorf("%s: %v of %d lost", keys, lost, len(samples))
		}
		near(t, keys, kept, float64(kept[0].Value))
	}
}

// Frames take up to 3 ms and the sender gives up after 1 ms, so edges keep coming for frames that it has left behind.
func TestALateEdgeIsNeverTakenForTheNextFrame(t *testing.T) {
	for seed := range uint64(20) {
		slow := model()
		fixed := units.Duration(200_000 + rand.New(rand.NewPCG(seed, 0)).Int64N(700_000))
		slow.Nodes[0].NICs = []sim.NIC{{Name: "eth0", Send: sim.Delay{Fixed: fixed, Random: 2 * units.Millisecond}, MTU: 1500, Queue: 1000}}
		late, good := 0, 0
		for _, s := range kindtest.Simulate(t, Kinds(), slow, "{name: s, kind: one-way, count: 500, interval: 0, timeout: 1ms}").Primary() {
			switch {
			case s.Flags&runfolder.Lost != 0, s.Flags == 0 && s.Value < int64(fixed):
				t.Fatalf("%+v, though no frame is lost or takes less than %v", s, fixed)
			case s.Flags&runfolder.LowerBound != 0:
				late++
			case s.Flags == 0:
				good++
			}
		}
		if late == 0 || good == 0 {
			t.Errorf("%d late and %d good samples", late, good)
		}
	}
}
