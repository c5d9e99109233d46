package latency_test

import (
	"math"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/kindtest"
	"github.com/hilbench/hilbench/bench/internal/kind/latency"
	"github.com/hilbench/hilbench/bench/internal/rig/simulated"
	"github.com/hilbench/hilbench/dut/sim"
)

// onMedium runs round trips on exact clocks, and returns their range in µs and the figures.
func onMedium(t *testing.T, keys string) (least, most float64, figures map[string]float64) {
	model := sim.Default(4)
	for i := range model.Nodes {
		model.Nodes[i].Clock, model.Nodes[i].Costs = sim.Clock{}, sim.Costs{}
	}
	result := kindtest.Simulate(t, kind.WithMediumFigures(latency.Kinds()), model, "{kind: round-trip, count: 200, limits: {collisions: 9}, "+keys+"}")
	least, figures = math.Inf(1), map[string]float64{}
	for _, s := range result.Primary() {
		if s.Flags == 0 {
			least, most = min(least, float64(s.Value)/1000), max(most, float64(s.Value)/1000)
		}
	}
	for _, f := range result.Figures() {
		figures[f.GetName()] = kindtest.Value(f)
	}
	return least, most, figures
}

func TestAStepsOwnMedium(t *testing.T) {
	const plain = "size: 100, interval: 1ms, medium: {rate: 8Mb/s, framing: plain, pre_delay: 1us, post_delay: 2us, "
	for keys, want := range map[string][2]float64{
		"model: csma-amp}":                                   {206, 206},
		"model: [cable, switch]}":                            {206, 406},
		"model: cable, min_frame: 150}":                      {306, 306},
		"model: cable, nodes: [{name: b, pre_delay: 11us}]}": {216, 216},
		"model: fdma}":                                       {406, 406},
		"model: fdma, nodes: [{name: c, share: 50%}]}":       {806, 806},
		"model: tdma, slot: 250us, order: [a, c, c, b]}":     {852, 852},
	} {
		if least, most, _ := onMedium(t, plain+keys); least != want[0] || most != want[1] {
			t.Errorf("%s: from %v to %v µs, want %v", keys, least, most, want)
		}
	}
	// Two frames of 100 µs in each millisecond; one in ten is lost, and a lost question has no answer.
	_, _, figures := onMedium(t, plain+"model: csma-amp, loss: 10%}")
	if u, drops := figures["utilisation"], figures["random_drops"]; u < 0.18 || u > 0.2 || drops < 20 || drops > 60 {
		t.Errorf("got %v, want a utilisation near 0.19 and about 38 drops", figures)
	}
	if _, _, figures = onMedium(t, "medium: {model: csma-cd, delay: 1us}, load: {rate: 60%}"); figures["collisions"] == 0 {
		t.Errorf("a loaded bus had no collisions: %v", figures)
	}
}

func TestCANPriority(t *testing.T) {
	const bus = "link: can, size: 8, interval: 10ms, medium: {model: csma-amp, rate: 1Mb/s, pre_delay: 0, post_delay: 0}"
	// A frame takes from 111 to 135 bits, and can find one other under way.
	if least, most, _ := onMedium(t, bus); least < 2*111-3 || most > 2*135 {
		t.Errorf("idle: from %v to %v µs", least, most)
	}
	if _, most, figures := onMedium(t, bus+", priority: 1, load: {rate: 100%}"); most < 2*135 || most > 4*135 || figures["utilisation"] < 0.999 {
		t.Errorf("above a flood: up to %v µs, and %v", most, figures)
	}
	if _, most, _ := onMedium(t, bus+", load: {rate: 100%, priority: 1}"); most != 0 && most < 10_000 {
		t.Errorf("below a flood: up to %v µs, want it starved", most)
	}
	if least, _, _ := onMedium(t, "link: can, size: 8"); least < 2*108 || least > 2*150 {
		t.Errorf("on the bus that CAN brings: %v µs", least)
	}
}

func TestBadMedia(t *testing.T) {
	for keys, want := range map[string]string{
		"medium: {model: tdma}":                                "needs a slot",
		"medium: {model: round-robin, order: [a, x]}":          `no node "x"`,
		"medium: {model: fdma, nodes: {name: a, share: 100%}}": "less than 1 b/s",
		"link: can, size: 8, medium: {model: csma-amp}":        "at most 1Mb/s",
		"link: can": "size: it must be 8 here, not 64",
		"medium: {model: csma-amp, rate: 1Mb/s, framing: can}": "needs link: can",
		"priority: 8": "not from 0 to 7",
	} {
		if _, err := kindtest.Try(t, latency.Kinds(), simulated.New(), "{kind: round-trip, "+keys+"}"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", keys, err, want)
		}
	}
	if _, err := kindtest.Try(t, latency.Kinds(), kindtest.Unmodelled{Rig: simulated.New()}, "{kind: round-trip, medium: {}}"); err == nil || !strings.Contains(err.Error(), "only the simulator") {
		t.Errorf("on a live rig: got %v", err)
	}
}
