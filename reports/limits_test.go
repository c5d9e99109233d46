package reports_test

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/limit"
	"github.com/hilbench/hilbench/internal/property"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports"
	"github.com/hilbench/hilbench/reports/runfolder"
)

const pass, fail, undecided = reports.Pass, reports.Fail, reports.Inconclusive

// limited returns a manifest with limits on step rtt, each as "p99 150us".
func limited(t testing.TB, limits ...string) *pb.Manifest {
	step := &pb.Step{Name: "rtt"}
	for _, text := range limits {
		key, bound, _ := strings.Cut(text, " ")
		l, ok := limit.OnSeries(key, []string{"round_trip", "release_error"})
		if !ok {
			l = &pb.Limit{Figure: key}
		}
		must(t, limit.SetBound(l, bound))
		step.Limits = append(step.Limits, l)
	}
	return &pb.Manifest{Suite: "check", Steps: []*pb.Step{step}}
}

func TestLimits(t *testing.T) {
	type fill = func(*runfolder.Writer)
	of := func(samples []sample) fill { return func(w *runfolder.Writer) { addSeries(w, samples) } }
	figure := func(uncertainty float64, values ...*float64) fill {
		return func(w *runfolder.Writer) {
			for i, v := range values {
				w.Figure(&pb.Figure{Step: "rtt", Name: "gain", Repeat: uint32(i), Value: v, Uncertainty: &uncertainty})
			}
		}
	}
	lost, dropped, missing := sample{Flags: runfolder.Lost}, sample{Flags: runfolder.Dropped}, sample{Flags: runfolder.MissingStamp}
	for name, c := range map[string]struct {
		fill fill
		want map[string]reports.Verdict
	}{
		"to the nanosecond": {of(ramp(10_000)), map[string]reports.Verdict{
			"p99 9900us": pass, "p99 9899.999us": fail, "p99 >=9900us": pass, "p99 >=9900.001us": fail,
			"spread 4990us": pass, "spread 4989.999us": fail, "pdv 9989us": pass, "pdv 9988.999us": fail,
			"jitter 9999us": pass, "jitter 9998.999us": fail, "ipdv 1us": pass, "ipdv 999ns": fail,
			"mean 5000.5us": pass, "mean 5000.499us": fail, "stddev 2887us": pass, "stddev 2886us": fail,
			"min >=1us": pass, "min >=1001ns": fail, "count >=10000": pass, "count >=10001": fail, "loss 0%": pass,
			"release_error.max 1s": undecided, "gain 1": undecided,
		}},
		"thin percentiles": {of(ramp(200)), map[string]reports.Verdict{
			"p99 200us": pass, "p99 199us": undecided, "p99 197us": fail,
			"p99.9 1s": undecided, "p99.9 199us": fail, "spread 1s": undecided, "ipdv 1s": undecided, "max 200us": pass,
		}},
		"no rows": {of(nil), map[string]reports.Verdict{
			"max 1s": undecided, "loss 0%": undecided, "lost 0": undecided, "duplicates 0": undecided, "count >=1": fail,
		}},
		"all lost":  {of([]sample{lost}), map[string]reports.Verdict{"p50 1s": undecided, "loss 1%": fail}},
		"some lost": {of(ramp(999, lost)), map[string]reports.Verdict{"loss 0.1%": pass, "loss 0.099%": fail, "lost 0": fail, "max 1s": pass}},
		"dropped by the bench": {of(ramp(1999, dropped)), map[string]reports.Verdict{
			"loss 0%": undecided, "loss 0.1%": pass, "max 1s": undecided, "max 1ms": fail, "p99 1s": pass, "mean 1s": pass, "dropped 0": fail,
		}},
		"many stamps missing": {of(ramp(1000, slices.Repeat([]sample{missing}, 100)...)), map[string]reports.Verdict{
			"p99 1s": undecided, "p50 550us": pass, "p50 549us": undecided, "mean 1s": undecided, "loss 0%": pass,
		}},
		"upper bounds": {of(ramp(99, sample{Value: 9e6, Flags: runfolder.UpperBound})), map[string]reports.Verdict{
			"max 9ms": pass, "max 1ms": undecided, "max 98us": fail, "min >=1us": undecided,
		}},
		"lower bounds": {of(ramp(99, sample{Value: 9e6, Flags: runfolder.LowerBound})), map[string]reports.Verdict{
			"max 1s": undecided, "max 1ms": fail, "min >=1us": pass,
		}},
		"an uncertain method": {func(w *runfolder.Writer) {
			addSeries(w, ramp(100)).Tally(0, &pb.Tally{UncertaintyNs: new(int64(2000))})
		},
			map[string]reports.Verdict{"p50 52us": pass, "p50 51us": undecided, "p50 48us": undecided, "p50 47us": fail, "jitter 99us": pass}},
		"cut off": {func(w *runfolder.Writer) { addSeries(w, ramp(100)); must(t, w.Close(nil)) },
			map[string]reports.Verdict{"max 1s": undecided, "max 99us": fail, "p50 1us": undecided, "count >=200": undecided}},
		"a histogram": {func(w *runfolder.Writer) {
			addSeries(w, nil)
			w.Buckets(&pb.Buckets{LowNs: []int64{1000, 2000}, HighNs: []int64{1999, 2999}, Counts: []uint64{900, 100}})
		}, map[string]reports.Verdict{
			"p99 2999ns": pass, "p99 2500ns": undecided, "p99 1999ns": fail, "max 2999ns": pass, "max 1999ns": fail,
			"mean 2.1us": pass, "mean 2us": undecided, "min >=1us": pass, "ipdv 1s": undecided, "loss 0%": undecided, "lost 0": undecided,
		}},
		"repeats":             {figure(0, new(1.0), new(3.0)), map[string]reports.Verdict{"gain 3": pass, "gain 2": fail, "gain >=2": fail}},
		"a repeat without":    {figure(0, new(1.0), nil), map[string]reports.Verdict{"gain 3": undecided, "gain 0": fail}},
		"not a number":        {figure(0, new(math.NaN())), map[string]reports.Verdict{"gain 3": undecided}},
		"an uncertain figure": {figure(0.5, new(1.0)), map[string]reports.Verdict{"gain 1.5": pass, "gain 1.2": undecided}},
	} {
		limits := slices.Sorted(maps.Keys(c.want))
		s := summarize(t, store(t, limited(t, limits...), c.fill))
		verdict := pass
		for i, text := range limits {
			if got := s.Limits[i]; got.Verdict != c.want[text] {
				t.Errorf("%s: %s is %s, want %s", name, got, got.Verdict, c.want[text])
			}
			if verdict != fail && c.want[text] != pass {
				verdict = c.want[text]
			}
		}
		if s.Verdict != verdict {
			t.Errorf("%s: the run is %s, want %s", name, s.Verdict, verdict)
		}
	}
}

