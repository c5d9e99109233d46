package bench_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"testing"

	"github.com/hilbench/hilbench/bench"
	"github.com/hilbench/hilbench/internal/testrig"
	"github.com/hilbench/hilbench/reports"
)

func TestMain(m *testing.M) {
	bench.RunHelper()
	m.Run()
}

func ExampleRun() {
	dir, err := os.MkdirTemp("", "run")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir) //nolint:errcheck // a temporary folder

	folder, err := bench.Run(context.Background(), bench.Options{
		Suite: "latency-suite", Rig: "sim", Out: dir,
		Only: []string{"round-trip"}, Set: []string{"device=cable", "size=64", "limits.p99=100us"},
	})
	if err == nil {
		summary, _ := reports.Summarize(folder)
		fmt.Println(summary.Verdict, summary.Series[0].Count)
	}
	// Output: pass 1500
}

// The coordinator, the nodes and the workers are all this test's binary here, so the race detector sees them.
func TestALocalRunEndsWithItsContext(t *testing.T) {
	testrig.Linux(t)
	ctx, cancel := context.WithCancel(t.Context())
	ticks := 0
	folder, err := bench.Run(ctx, bench.Options{
		Suite: testrig.File(t, "s.yaml", "name: s\nsteps:\n"+
			"- {name: first, kind: one-way, count: 20, wait: sleep, timeout: 30s}\n"+
			"- {name: second, kind: round-trip, duration: 1h, wait: sleep, timeout: 30s}"),
		Out: filepath.Join(t.TempDir(), "run"),
		Progress: func(p bench.Progress) {
			if p.Step == "second" {
				if ticks++; ticks == 6 {
					cancel()
				}
			}
		},
	})
	if !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	summary, err := reports.Summarize(folder)
	if err != nil || summary.Complete {
		t.Fatalf("%+v, %v", summary, err)
	}
	for _, series := range summary.Series {
		if series.Lost > 0 || series.Metric == "one_way" && series.Count != 20 {
			t.Errorf("%+v", series)
		}
	}
}
