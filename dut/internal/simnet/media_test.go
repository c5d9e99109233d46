package simnet

import (
	"cmp"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/property"
)

// At 8 Mb/s with plain framing, a byte takes 1 µs. All times here are in µs.
func TestMediaWorkedOut(t *testing.T) {
	const lost, us = 0, 1000
	f := func(at int64, from, to, size, priority int) trip {
		return trip{at: at * us, from: from, to: to, size: size, priority: priority}
	}
	crowd := func() trips { return trips{f(0, 0, 3, 100, 0), f(1, 1, 3, 100, 0), f(2, 2, 3, 100, 0)} }
	for _, c := range []struct {
		name, medium string
		config       Config
		trips        trips
		want         []int64
		tally        Tally
	}{
		{"the most urgent wins, and nothing is cut short", "csma-amp", Config{},
			trips{f(0, 0, 3, 10, 0), f(0, 1, 3, 20, 8), f(5, 2, 3, 30, 16)}, []int64{60, 20, 50}, Tally{Outbid: 2, SenderQueue: 1}},
		{"frames that overlap are lost, and one that follows at once is not", "aloha", Config{},
			trips{f(0, 0, 3, 10, 0), f(9, 1, 3, 10, 0), f(19, 2, 3, 10, 0)}, []int64{lost, lost, 29}, Tally{Collisions: 1}},
		{"all send at once; the others share the rest", "fdma", Config{Shares: []float64{0.25, 0.5}},
			trips{f(0, 0, 3, 10, 0), f(0, 1, 3, 10, 0), f(0, 2, 3, 10, 0), f(0, 1, 0, 10, 0)}, []int64{40, 20, 80, 40}, Tally{SenderQueue: 1}},
		// Port 0 sends 40 bytes in 60..100, and the other 10 from 400. Port 2 waits for its slot, though the one before is idle.
		{"a frame resumes in the next slot", "tdma", Config{Slot: 100 * us},
			trips{f(60, 0, 3, 50, 0), f(0, 2, 3, 10, 0)}, []int64{410, 210}, Tally{SenderQueue: 1}},
		// Port 0 has 20 left of its slot, and the next begins at 320.
		{"the cycle has begun", "tdma", Config{Slot: 100 * us, Phase: 80 * us}, trips{f(0, 0, 3, 50, 0)}, []int64{350}, Tally{}},
		{"two slots in a cycle", "tdma", Config{Slot: 100 * us, Order: []int{1, 0, 2, 0, 3}},
			trips{f(0, 0, 3, 250, 0)}, []int64{650}, Tally{SenderQueue: 1}},
		// A token takes 4. It reaches port 1 at 4, 20, 36 and so on; then port 0 at 56 + 3×4.
		{"the holder sends all it has", "round-robin", Config{MinSize: 4},
			trips{f(21, 1, 3, 10, 0), f(22, 1, 3, 10, 0), f(33, 0, 3, 10, 0)}, []int64{46, 56, 78}, Tally{SenderQueue: 2}},
		{"the token follows the order", "round-robin", Config{MinSize: 4, Order: []int{0, 3, 2, 1}},
			trips{f(1, 1, 0, 10, 0), f(1, 3, 0, 10, 0)}, []int64{32, 14}, Tally{SenderQueue: 1}},
		{"shared memory", "switch", Config{Memory: 400}, crowd(), []int64{200, 300, 400}, Tally{SwitchQueue: 2}},
		{"split memory", "switch", Config{Memory: 800, Split: true}, crowd(), []int64{200, 300, lost}, Tally{SwitchQueue: 1}},
		// The third is refused at 102, and taken at 202, when the first has gone.
		{"retry", "switch", Config{Memory: 200, Retry: true}, crowd(), []int64{200, 300, 400}, Tally{Retries: 1, SwitchQueue: 1}},
		{"a switch cannot see urgency", "switch", Config{Queue: 9},
			trips{f(0, 0, 3, 100, 0), f(1, 1, 3, 100, 0), f(2, 2, 3, 100, 8)}, []int64{200, 300, 400}, Tally{SwitchQueue: 2}},
		{"only the header is waited for", "cut-through", Config{MinSize: 64, Queue: 1}, crowd(), []int64{114, 214, lost}, Tally{SwitchQueue: 1}},
	} {
		c.config.Ports, c.config.Rate, c.config.Framing, c.config.Tally = 4, 8e6, Plain, new(Tally)
		c.trips.run(t, c.medium, c.config)
		for i, trip := range c.trips {
			if trip.last != c.want[i]*us {
				t.Errorf("%s, %s: frame %d arrived at %d ns, want %d µs", c.medium, c.name, i, trip.last, c.want[i])
			}
		}
		got := *c.config.Tally
		if got.Busy, got.Phases, got.First, got.Last = nil, nil, 0, 0; !reflect.DeepEqual(got, c.tally) {
			t.Errorf("%s, %s: counted %+v, want %+v", c.medium, c.name, got, c.tally)
		}
	}
}

// With no data and the identifier 0, the 34 bits through the CRC are all
// dominant, and take 6 stuff bits. 10 more end the frame, and 3 lie between two.
func TestCANFramesOnTheBus(t *testing.T) {
	ts := trips{{to: 1}, {to: 1}}
	ts.run(t, "csma-amp", Config{Ports: 2, Rate: 1e6, Framing: CAN})
	if ts[0].last != 50_000 || ts[1].last != 103_000 {
		t.Errorf("the frames arrived at %d and %d, want 50 and 103 µs", ts[0].last, ts[1].last)
	}
}

