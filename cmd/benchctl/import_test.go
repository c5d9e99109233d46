package main

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/hilbench/hilbench/internal/testrig"
	"github.com/hilbench/hilbench/internal/units"
)

func imported(t *testing.T, args ...string) testrig.Summary {
	t.Helper()
	return testrig.Command(t, append([]string{"import", "--json"}, args...)...).Expect(0).Summary()
}

func TestImportExitStatus(t *testing.T) {
	file := testrig.File(t, "digital.csv", "Time [s],sent,seen\n0,0,0\n0.001,1,0\n0.001023,1,1\n0.002,1,1\n")
	out := filepath.Join(t.TempDir(), "run")
	mentions(t, testrig.Command(t, "import", file).Expect(0).Out.String(), "sent\n", "seen\n")
	mentions(t, testrig.Command(t, "import", file, "--out", out).Expect(2).Err.String(), "sent\n", "--from")

	delay := []string{"import", file, "--from", "sent", "--to", "seen"}
	broken := testrig.Command(t, append(delay, "--out", out, "--limit", "max=20us")...).Expect(1)
	mentions(t, broken.Err.String(), "delay", "max", "23")
	if s := testrig.Report(t, out).One("delay"); s.Max != 23000 || s.Method != "imported" {
		t.Errorf("got %+v", s)
	}
	mentions(t, testrig.Command(t, append(delay, "--out", out)...).Expect(2).Err.String(), "never overwritten")
	testrig.Command(t, append(delay, "--limit", "max=23us", "--limit", "count>=1")...).Expect(0)
}

func TestImportedMeansUnmaskFalseHubs(t *testing.T) {
	means, _ := filepath.Abs("../../../shared/samples/lu2004-fast-ethernet-means.csv")
	if _, err := os.Stat(means); err != nil {
		t.Skip("the published means are absent")
	}
	out := filepath.Join(t.TempDir(), "run")
	imported(t, means, "--out", out)
	text := testrig.Command(t, "compare", out, "--by", "device", "--baseline", "crossover").Expect(0).Out.String()
	var falseHubs []string
	for _, match := range regexp.MustCompile(`(\w+) hub .*store-and-forward`).FindAllStringSubmatch(text, -1) {
		falseHubs = append(falseHubs, match[1])
	}
	if slices.Sort(falseHubs); !slices.Equal(slices.Compact(falseHubs), []string{"EZ5808DS", "NH1005"}) {
		t.Errorf("got %v in:\n%s", falseHubs, text)
	}
}

// printedNumber returns the number that pattern's group matches in a tool's output.
func printedNumber(t *testing.T, output, pattern string) float64 {
	t.Helper()
	match := regexp.MustCompile(pattern).FindStringSubmatch(output)
	if match == nil {
		t.Fatalf("%s is missing from:\n%s", pattern, output)
	}
	if d, err := units.ParseDuration(match[1]); err == nil {
		return float64(d)
	}
	number, err := strconv.ParseFloat(match[1], 64)
	if err != nil {
		t.Fatal(err)
	}
	return number
}

func agrees(t *testing.T, what string, got, printed, tolerance float64) {
	t.Helper()
	if math.Abs(got-printed) > tolerance {
		t.Errorf("%s: got %v, but the tool prints %v", what, got, printed)
	}
}

// agreesWithAll compares a series with every sample that a tool printed.
func agreesWithAll(t *testing.T, what string, s testrig.Series, ns []float64, tolerance float64) {
	t.Helper()
	sum := 0.0
	for _, v := range ns {
		sum += v
	}
	agrees(t, what+" count", float64(s.Count), float64(len(ns)), 0)
	agrees(t, what+" min", s.Min, slices.Min(ns), tolerance)
	agrees(t, what+" max", s.Max, slices.Max(ns), tolerance)
	agrees(t, what+" mean", s.Mean, sum/float64(len(ns)), tolerance)
}

