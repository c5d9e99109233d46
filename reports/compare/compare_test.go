package compare_test

import (
	"encoding/xml"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/compare"
	"github.com/hilbench/hilbench/reports/internal/comparison"
	"github.com/hilbench/hilbench/reports/runfolder"
)

func TestValuesAreThoseOfAllSamplesTogether(t *testing.T) {
	// 1 to 2000 in a scattered order, split over two runs; and the same, doubled, with 500 more lost.
	nth := func(i int) float64 { return float64(i*37%2000 + 1) }
	first, second := simple(t, 1, 500, nth), simple(t, 3, 500, func(i int) float64 { return nth(i + 500) })
	doubled := simple(t, 1, 2500, func(i int) float64 { return map[bool]float64{true: 2 * nth(i), false: math.NaN()}[i < 2000] })
	got := compared(t, compare.Options{Sides: [][]string{{first, second}, {doubled}}, FailOn: []string{"mean>+1%"}})
	for name, want := range map[string][2]float64{
		"p50": {1000, 2000}, "p99": {1980, 3960}, "p99.9": {1998, 3996}, "spread": {998, 1996}, "loss": {0, 0.2}, "mean": {1000.5, 2001},
	} {
		if row := got.row(name); *row.Baseline != want[0] || *row.Candidate != want[1] || *row.Difference != want[1]-want[0] {
			t.Errorf("%s: %v and %v, want %v", name, *row.Baseline, *row.Candidate, want)
		}
	}
}

func TestRules(t *testing.T) {
	base := simple(t, 1, 4000, around(10_000, 1))
	at := func(level float64) string { return simple(t, 1, 4000, around(level, 1)) }
	lossy := func(every int) string {
		sample := around(10_000, 1)
		return simple(t, 1, 4000, func(i int) float64 { return map[bool]float64{true: math.NaN(), false: sample(i)}[i%every == 0] })
	}
	for _, test := range []struct {
		candidate, rule, verdict string
		err                      error
	}{
		{at(10_000), "p50>+10%", "pass", nil},
		{at(13_000), "p50>+10%", "fail", compare.ErrRegression},
		{at(13_000), " Median >= 10 % ", "fail", compare.ErrRegression},
		{at(13_000), "round_trip.p99>+2us", "fail", compare.ErrRegression},
		{at(13_000), "p50>+50%", "pass", nil},
		{at(13_000), "p50>+5us", "pass", nil},
		{at(13_000), "p50>+32%", "inconclusive", nil}, // clear, and within the bound, but not clearly so
		{at(10_500), "p50>+2%", "inconclusive", nil},  // past the bound, but not clear
		{at(7_000), "p50>+10%", "pass", nil},
		{at(7_000), "p50<-10%", "fail", compare.ErrRegression},
		{at(10_000), "loss>0%", "pass", nil},
		{lossy(50), "loss>+1%", "fail", compare.ErrRegression},
		{lossy(50), "loss>+5%", "pass", nil},
		{lossy(1), "p50>+10%", "fail", compare.ErrRegression},
		{at(10_000), "p99.99>+10%", "inconclusive", compare.ErrNoVerdict},
		{simple(t, 1, 5, around(10_000, 1)), "p50>+10%", "inconclusive", compare.ErrNoVerdict},
		{simple(t, 0, 0, nil), "p50>+10%", "inconclusive", compare.ErrNoVerdict},
		{write(t, &pb.Manifest{}, series(declare("size=1500"), 1, 100, around(1, 1))), "p50>+10%", "inconclusive", compare.ErrNothing},
	} {
		options := pairOf(base, test.candidate, test.rule)
		got := compared(t, options)
		if got.Verdict != test.verdict || !errors.Is(got.result.Err(), test.err) {
			t.Errorf("%s: %v, want %s and %v\n%s", test.rule, got.result.Err(), test.verdict, test.err, got.as(t, "text"))
		}
		if test.verdict == "inconclusive" && test.err == nil && !strings.Contains(got.as(t, "text"), "More runs are needed") {
			t.Errorf("%s: no advice in\n%s", test.rule, got.as(t, "text"))
		}
		options.Strict = true
		if err := compared(t, options).result.Err(); (err == nil) != (test.verdict == "pass") {
			t.Errorf("%s, strictly: %v", test.rule, err)
		}
	}
}

