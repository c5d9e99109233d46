package ftt_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/internal/ftt"
)

// robotRows are those of Pedreiras (2003, Tables 5.1 to 5.4): OBST, LINE, BCN_INT, BCN_ANG, SPEED and DISP.
var robotRows = []struct {
	count             int
	time, least, most int64
	// ranks are for modes O, P and B, times ten, so as to let the beacons win their tie in mode O.
	ranks [3]int
}{
	{3, 650, 1, 5, [3]int{10, 30, 50}}, {10, 650, 1, 100, [3]int{41, 10, 60}}, {1, 650, 20, 200, [3]int{40, 50, 40}},
	{1, 650, 5, 20, [3]int{40, 50, 10}}, {2, 650, 1, 15, [3]int{20, 20, 20}}, {2, 750, 2, 50, [3]int{30, 40, 30}},
}

func robot(mode rune) (c ftt.Config, streams []ftt.Stream) {
	for row, r := range robotRows {
		for range r.count {
			streams = append(streams, ftt.Stream{ID: len(streams), Time: r.time * us, Period: r.most, QoS: ftt.QoS{
				MinPeriod: r.least, MaxPeriod: r.most, Rank: r.ranks[strings.IndexRune("OPB", mode)], Elasticity: 1, Group: row + 1}})
		}
	}
	return ftt.Config{Length: 10 * ms, Trigger: ms, Window: 8 * ms, Policy: ftt.EDF}, streams
}

func periods(streams []ftt.Stream) (all []int64) {
	for i, s := range streams {
		if i == 0 || s.QoS.Group == 0 || s.QoS.Group != streams[i-1].QoS.Group {
			all = append(all, s.Period)
		}
	}
	return all
}

func TestPriorityManagerOnTheRobot(t *testing.T) {
	for mode, want := range map[rune][]int64{'O': {1, 3, 20, 5, 1, 2}, 'B': {1, 3, 20, 5, 1, 2}, 'P': {5, 1, 75, 20, 4, 16}} {
		c, streams := robot(mode)
		if v := ftt.NewManager(c, 0.735, 19).ByPriority(streams); !v.OK() || !slices.Equal(periods(streams), want) {
			t.Errorf("mode %c: %v, %v, want %v", mode, v, periods(streams), want)
		}
	}
}

func TestTotalsOfTheRobot(t *testing.T) {
	for want, column := range map[float64][6]int64{
		106.63: {1, 1, 20, 5, 1, 2}, 6.07: {5, 100, 200, 20, 15, 50}, 63.29: {1, 3, 20, 5, 1, 2},
		73.50: {5, 1, 20, 9, 4, 50}, 73.48: {1, 2, 20, 10, 1, 2}, 73.44: {1, 2, 50, 8, 1, 2},
	} {
		c, streams := robot('O')
		for i := range streams {
			streams[i].Period = column[streams[i].QoS.Group-1]
		}
		if got := 100 * ftt.Utilisation(streams, c.Length); math.Abs(got-want) > 0.00501 {
			t.Errorf("%v: %.4f%%, want %.2f%%", column, got, want)
		}
	}
}

func TestElasticManagerOnTheCameras(t *testing.T) {
	c := ftt.Config{Length: 5 * ms, Window: 1850 * us, Policy: ftt.EDF, Admission: ftt.ByHyperperiod}
	var set []ftt.Stream
	for i, e := range []float64{1, 2, 4, 6} {
		set = append(set, ftt.Stream{ID: i + 1, Time: 890 * us, Period: 2, QoS: ftt.QoS{MinPeriod: 1, Nominal: 2, MaxPeriod: 6, Elasticity: e}})
	}
	d, m := database(t, c), ftt.NewManager(c, 0.37, 4)
	for _, step := range []struct {
		asks int64
		want []int64
	}{{0, []int64{2, 2, 2, 2}}, {1, []int64{1, 3, 3, 3}}, {0, []int64{2, 2, 2, 2}}} {
		set[0].QoS.Requested = step.asks
		m.Elastic(set)
		if v := d.Change(set); !v.OK() || !slices.Equal(periods(set), step.want) || strings.Contains(trace(d, 36), "!") {
			t.Errorf("asking for %d: %v, %v, want %v", step.asks, v, periods(set), step.want)
		}
	}
	for i := range set {
		set[i].Period = int64(i + 1)
	}
	if v := d.Change(set); v.Reason != ftt.Misses {
		t.Errorf("the printed periods: %v", v)
	}
	if d.Force(set); !strings.Contains(trace(d, 48), "!") {
		t.Error("the printed periods missed nothing")
	}
}

func TestManagersKeepToTheTargetAndTheRanges(t *testing.T) {
	var refused int
	for seed := range uint64(3000) {
		r := rand.New(rand.NewPCG(seed, 3))
		c, set, target := randomConfig(r), randomStreams(r, 10), 0.1+0.6*r.Float64()
		for i := range set {
			if least := 1 + r.Int64N(4); r.IntN(6) > 0 {
				set[i].QoS = ftt.QoS{MinPeriod: least, Nominal: least + r.Int64N(3), MaxPeriod: least + 2 + r.Int64N(20),
					Requested: least * int64(r.IntN(8)/7), Rank: r.IntN(4), Elasticity: float64(r.IntN(6))}
			}
		}
		before, m := slices.Clone(set), ftt.NewManager(c, target, 10)
		if v := [](func([]ftt.Stream) ftt.Verdict){m.ByPriority, m.Elastic}[seed%2](set); !v.OK() {
			if refused++; v.Reason != ftt.OverTarget || !slices.Equal(set, before) {
				t.Fatalf("seed %d: %v, and %v became %v", seed, v, before, set)
			}
			continue
		}
		if u := ftt.Utilisation(set, c.Length); u > target+1e-9 {
			t.Fatalf("seed %d: %v is above %v", seed, u, target)
		}
		for i, s := range set {
			if q := s.QoS; q.MaxPeriod == 0 && s != before[i] || q.Requested != 0 && s.Period != q.Requested ||
				q.MaxPeriod != 0 && (s.Period < q.MinPeriod || s.Period > q.MaxPeriod || seed%2 == 1 && q.Requested == 0 && s.Period < q.Nominal) {
				t.Fatalf("seed %d: %+v", seed, s)
			}
		}
	}
	if refused < 100 || refused > 2000 {
		t.Errorf("%d were refused", refused)
	}
}