func TestImportAgreesWithSigrok(t *testing.T) {
	testrig.Tools(t, "sigrok-cli")
	session := filepath.Join(t.TempDir(), "demo.sr")
	testrig.Output(t, exec.Command("sigrok-cli", "-d", "demo", "-c", "samplerate=12M", "-C", "D0,D1", "--samples", "12000", "-o", session))
	var periods []float64
	timing := testrig.Output(t, exec.Command("sigrok-cli", "-i", session, "-P", "timing:data=D1:edge=rising", "-A", "timing=time"))
	for line := range strings.Lines(timing) {
		value := printedNumber(t, line, `: ([\d.]+) `)
		if !strings.Contains(line, " ns") {
			value *= 1000
		}
		periods = append(periods, value)
	}
	files := map[string]string{"session": session}
	for _, format := range []string{"vcd", "csv", "csv:time=true", "csv:label=channel:time=true", "csv:label=off"} {
		files[format] = testrig.File(t, "export", testrig.Output(t, exec.Command("sigrok-cli", "-i", session, "-O", format)))
	}
	for format, file := range files {
		agreesWithAll(t, format, imported(t, file, "--measure", "period", "--from", "D1").One("period"), periods, 1)
	}
}

func TestImportAgreesWithTshark(t *testing.T) {
	testrig.Tools(t, "tshark")
	capture := pcapHeader()
	for i := range uint64(200) {
		capture = appendFrame(capture, i*i*1_000_003, i, uint16(5000+i%3), 60)
	}
	original, rewritten := testrig.File(t, "a.pcap", string(capture)), filepath.Join(t.TempDir(), "b.pcapng")
	testrig.Output(t, exec.Command("tshark", "-r", original, "-F", "pcapng", "-w", rewritten))
	printed := testrig.Output(t, exec.Command("tshark", "-r", rewritten, "-Y", "udp.dstport == 5001", "-T", "fields", "-e", "frame.time_delta_displayed"))
	var gaps []float64
	for _, seconds := range regexp.MustCompile(`\d+\.\d{9}`).FindAllString(printed, -1)[1:] {
		gaps = append(gaps, printedNumber(t, seconds+"s", "(.*)"))
	}
	agreesWithAll(t, "gaps", imported(t, rewritten, "--measure", "period", "--flow", "dport=5001").One("period"), gaps, 0.5)
}

func pcapHeader() []byte {
	header, _ := binary.Append(nil, binary.LittleEndian, []uint32{0xa1b23c4d, 0x40002, 0, 0, 65535, 1})
	return header
}

// appendFrame adds a pcap record of a UDP frame that holds a counter.
func appendFrame(file []byte, ns, counter uint64, port uint16, size int) []byte {
	little, big := binary.LittleEndian, binary.BigEndian
	for _, word := range [...]uint32{uint32(1_800_000_000 + ns/1e9), uint32(ns % 1e9), uint32(size), uint32(size)} {
		file = little.AppendUint32(file, word)
	}
	file = big.AppendUint16(append(file, "\x02\x00\x00\x00\x00\x02\x02\x00\x00\x00\x00\x01\x08\x00\x45\x00"...), uint16(size-14))
	file = big.AppendUint16(append(file, "\x00\x00\x40\x00\x40\x11\x00\x00\x0a\x00\x00\x01\x0a\x00\x00\x02\x30\x39"...), port)
	file = big.AppendUint64(append(big.AppendUint16(file, uint16(size-34)), 0, 0), counter)
	return append(file, make([]byte, size-50)...)
}

