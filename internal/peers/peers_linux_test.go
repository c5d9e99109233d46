package peers

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/hilbench/hilbench/internal/testrig"
	"github.com/hilbench/hilbench/internal/units"
)

var (
	turns = flag.Int("turns", 7, "how often each tool runs")
	page  = flag.String("page", "", "the docs page to write the results into")
)

func TestMain(m *testing.M) {
	if flag.Parse(); flag.Lookup("test.bench").Value.String() == "" {
		return // nothing here is a test, so spare the build
	}
	testrig.Main(m)
}

const ours = `name: peers
steps:
  - {name: flat-out, kind: round-trip, link: [udp, ethernet, xdp], interval: 0, duration: 1500ms, warmup: 100ms}
  - {name: paced, kind: round-trip, interval: [1ms, 100us], duration: 2s}
  - {name: release, kind: clock, interval: 1ms, count: 3000}
  - {name: sender, kind: rate, search: none, trial: 2s}
`

func BenchmarkPeers(b *testing.B) {
	testrig.Root(b, "sockperf", "cyclictest", "irtt", "taskset", "ss", "cc")
	cores, floor, results := twoCores(b), buildFloor(b), &table{}
	for turn := range *turns {
		fmt.Fprintf(os.Stderr, "turn %d of %d\n", turn+1, *turns)
		p := hold(b, cores, floor, ours)
		var s testrig.Summary
		usFirst := turn%2 == 1 // the namespaces outlive the run, so either can go first
		if usFirst {
			s = p.run.Release().Expect(0).Summary()
		}
		sockperf, bare, rate, cyclictest, spin := p.sockperfRoundTrip(), p.bareRoundTrip(), p.sockperfRate(), p.cyclictest(), p.bareSpin()
		irtt, irttMissed := p.irtt()
		if !usFirst {
			s = p.run.Release().Expect(0).Summary()
		}

		ns, udp, release := units.FormatNs, s.One("round_trip", "step=flat-out", "link=udp"), s.One("release_error", "step=release")
		results.add("UDP round trip, p50", ns, udp.P50, "sockperf", sockperf.p50, atMost(0.8))
		results.add("UDP round trip, p50", ns, udp.P50, "bare loop", bare.p50, atMost(1.1))
		results.add("UDP round trip, p99", ns, udp.P99, "sockperf", sockperf.p99, atMost(1))
		results.add("UDP round trip, p99.9", ns, udp.P999, "sockperf", sockperf.p999, atMost(1))
		results.add("UDP round trip, p99.9", ns, udp.P999, "bare loop", bare.p999, target{})
		results.add("raw Ethernet round trip, p50", ns, s.One("round_trip", "link=ethernet").P50, "sockperf UDP", sockperf.p50, atMost(0.5))
		results.add("AF_XDP round trip, p50", ns, s.One("round_trip", "link=xdp").P50, "sockperf UDP", sockperf.p50, atMost(0.5))
		results.add("UDP round trip at 1 kHz, p50", ns, s.One("round_trip", "interval=1ms").P50, "irtt", irtt.p50, target{})
		results.add("release error at 1 kHz, p50", ns, release.P50, "cyclictest", cyclictest.p50, atMost(0.05))
		results.add("release error at 1 kHz, p99", ns, release.P99, "cyclictest", cyclictest.p99, atMost(0.5))
		results.add("release error at 1 kHz, p99", ns, release.P99, "bare spin", spin.p99, target{})
		results.add("sends missed at 1 kHz", percent, 1-float64(s.One("round_trip", "interval=1ms").Count)/2000, "irtt", irttMissed, atMost(0))
		results.add("sends missed at 10 kHz", percent, 1-float64(s.One("round_trip", "interval=100us").Count)/20000, "", 0, atMost(0))
		results.add("64-byte frames sent a second", units.FormatNumber, s.Figure("top_rate").Value, "sockperf", rate, atLeast(1.5))
		addOwnFigures(b, results, p.run.Folder, s)
	}
	publish(b, "table", fmt.Sprintf("%s, %d turns.\n\n%v", host(), *turns, results))
}

// addOwnFigures adds those that have no peer.
func addOwnFigures(b *testing.B, results *table, folder string, s testrig.Summary) {
	var rows int
	for _, series := range s.All("round_trip") {
		rows += series.Count
	}
	log, err := os.Stat(filepath.Join(folder, "samples.bin"))
	if err != nil {
		b.Fatal(err)
	}
	results.add("bytes a round-trip sample on disk", units.FormatNumber, float64(log.Size())/float64(rows), "", 0, atMost(16))

	// No network gives samples this fast, so a clock step does. Each rate has to be kept up, with nothing dropped.
	var carried float64
	for _, interval := range []int{1000, 500, 400, 250} {
		suite := testrig.File(b, "s.yaml", fmt.Sprintf("name: s\nsteps: [{name: s, kind: clock, interval: %dns, duration: 4s}]", interval))
		run := testrig.Command(b, "run", suite, "--json").Begin()
		_ = run.Wait() // drops make it inconclusive
		late := run.Summary().One("release_error")
		if late.Dropped > 0 || late.Count != 4e9/interval || late.P50 > 1e6 {
			break
		}
		carried = 1e3 / float64(interval)
	}
	results.add("million samples a second, node to run folder", units.FormatNumber, carried, "", 0, atLeast(2))

	out := testrig.Output(b, exec.Command("go", "test", "-run", "^$", "-bench", "^BenchmarkEvents$", "github.com/hilbench/hilbench/dut/internal/simdriver"))
	events := (&path{b: b}).number(out, `(\S+) events/s`)
	results.add("million simulated events a second", units.FormatNumber, events/1e6, "", 0, atLeast(3))
}

func publish(b *testing.B, name, text string) {
	fmt.Println(text)
	if *page != "" {
		if err := rewrite(*page, name, text); err != nil {
			b.Fatal(err)
		}
	}
}

// twoCores returns the cores that the local rig gives nodes a and b: the last and the one before.
func twoCores(b *testing.B) (cores [2]string) {
	var set unix.CPUSet
	if err := unix.SchedGetaffinity(0, &set); err != nil || set.Count() < 2 {
		b.Skip("this benchmark needs two cores")
	}
	for core, found := 0, 0; found < set.Count(); core++ {
		if set.IsSet(core) {
			cores, found = [2]string{strconv.Itoa(core), cores[0]}, found+1
		}
	}
	return cores
}

func host() string {
	info, _ := os.ReadFile("/proc/cpuinfo")
	kernel, _ := os.ReadFile("/proc/sys/kernel/osrelease")
	_, model, _ := strings.Cut(string(info), "model name\t: ")
	model, _, _ = strings.Cut(model, "\n")
	release, _, _ := strings.Cut(strings.TrimSpace(string(kernel)), "-")
	if strings.Contains(string(info), " hypervisor") {
		model += " (a virtual machine)"
	}
	return fmt.Sprintf("%s, %d cores, Linux %s", model, strings.Count(string(info), "processor\t"), release)
}
