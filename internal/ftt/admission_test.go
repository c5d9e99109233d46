package ftt_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/internal/ftt"
)

func randomConfig(r *rand.Rand) ftt.Config {
	c := ftt.Config{Length: 1000, Trigger: 50, Window: 300 + r.Int64N(500), Budget: 1 << 13,
		Policy: ftt.Policy(r.IntN(3)), Packing: ftt.Packing(r.IntN(2)), Admission: ftt.Admission(r.IntN(3))}
	if r.IntN(5) == 0 {
		c.Entries = 1 + r.IntN(4)
	}
	return c
}

func randomStream(r *rand.Rand, id int) ftt.Stream {
	s := ftt.Stream{ID: id, Time: 50 * (1 + r.Int64N(6)), Period: 1 + r.Int64N(8), Phase: r.Int64N(3) * r.Int64N(4)}
	if r.IntN(3) == 0 {
		s.Time -= r.Int64N(40)
	}
	if r.IntN(8) == 0 {
		s.Deadline = 1 + r.Int64N(s.Period)
	}
	return s
}

func randomStreams(r *rand.Rand, most int) (streams []ftt.Stream) {
	for id := range 1 + r.IntN(most) {
		streams = append(streams, randomStream(r, id))
	}
	return streams
}

func TestAdmittedSetsKeepTheirDeadlinesAndBounds(t *testing.T) {
	var admitted, missed int
	for seed := range uint64(2500) {
		r := rand.New(rand.NewPCG(seed, 1))
		c, streams := randomConfig(r), randomStreams(r, 14)
		a, err := ftt.Analyze(c, streams, nil)
		if err != nil {
			t.Fatal(err)
		}
		d := database(t, c)
		d.Force(streams)
		safe := a.Verdict.OK() || a.Bounds.OK() || a.Demand.OK() || a.Hyperperiod.OK()
		if a.Verdict.OK() {
			admitted++
		}
		for range 900 {
			out := d.Next()
			if len(out.Missed) > 0 && safe || out.Length > c.Window {
				t.Fatalf("seed %d: %+v was admitted, and gave %+v", seed, a, out)
			}
			for _, e := range out.Entries {
				if bound := a.Streams[e.Index].Bound; (bound > 0 || a.Verdict.OK()) && out.Cycle-e.Released >= bound {
					t.Fatalf("seed %d: %+v in cycle %d is past its bound of %d", seed, e, out.Cycle, bound)
				}
			}
			if len(out.Missed) > 0 {
				missed++
				break
			}
		}
	}
	if admitted < 600 || missed < 600 {
		t.Errorf("%d sets were admitted and %d missed: too few to tell", admitted, missed)
	}
}

// A twin that is never asked what is refused must schedule the same.
func TestChangesMissNothingAndRefusalsChangeNothing(t *testing.T) {
	reasons := map[ftt.Reason]int{}
	for seed := range uint64(400) {
		r := rand.New(rand.NewPCG(seed, 2))
		c := randomConfig(r)
		d, twin := database(t, c), database(t, c)
		for range 60 {
			set, policy := d.Draft(), d.Config().Policy
			switch at := r.IntN(len(set) + 2); {
			case at >= len(set):
				set = append(set, randomStream(r, r.IntN(30)))
			case r.IntN(4) == 0:
				set = append(slices.Delete(set, at, at+1), randomStream(r, r.IntN(30)))
			case r.IntN(8) == 0:
				policy = ftt.Policy(r.IntN(3))
			default:
				set[at] = randomStream(r, set[at].ID)
			}
			v := d.ChangePolicy(policy, set)
			if reasons[v.Reason]++; v.OK() {
				twin.ChangePolicy(policy, set)
			}
			n := r.IntN(4) * r.IntN(6)
			if got, want := trace(d, n), trace(twin, n); got != want || strings.Contains(got, "!") {
				t.Fatalf("seed %d: after %v: %q, and the twin %q", seed, v, got, want)
			}
		}
	}
	for reason := range ftt.NotNow {
		if reasons[reason] == 0 {
			t.Errorf("reason %d never came up: %v", reason, reasons)
		}
	}
}

