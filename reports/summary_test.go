package reports_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// object is JSON as a script sees it.
type object = map[string]any

// expect checks the given keys of got. A nil value stands for an absent key.
func expect(t *testing.T, got any, want object) {
	t.Helper()
	for key, value := range want {
		if n, ok := value.(int); ok {
			value = float64(n)
		}
		if diff := cmp.Diff(value, got.(object)[key], cmpopts.EquateApprox(1e-9, 0)); diff != "" {
			t.Errorf("%s (-want +got):\n%s", key, diff)
		}
	}
}

func asJSON(t *testing.T, dir string) (top object, series []any) {
	t.Helper()
	must(t, json.Unmarshal([]byte(render(t, dir, reports.Options{Format: "json"})), &top))
	return top, top["series"].([]any)
}

// The stored folder must read the same for ever. It holds ramp(100) and a lost
// frame, a histogram, a figure with two repeats, a trace and a warning.
func TestAStoredFolderOfFormat1(t *testing.T) {
	top, series := asJSON(t, "testdata/format-1")
	expect(t, top, object{"format": 1, "suite": "stored", "rig": "local", "verdict": "fail", "complete": true, "warnings": []any{"rtt: no real-time priority"}})
	expect(t, series[0], object{
		"step": "rtt", "metric": "round_trip", "method": "same-clock", "labels": object{"device": "hub", "rack": "7"},
		"count": 100, "lost": 1, "loss": 1.0 / 101, "duplicates": 2, "min_ns": 1000, "mean_ns": 50500, "stddev_ns": 1000 * math.Sqrt(100*101/12.0),
		"p50_ns": 50000, "p90_ns": 90000, "p99_ns": 99000, "p999_ns": 100000, "max_ns": 100000,
		"jitter_ns": 99000, "spread_ns": 50000, "pdv_ns": 99000, "ipdv_ns": 1000,
		"thin": []any{"p99", "p99.9", "p99.99", "p99.999", "spread", "pdv", "ipdv"},
	})
	// 90 samples from 1000 to 1999, and 10 from 2000 to 2999, of which the largest is 2500.
	expect(t, series[1], object{
		"histogram_only": true, "count": 100, "min_ns": 1000, "p50_ns": 1999, "p99_ns": 2500, "max_ns": 2500,
		"mean_ns": 0.9*1499.5 + 0.1*2250, "ipdv_ns": nil, "loss": nil,
	})
	expect(t, series[1].(object)["ranges_ns"], object{"p50": []any{1000.0, 1999.0}, "max": nil})
	expect(t, top["figures"].([]any)[0], object{"name": "overshoot", "value": 0.15, "unit": "ratio", "repeats": []any{0.1, 0.2}})
}

func TestPercentilesAreExact(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for name, draw := range map[string]func() int64{
		"a long tail":        func() int64 { return int64(1e4 * math.Exp(2*random.NormFloat64())) },
		"around zero":        func() int64 { return int64(3000 * random.NormFloat64()) },
		"a period of 37 s":   func() int64 { return 37e9 + random.Int64N(100) },
		"all of the numbers": func() int64 { return int64(random.Uint64()) },
	} {
		samples, sorted := make([]sample, 200_000), make([]int64, 200_000)
		for i := range samples {
			sorted[i] = draw()
			samples[i].Value = sorted[i]
		}
		slices.Sort(sorted)
		s := summarize(t, store(t, &pb.Manifest{}, func(w *runfolder.Writer) { addSeries(w, samples) })).Series[0]
		got := []int64{s.MinNs, s.P50Ns, s.P90Ns, s.P99Ns, s.P999Ns, s.P9999Ns, s.P99999Ns, s.MaxNs}
		for i, rank := range []int{1, 100_000, 180_000, 198_000, 199_800, 199_980, 199_998, 200_000} {
			if got[i] != sorted[rank-1] {
				t.Errorf("%s: rank %d is %d, want %d", name, rank, got[i], sorted[rank-1])
			}
		}
		if !slices.Equal(s.Thin, []string{"p99.999"}) {
			t.Errorf("%s: thin are %v", name, s.Thin)
		}
	}
}