func TestBadInputIsNamed(t *testing.T) {
	a := write(t, &pb.Manifest{}, series(declare("device=cable"), 1, 20, around(1000, 1)), series(declare("device=hub"), 1, 20, around(1000, 2)))
	one := [][]string{{a}}
	for want, options := range map[string]compare.Options{
		"in quotes":             pairOf(a, a, "p99"),
		"is missing":            pairOf(a, a, "p99>"),
		"the change that fails": pairOf(a, a, "p99<+10%"),
		"give it a sign":        pairOf(a, a, "p99>150us"),
		`did you mean "spread"`: pairOf(a, a, "sprad>+1%"),
		"unknown metric":        pairOf(a, a, "one_way.p99>+1%"),
		"max has no confidence": pairOf(a, a, "max>+1%"),
		"could never fail":      pairOf(a, a, "p50<-100%"),
		"p50>+ten%":             pairOf(a, a, "p50>+ten%"),
		"cannot read run":       pairOf(a, t.TempDir()),
		"two or more runs":      {Sides: one},
		"needs a run folder":    {Sides: [][]string{{a}, {}}},
		"only once":             {Sides: [][]string{{a, a + "/."}, {a}}},
		"needs --by":            {Sides: one, Baseline: "cable"},
		`did you mean "device"`: {Sides: one, By: "devise"},
		`did you mean "cable"`:  {Sides: one, By: "device", Baseline: "cabel"},
		"as sides too":          {Sides: [][]string{{a}, {a}}, By: "device"},
	} {
		if _, err := compare.Runs(t.Context(), options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAnIncompleteRunNeverPasses(t *testing.T) {
	for name, spoil := range map[string]func([]byte) []byte{
		"cut off": func(log []byte) []byte { return log[:len(log)*3/4] },
		"damaged": func(log []byte) []byte { log[len(log)/2] ^= 1; return log },
	} {
		base, candidate := simple(t, 8, 500, around(10_000, 1)), simple(t, 8, 500, around(10_000, 1))
		path := filepath.Join(candidate, runfolder.LogFile)
		log, err := os.ReadFile(path)
		if err = errors.Join(err, os.WriteFile(path, spoil(log), 0o644)); err != nil {
			t.Fatal(err)
		}
		got := compared(t, pairOf(base, candidate, "p50>+20%"))
		if err := got.result.Err(); !errors.Is(err, compare.ErrNoVerdict) || !strings.Contains(err.Error(), name) || got.Complete || got.Verdict == "pass" {
			t.Errorf("%s: %v", name, err)
		}
		if !strings.Contains(got.as(t, "junit"), `errors="1"`) {
			t.Errorf("%s: JUnit has no error", name)
		}
	}
}

// Each comparison has 8 series and so 40 intervals, of which none should exclude 0.
func TestManyComparisonsSeldomRaiseAnAlarm(t *testing.T) {
	run := func(seed uint64) string {
		var fill []func(*runfolder.Writer)
		for i := range uint64(8) {
			fill = append(fill, series(declare(fmt.Sprint("size=", i)), 1, 1000, around(10_000, 8*seed+i)))
		}
		return write(t, &pb.Manifest{}, fill...)
	}
	alarms := 0
	for seed := range uint64(20) {
		got := compared(t, compare.Options{Sides: [][]string{{run(6 * seed), run(6*seed + 1), run(6*seed + 2)}, {run(6*seed + 3), run(6*seed + 4), run(6*seed + 5)}}})
		if slices.ContainsFunc(got.Comparisons, func(c *comparison.Comparison) bool {
			return slices.ContainsFunc(c.Rows, func(r *comparison.Row) bool { return r.Verdict != comparison.Unclear })
		}) {
			alarms++
		}
	}
	if alarms > 2 {
		t.Errorf("%d of 20 comparisons raised an alarm", alarms)
	}
}

func TestTheLongestUnitsAreTaken(t *testing.T) {
	one := func(repeats int, pairs ...string) string {
		return write(t, &pb.Manifest{Labels: labels(pairs...)}, series(declare(), repeats, 50, around(10_000, 1)))
	}
	for want, options := range map[string]compare.Options{
		"8 8 blocks":   pairOf(one(1), one(5)),
		"5 16 repeats": pairOf(one(5), one(40)),
		"2 1 runs":     {Sides: [][]string{{one(5), one(1)}, {one(5)}}},
		"2 2 runs":     {Sides: [][]string{{one(1, "os=a"), one(1, "os=b"), one(1, "os=a"), one(1, "os=b")}}, By: "os"},
	} {
		if c := compared(t, options).Comparisons[0]; fmt.Sprint(c.BaselineUnits, c.CandidateUnits, " ", c.Basis) != want || c.Paired {
			t.Errorf("%+v, want %s", c, want)
		}
	}
}

func TestTakingTurnsCancelsTheWander(t *testing.T) {
	wandering := func(level float64) func(int) float64 {
		return func(i int) float64 { return level * (1 + 0.5*math.Sin(float64(i/1000))) * (1 + float64(i%101)/1000) }
	}
	dir := write(t, &pb.Manifest{}, series(declare("device=hub"), 8, 1000, wandering(10_300)), series(declare("device=cable"), 8, 1000, wandering(10_000)))
	got := compared(t, compare.Options{Sides: [][]string{{dir}}, By: "device"})
	if row := got.row("p50"); got.Baseline.Name != "cable" || !got.Comparisons[0].Paired || *row.ChangeLow > 0.03 || *row.ChangeHigh < 0.03 {
		t.Error(got.as(t, "text"))
	}
	if got.row("p50").Verdict != comparison.Worse {
		t.Error(got.as(t, "text"))
	}
	apart := compared(t, pairOf(simple(t, 8, 1000, wandering(10_000)), simple(t, 8, 1000, wandering(10_300))))
	if apart.row("p50").Verdict != comparison.Unclear {
		t.Error(apart.as(t, "text"))
	}
}

func TestWhatTheInstrumentCannotTellIsNotClear(t *testing.T) {
	synced := func(level float64) string {
		s := declare()
		s.Method = "synced-clocks"
		return write(t, &pb.Manifest{}, func(w *runfolder.Writer) {
			table := w.NewTable(s)
			table.Tally(0, &pb.Tally{UncertaintyNs: new(int64(3000))})
			for i := range 100 {
				table.Add(0, runfolder.Sample{Value: int64(level) + int64(i%3)})
			}
		})
	}
	ticks := func(level float64) string {
		return simple(t, 1, 800, func(i int) float64 { return level + 1000*float64(i%3) })
	}
	for name, test := range map[string]struct{ base, candidate, want string }{
		"within the clocks' bound": {synced(10_000), synced(15_000), comparison.Unclear},
		"past it":                  {synced(10_000), synced(17_000), comparison.Worse},
		"one tick":                 {ticks(20_000), ticks(21_000), comparison.Unclear},
		"two ticks":                {ticks(20_000), ticks(18_000), comparison.Better},
	} {
		options := pairOf(test.base, test.candidate)
		options.Wander = new(0.0)
		if got := compared(t, options); got.row("p50").Verdict != test.want {
			t.Errorf("%s:\n%s", name, got.as(t, "text"))
		}
	}
}

func TestTheBenchsOwnDropsAreNoLoss(t *testing.T) {
	dir := write(t, &pb.Manifest{}, func(w *runfolder.Writer) {
		table := w.NewTable(declare("size=64"))
		for i := range 1000 {
			table.Add(0, runfolder.Sample{Value: 5, Flags: map[int]runfolder.Flags{0: runfolder.Lost, 1: runfolder.Dropped}[i%10]})
		}
		table.Tally(0, &pb.Tally{LostInBench: 60})
	})
	if got := *compared(t, pairOf(dir, dir)).row("loss").Candidate; math.Abs(got-40.0/840) > 1e-9 {
		t.Errorf("loss %v, want 40 of 840", got)
	}
}

func TestFigures(t *testing.T) {
	rate := func(lowerBound bool, values ...float64) string {
		return write(t, &pb.Manifest{}, figures("rate", pb.Unit_UNIT_PER_SECOND, lowerBound, values...))
	}
	fast, slow := rate(false, 1000, 1010, 990), rate(false, 700, 705, 695)
	for name, test := range map[string]struct{ base, candidate, row, verdict string }{
		"slower":                    {fast, slow, comparison.Worse, "fail"},
		"faster":                    {slow, fast, comparison.Better, "pass"},
		"slower, but only at least": {fast, rate(true, 700, 705, 695), comparison.Unclear, "inconclusive"},
		"faster, and at least":      {slow, rate(true, 1000, 1010, 990), comparison.Better, "pass"},
		"once each":                 {rate(false, 1000), rate(false, 700), comparison.NoInterval, "inconclusive"},
	} {
		if got := compared(t, pairOf(test.base, test.candidate, "rate<-10%")); got.row("rate").Verdict != test.row || got.Verdict != test.verdict {
			t.Errorf("%s:\n%s", name, got.as(t, "text"))
		}
	}
}

func TestHistogramsNeedSeveralRuns(t *testing.T) {
	histogram := func(low int64) string {
		return write(t, &pb.Manifest{}, func(w *runfolder.Writer) {
			w.NewTable(declare())
			w.Buckets(&pb.Buckets{LowNs: []int64{low, 90_000}, HighNs: []int64{low + 1000, 91_000}, Counts: []uint64{900, 100}})
		})
	}
	old := []string{histogram(10_000), histogram(11_000), histogram(10_000)}
	now := []string{histogram(20_000), histogram(21_000), histogram(20_000)}
	if got := compared(t, pairOf(old[0], now[0])); got.row("p50").Verdict != comparison.NoInterval || *got.row("p50").Difference != 10_000 {
		t.Error(got.as(t, "text"))
	}
	if got := compared(t, compare.Options{Sides: [][]string{old, now}}); got.row("p50").Verdict != comparison.Worse || got.row("loss").Baseline != nil {
		t.Error(got.as(t, "text"))
	}
}

func TestLoneSeriesAndDifferencesInSetUpAreListed(t *testing.T) {
	run := func(kernel, driver, method, size string) string {
		shared := declare("size=64")
		shared.Method = method
		node := &pb.NodeInfo{Name: "a", Kernel: kernel, Cpu: "same", Nics: []*pb.Nic{{Name: "eth0", Driver: driver}}}
		return write(t, &pb.Manifest{Nodes: []*pb.NodeInfo{node}}, series(shared, 1, 100, around(1e4, 1)), series(declare(size), 1, 100, around(1e4, 1)))
	}
	got := compared(t, pairOf(run("6.1", "igb", "probe", "size=200"), run("6.12", "igc", "same-clock", "size=500"), "p50>+50%"))
	var listed []string
	for _, d := range got.Setup {
		listed = append(listed, fmt.Sprint(d.What, ": ", d.Baseline, ", ", d.Candidate))
	}
	for _, u := range got.Unpaired {
		listed = append(listed, u.Labels["size"])
	}
	want := []string{"node a kernel: 6.1, 6.12", "method: probe, same-clock", "node a NIC driver: igb, igc", "500", "200"}
	if !slices.Equal(listed, want) || got.Verdict != "inconclusive" || len(got.result.Doubts()) != 1 {
		t.Errorf("%q, want %q\n%s", listed, want, got.as(t, "text"))
	}
}

func TestALabelStaysText(t *testing.T) {
	const label = "<script>=1+1|*a*\x1b[2J\n# b"
	dir := write(t, &pb.Manifest{}, series(declare("device=cable", "size=64"), 1, 100, around(1e4, 1)), series(declare("device="+label, "size=64"), 1, 100, around(2e4, 1)))
	got := compared(t, compare.Options{Sides: [][]string{{dir}}, By: "device", FailOn: []string{"p50>+10%"}})
	for format, want := range map[string]string{
		"text":     `<script>=1+1|*a*\x1b[2J`,
		"json":     `<script>=1+1|*a*\u001b[2J\n# b`,
		"markdown": `&lt;script&gt;=1+1\|\*a\*`,
		"html":     `&lt;script&gt;=1&#43;1|*a*\x1b[2J\n# b`,
		"junit":    `&lt;script&gt;=1+1|*a*\x1b[2J\n# b`,
	} {
		text := got.as(t, format)
		marked := format != "text" && format != "json" && strings.Contains(text, "<script")
		if !strings.Contains(text, want) || marked || strings.Contains(text, "\x1b") || strings.Contains(text, "\n# b") {
			t.Errorf("%s:\n%s", format, text)
		}
	}
	var junit struct {
		Failures []struct{} `xml:"testsuite>testcase>failure"`
	}
	if err := xml.Unmarshal([]byte(got.as(t, "junit")), &junit); err != nil || len(junit.Failures) != 1 {
		t.Errorf("%v: %s", err, got.as(t, "junit"))
	}
}