// M/D/1 has a mean wait of ρ/(2(1−ρ)) service times.
func TestPoissonArrivalsWaitAsMD1(t *testing.T) {
	const service, frames = 10_000, 400_000
	for _, medium := range []string{"cable", "csma-amp"} {
		for load, want := range map[float64]float64{0.5: 0.5 * service, 0.8: 2 * service} {
			random, ts, at := rand.New(rand.NewPCG(1, 2)), make(trips, frames), 0.0
			for i := range ts {
				at += random.ExpFloat64() * service / load
				ts[i] = trip{at: int64(at), to: 1, size: 10}
			}
			tally := new(Tally)
			ts.run(t, medium, Config{Ports: 2, Rate: 8e6, Framing: Plain, Tally: tally})
			var wait float64
			for _, f := range ts {
				wait += float64(f.began-f.at) / frames
			}
			busy := float64(tally.Busy[0]) / float64(tally.Last-tally.First)
			t.Logf("%s at %v: %+.2f %% from theory", medium, load, 100*(wait/want-1))
			if math.Abs(wait/want-1) > 0.03 || math.Abs(busy-load) > 0.005 {
				t.Errorf("%s at a load of %v: a mean wait of %.0f ns, want %.0f; busy %.3f", medium, load, wait, want, busy)
			}
		}
	}
}

func drawCase(t *rapid.T) (medium string, c Config, ts trips) {
	medium = rapid.SampledFrom([]string{"cable", "csma-cd", "aloha", "csma-amp", "fdma", "tdma", "round-robin", "switch", "cut-through"}).Draw(t, "medium")
	c = Config{
		Ports: 2, Rate: 100e6, MinSize: 64, Framing: rapid.SampledFrom([]Framing{Ethernet, Plain}).Draw(t, "framing"),
		Delay: rapid.Int64Range(0, 2560).Draw(t, "delay"), Loss: rapid.SampledFrom([]float64{0, 0.2}).Draw(t, "loss"),
		Slot: rapid.Int64Range(5000, 200_000).Draw(t, "slot"), Queue: rapid.IntRange(1, 8).Draw(t, "queue"),
		Memory: rapid.SampledFrom([]int{0, 1000, 6000}).Draw(t, "memory"), Split: rapid.Bool().Draw(t, "split"),
		Retry: medium == "switch" && rapid.Bool().Draw(t, "retry"),
	}
	if medium != "cable" {
		c.Ports = rapid.IntRange(2, 12).Draw(t, "ports")
	}
	return medium, c, rapid.SliceOfN(rapid.Custom(func(t *rapid.T) trip {
		from := rapid.IntRange(0, c.Ports-1).Draw(t, "from")
		return trip{
			at: rapid.Int64Range(0, 500_000).Draw(t, "at"), from: from, to: (from + rapid.IntRange(1, c.Ports-1).Draw(t, "hop")) % c.Ports,
			size: rapid.IntRange(64, 1518).Draw(t, "size"), priority: rapid.IntRange(0, Priorities-1).Draw(t, "priority"),
		}
	}), 1, 80).Draw(t, "frames")
}

func TestEachFrameEndsOnceAndOneSeedGivesOneResult(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		medium, c, ts := drawCase(t)
		again := slices.Clone(ts)
		ts.run(t, medium, c)
		for _, f := range ts {
			if f.arrived+len(f.fates) != 1 || f.left > 1 || (f.left == 1) == slices.Contains(f.fates, Abandoned) {
				t.Fatalf("%+v did not end exactly once", f)
			}
		}
		if again.run(t, medium, c); !reflect.DeepEqual(ts, again) {
			t.Fatal("a second run differs")
		}
	})
}

func TestNothingOutrunsTheBitRate(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		medium, c, ts := drawCase(t)
		var holds []Hold
		c.Held = func(h Hold) { holds = append(holds, h) }
		ts.run(t, medium, c)
		perByte, preamble, gap := int64(80), 8, int64(960)
		if medium == "fdma" {
			perByte *= int64(c.Ports)
		}
		if c.Framing == Plain {
			preamble, gap = 0, 0
		}
		if medium == "tdma" { // the next slot does not wait for it
			gap = 0
		}
		owed := make([]int64, c.Ports)
		for _, f := range ts {
			wire := int64(f.size+preamble) * perByte
			if f.arrived == 1 && (f.began < f.at || f.first < f.began+c.Delay || f.last-f.first < wire) {
				t.Fatalf("%+v was too fast", f)
			}
			owed[f.from] += int64(f.left) * wire
		}
		slices.SortFunc(holds, func(a, b Hold) int { return cmp.Compare(a.From, b.From) })
		free, bus := map[int]int64{}, slices.Contains([]string{"csma-cd", "aloha", "csma-amp", "tdma", "round-robin"}, medium)
		for _, h := range holds {
			if h.Use == Colliding {
				continue
			}
			if h.From < free[h.Lane] || bus && h.Lane != 0 {
				t.Fatalf("%+v overlaps the hold before it", h)
			}
			if free[h.Lane] = h.To + gap; h.Use == Carrying {
				owed[h.Port] -= h.To - h.From
			}
		}
		if slices.Max(owed) > 0 {
			t.Fatalf("the ports sent frames for which they had not held the medium: %v ns", owed)
		}
	})
}
