package reports_test

import (
	"flag"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/hilbench/hilbench/reports"
	"github.com/hilbench/hilbench/reports/runfolder"
)

var (
	benchSamples = flag.Int("samples", 1_000_000, "how many samples BenchmarkDerive reports on")
	benchCases   = flag.Int("cases", 18, "over how many cases, of two series each")
)

// BenchmarkDerive makes summary.json and report.html. The peak memory is that of the whole process.
func BenchmarkDerive(b *testing.B) {
	dir := store(b, limited(b, "p99 1ms"), func(w *runfolder.Writer) { addSweep(w, *benchCases, *benchSamples) })
	for b.Loop() {
		_, err := reports.Derive(dir)
		must(b, err)
	}
	var usage syscall.Rusage
	must(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	page, err := os.Stat(filepath.Join(dir, reports.HTMLFile))
	must(b, err)
	b.ReportMetric(float64(usage.Maxrss)*1024/1e6, "peak-MB")
	b.ReportMetric(float64(page.Size())/1e6, "page-MB")
}