func TestAChangeWaitsForTheBacklog(t *testing.T) {
	d := database(t, toy(ftt.EDF, ftt.ByBounds))
	d.Force([]ftt.Stream{{ID: 1, Time: 10, Period: 2}, {ID: 2, Time: 10, Period: 2}})
	d.Next()
	set := []ftt.Stream{{ID: 0, Time: 10, Period: 2, Phase: 1, Deadline: 1}, {ID: 2, Time: 10, Period: 2}}
	if v := d.Change(set); v.Reason != ftt.NotNow || v.ID != 2 {
		t.Errorf("while stream 2 waits: %v", v)
	}
	d.Next()
	if v, got := d.Change(set), trace(d, 4); !v.OK() || got != "2 0 2 0" {
		t.Errorf("a cycle later: %v, %q", v, got)
	}
}

// The published test is not exact: released together, these pack without waste, and out of phase they do not.
func TestTheTimelineTestAloneIsUnsafe(t *testing.T) {
	streams := []ftt.Stream{
		{ID: 1, Time: 6, Period: 3}, {ID: 2, Time: 4, Period: 3, Phase: 1}, {ID: 3, Time: 6, Period: 3},
		{ID: 4, Time: 4, Period: 3}, {ID: 5, Time: 7, Period: 3},
	}
	a, _ := ftt.Analyze(toy(ftt.RM, ftt.ByTimeline), streams, nil)
	if !a.Timeline.OK() || a.Streams[4].Timeline != 3 {
		t.Errorf("the timeline gives %v and %+v", a.Timeline, a.Streams)
	}
	if got := a.Verdict.String(); got != "stream 5 misses its deadline in cycle 2" {
		t.Error(got)
	}
}

func TestUtilisationBoundsOfTheStudy(t *testing.T) {
	c := ftt.Config{Length: 8900 * us, Window: 7046 * us}
	rm, edf := c.UtilisationBounds(slices.Repeat([]ftt.Stream{{Time: 1098 * us}}, 32))
	if math.Abs(rm-0.468) > 5e-4 || math.Abs(edf-0.668) > 5e-4 {
		t.Errorf("%.4f and %.4f, want 46.8%% and 66.8%%", rm, edf)
	}
}

func TestUnsoundInput(t *testing.T) {
	for want, s := range map[string]ftt.Stream{
		"used twice":  {ID: 1, Time: 1, Period: 1},
		"its id":      {ID: -1, Time: 1, Period: 1},
		"its period":  {ID: 2, Time: 1},
		"its phase":   {ID: 2, Time: 1, Period: 1, Phase: -1},
		"its time":    {ID: 2, Period: 1},
		"longer than": {ID: 2, Time: 11, Period: 1},
		"its periods": {ID: 2, Time: 1, Period: 1, QoS: ftt.QoS{MinPeriod: 3, MaxPeriod: 2}},
		"elasticity":  {ID: 2, Time: 1, Period: 1, QoS: ftt.QoS{MinPeriod: 1, MaxPeriod: 2, Elasticity: math.NaN()}},
	} {
		d := database(t, toy(ftt.RM, ftt.AdmitAll))
		if v := d.Force([]ftt.Stream{{ID: 1, Time: 1, Period: 1}, s}); !strings.Contains(v.String(), want) || len(d.Streams()) > 0 {
			t.Errorf("%+v: %v, want %q", s, v, want)
		}
	}
	for _, c := range []ftt.Config{{}, {Length: 10}, {Length: 10, Window: 8, Trigger: 3}, {Length: 10, Window: 1, Policy: 9}, {Length: 10, Window: 1, Grain: -1}} {
		if c.Check() == nil {
			t.Errorf("%+v passed", c)
		}
	}
}

func TestAMasterAllocatesNothing(t *testing.T) {
	for admission := range ftt.AdmitAll {
		c, streams := robot('O')
		c.Admission = admission
		d := database(t, c, ftt.Event{ID: 1, Time: 650 * us, Gap: 50 * ms, Deadline: 50 * ms})
		m := ftt.NewManager(c, 0.7, 40)
		d.Force(streams)
		if n := testing.AllocsPerRun(5, func() {
			set := d.Draft()
			m.Elastic(set)
			d.Change(set)
			d.Next()
			m.ByPriority(set)
			if v := d.Change(set); !v.OK() && v.Reason != ftt.NotNow {
				t.Error(v)
			}
			set[0].Period = 0
			d.Change(set)
		}); n != 0 {
			t.Errorf("%v: %v allocations", admission, n)
		}
	}
}
