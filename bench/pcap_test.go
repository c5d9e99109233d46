package bench_test

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/bench"
	"github.com/hilbench/hilbench/internal/testrig"
	"github.com/hilbench/hilbench/reports/runfolder"
)

func TestPcapAsWiresharkReadsIt(t *testing.T) {
	path := filepath.Join(t.TempDir(), "run.pcapng")
	runOnModel(t, bench.Options{Rig: "sim", Pcap: path}, `{kind: round-trip, count: 5, size: 101, link: [udp, udp6, ethernet]},
		{name: can, kind: round-trip, count: 5, size: 8, link: can, priority: 6}`)
	before, _ := os.ReadFile(path)
	_, err := bench.Run(t.Context(), bench.Options{Suite: "latency-suite", Rig: "sim", Pcap: path, Out: t.TempDir()})
	if after, _ := os.ReadFile(path); err == nil || len(before) == 0 || !bytes.Equal(before, after) {
		t.Errorf("a second run to the same file: %v", err)
	}
	testrig.Tools(t, "tshark")
	out, err := exec.Command("tshark", "-n", "-r", path, "-o", "udp.check_checksum:TRUE", "-o", "ip.check_checksum:TRUE", "-T", "fields", "-E", "separator=,",
		"-e", "frame.len", "-e", "ip.src", "-e", "ip.checksum.status", "-e", "ipv6.src", "-e", "udp.checksum.status", "-e", "eth.type", "-e", "can.id").Output()
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"97,10.0.0.1,1,,1,0x0800,", "97,10.0.0.2,1,,1,0x0800,", "97,,,fd00::2,1,0x86dd,", "97,,,,,0x88b5,", "16,,,,,,257", "16,,,,,,272"} {
		if strings.Count(string(out), want+"\n") < 5 {
			t.Fatalf("fewer than 5 of %s in\n%.900s", want, out)
		}
	}
}

// Loops and transfers run on forks of the rig, each from a time 0 of its own.
func TestAPcapOfASweepIsInOrderAndChangesNoSample(t *testing.T) {
	const steps = `{kind: round-trip, count: 5},
		{name: loop, kind: control-loop, duration: 100ms, period: 10ms, link: can, channel: {}, medium: {model: csma-amp, rate: [1Mb/s, 500kb/s]}},
		{name: objects, kind: transfer, count: 5, object: 9000, channel: {protocol: [windowed, per-block]}},
		{name: last, kind: round-trip, count: 5, interval: 50us, device: switch, load: {rate: 90%}}`
	path := filepath.Join(t.TempDir(), "run.pcapng")
	var logs [2][]byte
	var duration float64
	for i, pcap := range []string{"", path} {
		folder, s := runOnModel(t, bench.Options{Rig: "sim", Pcap: pcap}, steps)
		logs[i], _ = os.ReadFile(filepath.Join(folder, runfolder.LogFile))
		duration = float64(s.DurationNs) / 1e9
	}
	if len(logs[0]) == 0 || !bytes.Equal(logs[0], logs[1]) {
		t.Error("the pcap changed the run")
	}
	testrig.Tools(t, "tshark")
	out, err := exec.Command("tshark", "-n", "-r", path, "-T", "fields", "-e", "frame.time_epoch", "-e", "can.id", "-e", "_ws.expert.message").Output()
	if err != nil {
		t.Fatal(err)
	}
	var times []float64
	canFrames := 0
	for line := range strings.Lines(string(out)) {
		fields := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
		at, err := strconv.ParseFloat(fields[0], 64)
		if times = append(times, at); err != nil || fields[2] != "" {
			t.Fatalf("tshark says %q", line)
		}
		if fields[1] != "" {
			canFrames++
		}
	}
	// In each of two cases, 11 periods have at least a sample, a command and their acknowledgements.
	if last := slices.Max(times); !slices.IsSorted(times) || canFrames < 2*11*4 || last < 0.2 || last > duration {
		t.Errorf("%d CAN frames; the run took %v s, and the frames are at %v", canFrames, duration, times)
	}
}
