package transfer_test

import (
	"math"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/bench/internal/kind/kindtest"
	"github.com/hilbench/hilbench/bench/internal/kind/transfer"
	"github.com/hilbench/hilbench/bench/internal/rig/simulated"
	"github.com/hilbench/hilbench/dut/sim"
	"github.com/hilbench/hilbench/reports/runfolder"
)

const cableAt, switchAt = 0, 2 // in the default model's devices

// ideal has nodes that take no time, and true clocks.
func ideal() sim.Rig {
	model := sim.Default(4)
	for i := range model.Nodes {
		node := &model.Nodes[i]
		node.Clock.Drift, node.Costs, node.NICs[0].Send, node.NICs[0].Receive = 0, sim.Costs{}, sim.Delay{}, sim.Delay{}
	}
	return model
}

type result struct {
	kindtest.Result
	figures map[string]float64
}

func simulate(t *testing.T, model sim.Rig, keys string) result {
	t.Helper()
	r := result{kindtest.Simulate(t, transfer.Kinds(), model, "{kind: transfer, "+keys+"}"), map[string]float64{}}
	for _, f := range r.Figures() {
		r.figures[f.GetName()] = kindtest.Value(f)
	}
	if warned := r.Warnings(); warned != "" {
		t.Errorf("%s: %s", keys, warned)
	}
	return r
}

func lost(samples []runfolder.Sample) (n int) {
	for _, s := range samples {
		if s.Flags == runfolder.Lost {
			n++
		}
	}
	return n
}

func TestTimesOnACable(t *testing.T) {
	// At 80 ns a byte, with 8 of preamble and 46 of headers: a block of 500 and its header of 2 take
	// 44.48 µs, an acknowledgement of the least size 5.76 µs, and the gap between two frames 0.96 µs.
	const block, ack, gap = 44_480, 5760, 960
	for protocol, want := range map[string][2]int64{
		"unreliable":   {0, 4*block + 3*gap},
		"per-object":   {4*block + 3*gap + ack, 4*block + 3*gap},
		"per-block":    {4 * (block + ack), 4*block + 3*ack},
		"windowed":     {4*block + 3*gap + ack, 4*block + 3*gap},
		"asynchronous": {4*block + 3*gap + ack, 4*block + 3*gap},
	} {
		got := simulate(t, ideal(), "count: 5, channel: {block: 500, protocol: "+protocol+"}")
		for i, metric := range []string{"transfer", "delivery"} {
			samples := got.Samples(metric)
			if (len(samples) == 5) != (want[i] > 0) {
				t.Errorf("%s has %d samples of %s", protocol, len(samples), metric)
			}
			for _, s := range samples {
				if s != (runfolder.Sample{Value: want[i]}) {
					t.Errorf("%s: %s is %+v, want %d", protocol, metric, s, want[i])
				}
			}
		}
	}
}

func TestLossIsMendedOrReported(t *testing.T) {
	model := sim.Default(2)
	model.Devices[cableAt].Loss = 0.2
	for _, link := range []string{"udp", "udp6", "ethernet", "xdp"} {
		for _, protocol := range []string{"per-object", "per-block", "windowed", "asynchronous"} {
			keys := "count: 100, link: " + link + ", channel: {block: 500, timeout: 1ms, protocol: " + protocol
			if got := simulate(t, model, keys+", retries: 50}").figures; got["delivered"] != 1 || got["failed"] != 0 || got["repeats"] < 50 {
				t.Errorf("%s: %v", keys, got)
			}
			got := simulate(t, model, keys+", retries: 1}")
			failed, missing := lost(got.Samples("transfer")), lost(got.Samples("delivery"))
			if failed < 10 || failed > 90 || missing > failed || got.figures["failed"] != float64(failed)/100 || got.figures["delivered"] != float64(100-missing)/100 {
				t.Errorf("%s with one retry: %d failed and %d never came; %v", keys, failed, missing, got.figures)
			}
		}
	}
	got := simulate(t, model, "count: 4000, channel: {block: 500, protocol: unreliable}")
	if want := math.Pow(0.8, 4); math.Abs(got.figures["delivered"]-want) > 0.03 || len(got.Primary()) != 4000 || !math.IsNaN(got.figures["failed"]) {
		t.Errorf("unreliable: %v of %d came, want %v", got.figures, len(got.Primary()), want)
	}
}

func TestADeadPathAndItsStandby(t *testing.T) {
	model := ideal()
	model.Devices[switchAt].Loss = 1
	const keys = "device: switch, count: 10, channel: {timeout: 1ms, retries: 2}"
	if got := simulate(t, model, keys); got.figures["failed"] != 1 || lost(got.Primary()) != 10 {
		t.Errorf("without a standby: %v", got.figures)
	}
	got := simulate(t, model, keys+", standby: {device: cable, link: ethernet}")
	if s := got.Primary(); got.figures["delivered"] != 1 || got.figures["failovers"] != 1 || s[0].Value != 3e6+s[1].Value {
		t.Errorf("want the first object three timeouts late: %v, %v", got.figures, s)
	}
}

func TestPriorityOnASharedInterface(t *testing.T) {
	worst := func(priority string) (ns int64) {
		got := simulate(t, ideal(), "count: 50, object: 100, channel: {priority: "+priority+"}, beside: {object: 100000, priority: 3}")
		for _, s := range got.Primary() {
			ns = max(ns, s.Value)
		}
		if rate := got.figures["beside_goodput"]; rate < 90e6 || rate > 96e6 { // 1469 of each 1538 bytes are data
			t.Errorf("the other channel carried %v b/s", rate)
		}
		return ns
	}
	// A full frame takes 123 µs, and the other's object 8.4 ms.
	if above, below := worst("4"), worst("2"); above > 150_000 || below < 7_000_000 {
		t.Errorf("the worst is %d ns above the other channel, and %d below it", above, below)
	}
}

func TestBadKeys(t *testing.T) {
	for keys, want := range map[string]string{
		"object: 3":                            "object: 3 is not from 4",
		"count: 0":                             "count: 0",
		"gap: -1ms":                            "gap: -1ms",
		"stamps: kernel":                       "use user",
		"band: {from: 1s}":                     "band: give two times",
		"channel: {protocol: tcp}":             "per-block",
		"channel: {priority: 8}":               "channel.priority: 8",
		"channel: {timeout: 0s}":               "channel.timeout",
		"channel: {packet: 1473}":              "channel.packet: 1473 is not from 8 to 1472",
		"link: ethernet, channel: {packet: 8}": "from 12 to 1500",
		"beside: {window: 0}":                  "beside.window",
		"flood: {from: z}":                     "flood.from",
		"standby: {device: cable}":             "standby.device: cable is the step's own",
		"standby: {device: wifi}":              "none of the rig's",
		"standby: {device: hub}, channel: {protocol: unreliable}":          "never learns",
		"object: 4000000, channel: {protocol: asynchronous, queue: 17}":    "64 MiB",
		"published: {figures: [{of: p50, value: 1}]}":                      "published.source",
		"published: {source: s, figures: [{of: p51x, value: 1}]}":          "published.figures[0].of",
		"published: {source: s, figures: [{of: p50}]}":                     "published.figures[0].value",
		"published: {source: s, figures: [{of: p50, where: x, value: 1}]}": "published.figures[0].where",
	} {
		if _, err := kindtest.Try(t, transfer.Kinds(), simulated.New(), "{kind: transfer, "+keys+"}"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", keys, err, want)
		}
	}
}
