package bench_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/reports"
)

// results is a simulated run, whose values are found by step and by a label, given as KEY=VALUE.
type results struct {
	*reports.Summary
	t      testing.TB
	folder string
}

func resultsOf(t testing.TB, suite string, set ...string) results {
	t.Helper()
	folder := simulateSuite(t, suite, set...)
	summary, err := reports.Summarize(folder)
	if err != nil || summary.Verdict != reports.Pass && summary.Suite == "channels" {
		t.Fatalf("%v: %+v", err, summary)
	}
	for _, p := range summary.Published {
		if p.Ours == nil {
			t.Errorf("nothing stands beside %+v", p)
		}
	}
	return results{summary, t, folder}
}

func hasLabels(labels map[string]string, wanted string) bool {
	return !slices.ContainsFunc(strings.Fields(wanted), func(label string) bool {
		key, value, _ := strings.Cut(label, "=")
		return labels[key] != value
	})
}

func (r results) figure(step, name, labels string) float64 {
	r.t.Helper()
	for _, f := range r.Figures {
		if f.Step == step && f.Name == name && hasLabels(f.Labels, labels) && f.Value != nil {
			return *f.Value
		}
	}
	r.t.Fatalf("step %s has no %s for %s", step, name, labels)
	return 0
}

func (r results) times(step, protocol string) (median, most int64) {
	r.t.Helper()
	for _, s := range r.Series {
		if s.Step == step && s.Primary && s.Labels["channel.protocol"] == protocol {
			return s.P50Ns, s.MaxNs
		}
	}
	r.t.Fatalf("step %s has no times for %s", step, protocol)
	return 0, 0
}

func TestChannelsRankAsPublished(t *testing.T) {
	r := resultsOf(t, "channels", "count=200")
	block, blockWorst := r.times("frequent-loss", "per-block")
	object, objectWorst := r.times("frequent-loss", "per-object")
	if block >= object || blockWorst >= objectWorst {
		t.Errorf("with frequent loss, per block takes %d and at worst %d, and per object %d and %d", block, blockWorst, object, objectWorst)
	}
	// At 10 µs a byte: 250 blocks of 8 and a header of 3, and one acknowledgement of 3, or 250.
	block, _ = r.times("rare-loss", "per-block")
	object, _ = r.times("rare-loss", "per-object")
	// The nodes' clock reads add a little.
	if block/100_000 != 250*14/10 || object/100_000 != (250*11+3)/10 {
		t.Errorf("with rare loss, per block takes %d, and per object %d", block, object)
	}
	for _, format := range []string{"text", "markdown", "html", "json"} {
		var out strings.Builder
		if err := reports.Write(&out, r.folder, reports.Options{Format: format}); err != nil {
			t.Fatal(err)
		}
		if text := out.String(); !strings.Contains(text, "all within 40 ms") || !strings.Contains(text, "ten Berge 2005") {
			t.Errorf("the %s report lacks the published figures", format)
		}
	}
}

func TestLinixCasesRankAsPublished(t *testing.T) {
	r := resultsOf(t, "linix-network")
	rate := func(name, rate string) float64 { return r.figure("rates", name, "medium.rate="+rate) }
	overshoots := []float64{r.figure("reference", "overshoot", ""), rate("overshoot", "1Mb/s"), rate("overshoot", "100kb/s"), rate("overshoot", "10kb/s"), rate("overshoot", "3.9kb/s")}
	if slices.Max(overshoots[:3]) > 0.01 || overshoots[3] < 0.05 || overshoots[4] < overshoots[3] {
		t.Errorf("from no network to 3.9 kb/s, the overshoots are %v", overshoots)
	}
	if fast, slow := rate("ripple_frequency", "10kb/s"), rate("ripple_frequency", "3.9kb/s"); fast <= slow || rate("ripple", "10kb/s") < 5*rate("ripple", "100kb/s") {
		t.Errorf("10 kb/s oscillates at %v Hz, and 3.9 kb/s at %v", fast, slow)
	}
	for _, size := range []string{"500", "1000", "2000"} {
		flood := func(name, priority string) float64 {
			return r.figure("flooding", name, "flood.object="+size+" flood.priority="+priority)
		}
		if low, high := flood("overshoot", "1"), flood("overshoot", "5"); low > 0.01 || high < 5*low || flood("utilisation", "1") < 0.9 {
			t.Errorf("objects of %s: the overshoot is %v above the flood, and %v below it", size, low, high)
		}
	}
}

func TestALoopFailsOver(t *testing.T) {
	r := resultsOf(t, suiteFile(t, `steps:
  - {name: s, kind: control-loop, duration: 1s, medium: {model: csma-amp, rate: 10Mb/s, loss: 100%}, channel: {timeout: 1ms, retries: 1}, standby: [none, {device: cable}]}`))
	if without, with := r.figure("s", "missed", "standby.device=none"), r.figure("s", "missed", "standby.device=cable"); without != 1 || with != 0 {
		t.Errorf("the loop missed %v of its commands without a standby, and %v with one", without, with)
	}
}

// BenchmarkLinixSweep runs 100 cases of 3 s, each on a flooded CAN bus, and summarizes them. Compare cores with -cpu.
func BenchmarkLinixSweep(b *testing.B) {
	var rates []string
	for i := 1; i <= 10; i++ {
		rates = append(rates, fmt.Sprint(100*i, "kb/s"))
	}
	suite := suiteFile(b, `steps:
  - kind: control-loop
    link: can
    duration: 3s
    medium: {model: csma-amp, rate: [`+strings.Join(rates, ", ")+`]}
    channel: {priority: 3}
    sensor: {device: cable}
    flood: {priority: [1, 5], object: [100, 200, 500, 1000, 2000], gap: 1ms, timeout: 1s}`)
	for b.Loop() {
		if r := resultsOf(b, suite); len(r.Traces) != 100 {
			b.Fatalf("%d cases ran", len(r.Traces))
		}
	}
}