func TestWhatBecameOfFramesIsCountedApart(t *testing.T) {
	_, series := asJSON(t, store(t, &pb.Manifest{}, func(w *runfolder.Writer) {
		lost := sample{Flags: runfolder.Lost}
		table := addSeries(w, []sample{
			{Value: -5}, lost, lost, lost, {Flags: runfolder.MissingStamp}, {Flags: runfolder.Dropped},
			{Value: 900, Flags: runfolder.Late | runfolder.Reordered}, {Value: 2, Flags: runfolder.UpperBound},
		})
		table.Tally(0, &pb.Tally{Duplicates: 3, Skipped: 4, LostInBench: 1, UncertaintyNs: new(int64(70))})
		table.Tally(0, &pb.Tally{Duplicates: 2, UncertaintyNs: new(int64(30))})
		addSeries(w, []sample{lost})
	}))
	expect(t, series[0], object{
		"count": 3, "lost": 2, "missing": 1, "dropped": 2, "late": 1, "reordered": 1, "upper_bounds": 1, "lower_bounds": 0,
		"duplicates": 5, "skipped": 4, "uncertainty_ns": 70, "loss": 2.0 / 6, "min_ns": -5, "mean_ns": 299, "max_ns": 900,
	})
	expect(t, series[1], object{"count": 0, "lost": 1, "loss": 1, "min_ns": nil, "mean_ns": nil, "p50_ns": nil, "jitter_ns": nil})
}

func TestNeighboursDoNotSpanALossOrARound(t *testing.T) {
	_, series := asJSON(t, store(t, &pb.Manifest{}, func(w *runfolder.Writer) {
		table := addSeries(w, []sample{{Value: 10}, {Value: 12}, {Flags: runfolder.Lost}, {Value: 500}})
		must(t, w.Flush()) // A batch's end does not part neighbours.
		table.Add(4e6, sample{Value: 494})
		table.Begin(0, 1)
		table.Add(5e6, sample{Value: 9000})
	}))
	expect(t, series[0], object{"ipdv_ns": 6, "ipdv_mean_ns": 4})
}

func TestTheTailWithAndWithoutStalls(t *testing.T) {
	// Above p99 lie ten samples: six that were stalled, and four that were not.
	samples := ramp(994)
	samples[0].Flags = runfolder.Stalled
	samples = slices.Insert(samples, 500, slices.Repeat([]sample{{Value: 5e6, Flags: runfolder.Stalled}}, 6)...)
	_, series := asJSON(t, store(t, &pb.Manifest{}, func(w *runfolder.Writer) { addSeries(w, samples) }))
	expect(t, series[0], object{"stalled": 7, "max_ns": 5e6, "p99_ns": 990_000})
	tail := series[0].(object)["tail"].(object)
	expect(t, tail, object{"host_share": 0.6})
	expect(t, tail["without_stalls"], object{"count": 993, "p50_ns": 498_000, "max_ns": 994_000})
	expect(t, series[0].(object)["worst"].([]any)[0], object{"value_ns": 5e6, "time_ns": 5e8, "sequence": 500, "flags": "stalled"})
}

