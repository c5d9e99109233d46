package peers

import (
	"flag"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/hilbench/hilbench/internal/testrig"
)

var (
	soak = flag.Duration("soak", 20*time.Minute, "the length of the run at 10 kHz")
	wait = flag.String("wait", "auto", "how its threads wait; sleep leaves a small host usable meanwhile")
)

func BenchmarkTenMillion(b *testing.B) {
	publish(b, "ten million", watchMemory(b, "count: 10000000, interval: 0"))
}

func BenchmarkSoak(b *testing.B) {
	publish(b, "soak", watchMemory(b, fmt.Sprintf("duration: %v, interval: 100us, wait: %s", *soak, *wait)))
}

// watchMemory runs round trips, and describes each process's resident memory over the run.
func watchMemory(b *testing.B, keys string) string {
	run := testrig.Held(b, "name: s\nsteps: [{name: s, kind: round-trip, "+keys+"}]").Release()
	resident := map[string][]float64{} // in MB, each second, of the largest process of each sort
	peak := map[string]float64{}
	for processes := run.Processes(); len(processes) > 0; processes = run.Processes() {
		now := map[string]float64{}
		for pid, args := range processes {
			status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
			now[args[0]] = max(now[args[0]], megabytes(status, "VmRSS"))
			peak[args[0]] = max(peak[args[0]], megabytes(status, "VmHWM"))
		}
		for sort, size := range now {
			resident[sort] = append(resident[sort], size)
		}
		time.Sleep(time.Second)
	}
	series := run.Expect(0).Summary().One("round_trip")

	var s strings.Builder
	fmt.Fprintf(&s, "`%s`: %d samples, %d lost, %d dropped.\n\n", keys, series.Count, series.Lost, series.Dropped)
	s.WriteString("| Process | Second quarter | Last quarter | Peak |\n|---|---|---|---|\n")
	for i, sort := range []string{"run", "local-node", "node-worker"} {
		sizes := resident[sort]
		quarter := func(q int) float64 { return median(slices.Clone(sizes[q*len(sizes)/4 : (q+1)*len(sizes)/4])) }
		fmt.Fprintf(&s, "| %s | %.0f MB | %.0f MB | %.0f MB |\n", []string{"coordinator", "node", "worker"}[i], quarter(1), quarter(3), peak[sort])
	}
	return s.String()
}

func megabytes(status []byte, key string) float64 {
	match := regexp.MustCompile(key + `:\s+(\d+) kB`).FindSubmatch(status)
	if match == nil {
		return 0
	}
	kibibytes, _ := strconv.ParseFloat(string(match[1]), 64)
	return kibibytes * 1024 / 1e6
}