func TestImportAgreesWithCyclictest(t *testing.T) {
	testrig.Tools(t, "cyclictest")
	report := filepath.Join(t.TempDir(), "report.json")
	text, err := exec.Command("cyclictest", "--default-system", "--quiet", "--loops=200", "--histogram=100", "--json="+report).Output()
	if err != nil {
		t.Skip("cyclictest may not run here:", err)
	}
	printed := string(text)
	for _, args := range [][]string{{report}, {testrig.File(t, "histogram", printed), "--unit", "us"}} {
		s := imported(t, args...).One("release_error", "thread=0")
		agrees(t, "count", float64(s.Count), 200, 0)
		agrees(t, "min", s.Min, 1000*printedNumber(t, printed, `Min Latencies: (\d+)`), 0)
		agrees(t, "max", s.Max, 1000*printedNumber(t, printed, `Max Latencies: (\d+)`), 0)
		agrees(t, "mean", s.Mean, 1000*printedNumber(t, printed, `Avg Latencies: (\d+)`), 1000)
	}
}

// toolServer runs a tool's server on a free loopback port, which replaces PORT in its arguments.
func toolServer(t *testing.T, ready, tool string, args ...string) (port string) {
	t.Helper()
	testrig.Tools(t, tool, "stdbuf")
	socket, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	_, port, _ = net.SplitHostPort(socket.LocalAddr().String())
	_ = socket.Close()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	server := exec.CommandContext(ctx, "stdbuf", append([]string{"-oL", tool}, strings.Fields(strings.ReplaceAll(strings.Join(args, " "), "PORT", port))...)...)
	var output testrig.Buffer
	server.Stdout, server.Stderr = &output, &output
	t.Cleanup(func() {
		cancel()
		_ = server.Wait()
	})
	if err := server.Start(); err != nil {
		t.Fatal(err)
	}
	testrig.Eventually(t, tool+" listens", func() bool { return strings.Contains(output.String(), ready) })
	return port
}

func TestImportAgreesWithSockperf(t *testing.T) {
	port := toolServer(t, "to block on socket", "sockperf", "server", "-i", "127.0.0.1", "-p", "PORT")
	for metric, flags := range map[string][]string{"round_trip": {"--full-rtt"}, "half_round_trip": nil} {
		log := filepath.Join(t.TempDir(), "log.csv")
		printed := testrig.Output(t, exec.Command("sockperf", append([]string{"ping-pong", "-i", "127.0.0.1", "-p", port, "-t", "1", "--mps", "500", "--full-log", log}, flags...)...))
		if !strings.Contains(printed, "<MAX>") {
			t.Skip("the host stalled through the whole of sockperf's second")
		}
		s := imported(t, log).One(metric)
		agrees(t, "count", float64(s.Count), printedNumber(t, printed, `Total (\d+) observations`), 0)
		agrees(t, "min", s.Min, 1000*printedNumber(t, printed, `<MIN> observation = *([\d.]+)`), 1)
		agrees(t, "max", s.Max, 1000*printedNumber(t, printed, `<MAX> observation = *([\d.]+)`), 1)
		agrees(t, "mean", s.Mean, 1000*printedNumber(t, printed, `avg-\w+=([\d.]+)`), 2)
	}
}

func TestImportAgreesWithIrtt(t *testing.T) {
	port := toolServer(t, "ListenerStart", "irtt", "server", "-i", "0", "-b", "127.0.0.1:PORT")
	log := filepath.Join(t.TempDir(), "trips.json")
	testrig.Output(t, exec.Command("irtt", "client", "-Q", "-i", "10ms", "-d", "500ms", "--wait=2s", "-o", log, "127.0.0.1:"+port))
	text, err := os.ReadFile(log)
	if err != nil {
		t.Fatal(err)
	}
	summary := imported(t, log)
	for metric, key := range map[string]string{"round_trip": "rtt", "send_delay": "send_delay", "receive_delay": "receive_delay"} {
		s := summary.One(metric)
		for statistic, got := range map[string]float64{"n": float64(s.Count), "min": s.Min, "max": s.Max, "mean": s.Mean} {
			within := 0.0
			if statistic == "mean" {
				within = 1.001 // irtt cuts its running mean to a whole ns, even one that is only a rounding error short
			}
			agrees(t, metric+" "+statistic, got, printedNumber(t, string(text), fmt.Sprintf(`"%s": \{[^}]*"%s": (-?\d+)`, key, statistic)), within)
		}
	}
}