func TestWarningsAndEndingsDecideTheVerdict(t *testing.T) {
	warn := func(effects ...pb.Effect) func(*runfolder.Writer) {
		return func(w *runfolder.Writer) {
			for _, effect := range effects {
				w.Warn(&pb.Warning{Step: "rtt", Text: "mind", Effect: effect})
			}
		}
	}
	end := func(e *pb.End) func(*runfolder.Writer) { return func(w *runfolder.Writer) { must(t, w.Close(e)) } }
	for _, c := range []struct {
		then     func(*runfolder.Writer)
		verdict  reports.Verdict
		complete bool
		warning  string
	}{
		{warn(0, 0), reports.Pass, true, "rtt: mind"},
		{warn(0, pb.Effect_EFFECT_INCONCLUSIVE), reports.Inconclusive, true, "rtt: mind"},
		{warn(pb.Effect_EFFECT_FAIL, pb.Effect_EFFECT_INCONCLUSIVE), reports.Fail, true, "rtt: mind"},
		{end(nil), reports.Inconclusive, false, "no end"},
		{end(&pb.End{Ending: pb.Ending_ENDING_INTERRUPTED}), reports.Inconclusive, false, "interrupted"},
		{end(&pb.End{Ending: pb.Ending_ENDING_FAILED, Cause: "node b died"}), reports.Inconclusive, false, "node b died"},
		{func(w *runfolder.Writer) { addSeries(w, nil, "size=64") }, reports.Pass, true, "size=64 has no samples"},
		{func(w *runfolder.Writer) { w.NewTable(&pb.Series{Step: "dead", Primary: true}) }, reports.Inconclusive, true, "nothing was measured"},
	} {
		s := summarize(t, store(t, &pb.Manifest{}, func(w *runfolder.Writer) { addSeries(w, ramp(3)); c.then(w) }))
		if s.Verdict != c.verdict || s.Complete != c.complete || len(s.Warnings) != 1 || !strings.Contains(s.Warnings[0], c.warning) {
			t.Errorf("%s: got %s, complete %t, warnings %q", c.warning, s.Verdict, s.Complete, s.Warnings)
		}
	}
}

// The worked budget of Lu 2004, Table 5-16: 17.53 µs = 10.78 sending + 5.12 wire + 1.63 receiving.
func TestTheBudget(t *testing.T) {
	for _, c := range []struct {
		transmitStamps string
		want           object
	}{
		{"hardware", object{"sending_nic_ns": 10780, "receiving_nic_ns": 1630, "both_nics_ns": nil}},
		{"kernel", object{"sending_nic_ns": nil, "receiving_nic_ns": nil, "both_nics_ns": 12410}},
	} {
		step := func(name, device, stamps string) *pb.Step {
			return &pb.Step{Name: name, Cases: []*pb.Case{{Labels: labels("device="+device, "size=64"), Settings: labels("device="+device, "stamps="+stamps)}}}
		}
		m := &pb.Manifest{
			Devices: []*pb.Device{{Name: "cable", RateBps: 100e6}},
			Steps:   []*pb.Step{step("a", "cable", "user"), step("b", "switch", "user"), step("c", "cable", c.transmitStamps), step("d", "hub", "kernel")},
		}
		top, _ := asJSON(t, store(t, m, func(w *runfolder.Writer) {
			add := func(step, metric string, ns int64, pairs ...string) {
				w.NewTable(&pb.Series{Step: step, Metric: metric, Method: "probe", Labels: labels(pairs...)}).Add(0, sample{Value: ns})
			}
			add("a", "one_way", 17530, "device=cable", "size=64")
			add("b", "one_way", 27530, "device=switch", "size=64")
			add("c", "transmit", 10780, "device=cable", "size=64")
			add("d", "one_way", 9000, "device=hub", "size=64") // It has no cable with the same stamps.
			add("e", "probe_one_way", 2670)
		}))
		budgets := top["budgets"].([]any)
		if len(budgets) != 2 {
			t.Fatalf("got %v", budgets)
		}
		expect(t, budgets[1], c.want)
		expect(t, budgets[1], object{"one_way_ns": 27530, "wire_ns": 5120, "device_ns": 10000, "probe_ns": 2670})
	}
}

func TestDeriveReturnsTheSummaryWhereItCannotWrite(t *testing.T) {
	dir := store(t, &pb.Manifest{}, func(w *runfolder.Writer) { addSeries(w, ramp(3)) })
	must(t, os.MkdirAll(filepath.Join(dir, reports.HTMLFile, "in the way"), 0o700))
	s, err := reports.Derive(dir)
	if s == nil || s.Series[0].Count != 3 || err == nil || !strings.Contains(err.Error(), reports.HTMLFile) {
		t.Fatalf("got %v, %v", s, err)
	}
	stored, err := os.ReadFile(filepath.Join(dir, reports.SummaryFile))
	must(t, err)
	if entries, _ := os.ReadDir(dir); len(entries) != 4 || string(stored) != render(t, dir, reports.Options{Format: "json"}) {
		t.Errorf("the folder holds %v, and the summary %s", entries, stored)
	}
}
