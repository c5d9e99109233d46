package rack

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/internal/access"
	"github.com/hilbench/hilbench/internal/stamp"
	"github.com/hilbench/hilbench/internal/testrig"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	coordinateArgument = "coordinate"
	lowRateInterval    = 100 * time.Millisecond
)

// pairs returns a running rack in which each two nodes have a cable.
func pairs(t testing.TB, nodes int) *testrig.Rack {
	t.Helper()
	var names []string
	for i := range nodes {
		names = append(names, fmt.Sprint("n", i))
	}
	rack := testrig.NewRack(t, names...)
	for i := 0; i < nodes; i += 2 {
		rack.Cable(fmt.Sprint("p", i), names[i], names[i+1])
	}
	return rack.Start()
}

// tally is what a coordinator saw of one round on all its nodes, and what that cost it.
type tally struct {
	Received []int // by task
	CPU      time.Duration
	Wall     time.Duration
	PeakKiB  int64
}

func (*tally) Begin(rig.Start) {}

func (t *tally) Collect(chunk rig.Chunk) error {
	for i := range chunk.Records.Len() {
		if chunk.Records.At(i).Point == stamp.Point(pb.Point_POINT_RECEIVED) {
			t.Received[chunk.Task]++
		}
	}
	return nil
}

// coordinate has every pair exchange count frames, all at once. The
// coordinator is this test's program, started again on the rack's own host.
func coordinate(t testing.TB, rack *testrig.Rack, count int) (result tally) {
	t.Helper()
	command := rack.Coordinator.Exec(must(os.Executable()), coordinateArgument, rack.File(), filepath.Join(rack.Certs, "user-me"), strconv.Itoa(count))
	if err := json.Unmarshal([]byte(testrig.Output(t, command)), &result); err != nil {
		t.Fatal(err)
	}
	return result
}

func coordinateIfAsked() {
	if len(os.Args) != 5 || os.Args[1] != coordinateArgument {
		return
	}
	ctx, count := context.Background(), uint64(must(strconv.Atoi(os.Args[4])))
	r := must(New(must(decode(os.Args[2], string(must(os.ReadFile(os.Args[2]))))), Settings{Credentials: must(access.Load(os.Args[3]))}))
	must(r.Open(ctx, r.Layout().Nodes))
	round := rig.Round{Wait: pb.Wait_WAIT_SLEEP, Period: int64(lowRateInterval)}
	for i, path := range r.Layout().Paths {
		task := func(role *pb.Role) *pb.Task {
			return &pb.Task{Role: role, Link: &pb.Link{Kind: pb.LinkKind_LINK_KIND_UDP, Interface: path.Name}, ExpectedRecords: 8 * count}
		}
		ping := &pb.Ping{Schedule: &pb.Schedule{IntervalNs: int64(lowRateInterval), Count: count}, PayloadBytes: 64, Answered: true, LingerNs: int64(20 * time.Second)}
		round.Tasks = append(round.Tasks,
			rig.Task{Node: path.Ports[0].Node, Leads: true, Peers: []int{2*i + 1}, Task: task(&pb.Role{Role: &pb.Role_Ping{Ping: ping}})},
			rig.Task{Node: path.Ports[1].Node, Peers: []int{2 * i}, Task: task(&pb.Role{Role: &pb.Role_Echo{Echo: &pb.Echo{Answer: true}}})})
	}
	result, began := &tally{Received: make([]int, len(round.Tasks))}, time.Now()
	before, _ := usage()
	must(r.Run(ctx, round, result))
	result.CPU, result.PeakKiB = usage()
	result.CPU, result.Wall = result.CPU-before, time.Since(began)
	if r.Close() != nil || json.NewEncoder(os.Stdout).Encode(result) != nil {
		os.Exit(1)
	}
	os.Exit(0)
}

func usage() (cpu time.Duration, peakKiB int64) {
	var used syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &used)
	// Maxrss would include the process that this one was started from.
	for line := range strings.Lines(string(must(os.ReadFile("/proc/self/status")))) {
		_, _ = fmt.Sscanf(line, "VmHWM: %d", &peakKiB)
	}
	return time.Duration(used.Utime.Nano() + used.Stime.Nano()), peakKiB
}

func TestOneCoordinatorRuns32Nodes(t *testing.T) {
	if testing.Short() {
		t.Skip("this test starts 64 processes")
	}
	rack := pairs(t, 32)
	result := coordinate(t, rack, 10)
	if !slices.Equal(result.Received, slices.Repeat([]int{10}, 32)) {
		t.Errorf("with all at once, the nodes received %v frames", result.Received)
	}
	all := rack.Client("run", roundTrips(t, "device: all, count: 10, rounds: 1"), "--json").Expect(0).Summary().All("round_trip")
	for _, series := range all {
		whole(t, series, 10)
	}
	if len(all) != 16 {
		t.Errorf("a suite measured %d of 16 paths", len(all))
	}
}

// BenchmarkCostPerNode takes the difference between 32 nodes and 2, at 10 frames a second each.
func BenchmarkCostPerNode(b *testing.B) {
	few, many := coordinate(b, pairs(b, 2), 10*b.N), coordinate(b, pairs(b, 32), 10*b.N)
	share := func(t tally) float64 { return t.CPU.Seconds() / t.Wall.Seconds() }
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(1e6*(share(many)-share(few))/30, "cpu-us/node/s")
	b.ReportMetric(float64(many.PeakKiB-few.PeakKiB)/30, "KiB/node")
}

// BenchmarkCostPerSample takes the difference between two real runs of one
// length, at 20,000 and at 100 round trips a second. It includes the reports.
func BenchmarkCostPerSample(b *testing.B) {
	rack := testrig.TwoHosts(b)
	run := func(interval string) (cpu time.Duration, samples int, bytes int64) {
		suite := testrig.File(b, "s.yaml", fmt.Sprintf("steps: [{name: rtt, kind: round-trip, wait: sleep, duration: %ds, interval: %s}]", b.N, interval))
		p := rack.Client("run", suite, "--json", "--out", "run").Expect(0)
		series := p.Summary().One("round_trip")
		return p.ProcessState.UserTime() + p.ProcessState.SystemTime(), series.Count + series.Lost + series.Dropped, must(os.Stat(filepath.Join(p.Dir, "run", "samples.bin"))).Size()
	}
	idleCPU, idleSamples, idleBytes := run("10ms")
	cpu, samples, bytes := run("50us")
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(cpu-idleCPU)/float64(samples-idleSamples), "cpu-ns/sample")
	b.ReportMetric(float64(bytes-idleBytes)/float64(samples-idleSamples), "disk-B/sample")
}