// Whatever the bench failed to see, a verdict other than inconclusive is the one that the truth would get.
func TestAVerdictNeverContradictsTheTruth(t *testing.T) {
	property.Check(t, func(r *rapid.T) {
		truth := rapid.SliceOfN(rapid.Int64Range(0, 60), 1, 150).Draw(r, "truth")
		samples := make([]sample, len(truth))
		for i, v := range truth {
			samples[i].Value = v
		}
		for _, i := range rapid.SliceOfN(rapid.IntRange(0, len(truth)-1), 0, 5).Draw(r, "unseen") {
			samples[i] = rapid.SampledFrom([]sample{
				{Flags: runfolder.MissingStamp}, {Flags: runfolder.Dropped},
				{Value: truth[i] + 20, Flags: runfolder.UpperBound}, {Value: truth[i] - 20, Flags: runfolder.LowerBound},
			}).Draw(r, "as")
		}
		slices.Sort(truth)
		n := len(truth)
		values := map[string]int64{
			"min": truth[0], "p50": truth[(n+1)/2-1], "p90": truth[(9*n+9)/10-1], "p99": truth[(99*n+99)/100-1],
			"max": truth[n-1], "jitter": truth[n-1] - truth[0],
		}
		step := &pb.Step{Name: "rtt"}
		for name, v := range values {
			// Each of these is just broken, or just met.
			for _, off := range []float64{-1, 0, 1} {
				step.Limits = append(step.Limits, &pb.Limit{Statistic: name, Bound: float64(v) + off},
					&pb.Limit{Statistic: name, Bound: float64(v) + off, AtLeast: true})
			}
		}
		for _, c := range summarize(t, store(t, &pb.Manifest{Steps: []*pb.Step{step}}, func(w *runfolder.Writer) { addSeries(w, samples) })).Limits {
			v := float64(values[c.Statistic])
			if met := c.AtLeast && v >= c.Bound || !c.AtLeast && v <= c.Bound; c.Verdict == pass && !met || c.Verdict == fail && met {
				r.Fatalf("%s is %s, but the truth is %v", c, c.Verdict, v)
			}
		}
	})
}

func TestANarrowMissShowsAllItsDigits(t *testing.T) {
	s := summarize(t, store(t, limited(t, "max 150us"), func(w *runfolder.Writer) { addSeries(w, []sample{{Value: 150_001}}, "size=64") }))
	if got, want := s.Broken()[0].String(), "rtt round_trip size=64: limit max <= 150us, measured 150001 ns"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
