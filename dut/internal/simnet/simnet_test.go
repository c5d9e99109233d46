package simnet

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/dut/internal/simtime"
)

// trip is a frame to be offered at an instant, and what became of it.
type trip struct {
	at                       int64
	from, to, size, priority int

	began, first, last int64
	left, arrived      int
	fates              []Fate
}

type trips []trip

func (ts trips) Left(f *Frame, began int64) { ts[f.Tag].left++; ts[f.Tag].began = began }

func (ts trips) Arrived(f *Frame, first, last int64) {
	t := &ts[f.Tag]
	t.first, t.last = first, last
	t.arrived++
}

func (ts trips) Lost(f *Frame, fate Fate) { ts[f.Tag].fates = append(ts[f.Tag].fates, fate) }

func (trips) Copy(f *Frame) *Frame { return new(*f) }

func (ts trips) run(t rapid.TB, name string, c Config) {
	c.Agenda, c.Ends = simtime.NewAgenda(0), ts
	if c.Rand == nil {
		c.Rand = rand.New(rand.NewPCG(1, 2))
	}
	build, err := Lookup(name)
	if err != nil {
		t.Fatal(err)
	}
	medium, err := build(c)
	if err != nil {
		t.Fatal(err)
	}
	order := make([]int, len(ts))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(ts[a].at, ts[b].at) })
	offers := simtime.NewPipe(c.Agenda, medium.Send)
	for _, i := range order {
		offers.Push(ts[i].at, &Frame{From: ts[i].from, To: ts[i].to, Size: ts[i].size, Priority: ts[i].priority, Tag: uint64(i)})
	}
	for c.Agenda.Next() != simtime.Never {
		c.Agenda.Step()
	}
}

// At 100 Mb/s a 64-byte frame takes 5760 ns with its preamble, and the gap 960 ns.
func TestArrivalsWorkedOut(t *testing.T) {
	const lost = 0
	small := func(at int64, from, to, priority int) trip {
		return trip{at: at, from: from, to: to, size: 64, priority: priority}
	}
	for _, c := range []struct {
		name, medium string
		ports        int
		trips        trips
		want         []int64
	}{
		{"full duplex", "cable", 2, trips{small(0, 0, 1, 0), small(0, 1, 0, 0)}, []int64{5860, 5860}},
		{"the gap holds", "cable", 2, trips{small(0, 0, 1, 0), small(6000, 0, 1, 0)}, []int64{5860, 12580}},
		{"priority, then age", "cable", 2,
			trips{small(0, 0, 1, 0), small(1, 0, 1, 0), small(2, 0, 1, 0), small(6500, 0, 1, 5)}, []int64{5860, 19300, 26020, 12580}},
		{"a repeater stores nothing", "hub", 3, trips{{to: 1, size: 1500}}, []int64{120740}},
		{"half duplex defers", "hub", 3, trips{small(0, 0, 1, 0), small(101, 1, 0, 0)}, []int64{5860, 12680}},
		{"store and forward", "switch", 3, trips{{to: 1, size: 1500}}, []int64{241380}},
		{"outputs are apart", "switch", 4, trips{small(0, 0, 1, 0), small(0, 2, 3, 0)}, []int64{11620, 11620}},
		{"a full output drops the youngest", "switch", 4,
			trips{small(0, 0, 3, 0), small(1, 1, 3, 0), small(2, 2, 3, 0)}, []int64{11620, 18340, lost}},
		{"or the least urgent", "switch", 4,
			trips{small(0, 0, 3, 0), small(1, 1, 3, 0), small(2, 2, 3, 1)}, []int64{11620, lost, 18340}},
	} {
		c.trips.run(t, c.medium, Config{Ports: c.ports, Rate: 100e6, Delay: 100, Queue: 1})
		for i, trip := range c.trips {
			if trip.last != c.want[i] {
				t.Errorf("%s: frame %d arrived at %d, want %d", c.name, i, trip.last, c.want[i])
			}
		}
	}
}

// draws is a random source that repeats a script.
type draws struct {
	script []uint64
	taken  int
}

func (d *draws) Uint64() uint64 { d.taken++; return d.script[(d.taken-1)%len(d.script)] }

func TestCollision(t *testing.T) {
	collide := func(script ...uint64) (trips, int) {
		ts := trips{{at: 0, from: 0, to: 1, size: 64}, {at: 100, from: 1, to: 0, size: 64}}
		source := &draws{script: script}
		ts.run(t, "hub", Config{Ports: 2, Rate: 100e6, Delay: 100, Rand: rand.New(source)})
		return ts, source.taken
	}
	// Preamble and jam end at 960 and 1060. Port 0 hears silence from 1160, and starts a gap
	// later. Port 1 backs off one slot, to 6180, and then defers: 2120 + 5760 + 100 + 960.
	if ts, _ := collide(0, 1<<64-1); ts[0].began != 2120 || ts[1].began != 8940 {
		t.Errorf("the frames began at %d and %d, want 2120 and 8940", ts[0].began, ts[1].began)
	}
	ts, backoffs := collide(0)
	if want := []Fate{Abandoned}; backoffs != 2*15 || !slices.Equal(ts[0].fates, want) || !slices.Equal(ts[1].fates, want) {
		t.Errorf("with equal draws: %d back-offs and %+v, want 15 each and both abandoned", backoffs, ts)
	}
}

func TestLineRateIsExactAtTenGigabits(t *testing.T) {
	ts := slices.Repeat(trips{{to: 1, size: 64}}, 1001)
	ts.run(t, "cable", Config{Ports: 2, Rate: 10e9})
	if got := ts[1000].began; got != 67_200 {
		t.Errorf("a thousand frames took %d ns, want 67200", got)
	}
}

func TestLossDraw(t *testing.T) {
	ts := slices.Repeat(trips{{to: 1, size: 64}}, 10_000)
	ts.run(t, "cable", Config{Ports: 2, Rate: 100e6, Loss: 0.05})
	// The standard deviation is 22.
	if lost := len(slices.DeleteFunc(ts, func(t trip) bool { return t.arrived > 0 })); lost < 410 || lost > 590 {
		t.Errorf("%d frames of 10000 were lost, want about 500", lost)
	}
}
