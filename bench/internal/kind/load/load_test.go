package load_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/bench/internal/rig/simulated"
	"github.com/hilbench/hilbench/dut/sim"
	"github.com/hilbench/hilbench/internal/units"
)

const switchAt = 2 // in the default model's devices

func TestRateSaysWhoseLimitItFound(t *testing.T) {
	for name, c := range map[string]struct {
		change        func(*sim.Rig)
		keys          string
		rate          float64
		note, warning string
		lowerBound    bool
	}{
		"line":          {rate: 148_809, note: "the line rate"},
		"full size":     {keys: "size: 1518", rate: 8127, note: "the line rate"},
		"tagged":        {keys: "link: ethernet, pcp: 3, size: 1522", rate: 8106, note: "the line rate"},
		"gigabit":       {change: func(r *sim.Rig) { r.Devices[switchAt].Rate = 1e9 }, rate: 1_488_095, note: "the line rate"},
		"max_rate":      {keys: "max_rate: 10%", rate: 14_881, note: "max_rate", lowerBound: true},
		"device":        {change: func(r *sim.Rig) { r.Devices[switchAt].FrameRate = 50_000 }, rate: 50_000, note: "limited by the device"},
		"dead":          {change: func(r *sim.Rig) { r.Devices[switchAt].Loss = 1 }, note: "lost even at 50 a second", warning: "at every rate"},
		"forgiven":      {change: func(r *sim.Rig) { r.Devices[switchAt].Loss = 0.001 }, keys: "allowed_loss: 1%", rate: 148_660, note: "the line rate"},
		"sender":        {change: func(r *sim.Rig) { r.Nodes[0].Costs.Send = 9970 }, rate: 100_000, note: "limited by the sender", warning: "node a could not send faster", lowerBound: true},
		"receiver":      {change: func(r *sim.Rig) { r.Nodes[1].Costs.ClockRead = 20_000 }, rate: 50_000, note: "limited by the receiver", warning: "node b dropped", lowerBound: true},
		"the other way": {change: func(r *sim.Rig) { r.Nodes[0].Costs.Send = 9970 }, keys: "direction: receive", rate: 148_809, note: "the line rate"},
		"a buffer that outlasts a trial": {
			change: func(r *sim.Rig) { r.Devices[switchAt].FrameRate, r.Devices[switchAt].Queue = 142_000, 2000 },
			rate:   142_000, note: "its buffer hides that in one of 200ms",
		},
		"a receiver whose buffer outlasts a trial": {
			change: func(r *sim.Rig) { r.Nodes[1].Costs.ClockRead = 6800 },
			rate:   147_059, note: "limited by the receiver", warning: "node b dropped", lowerBound: true,
		},
		"a deep queue": {
			change: func(r *sim.Rig) { r.Devices[switchAt].FrameRate, r.Devices[switchAt].Queue = 10_000, 100_000 },
			rate:   10_000, note: "limited by the timeout", warning: "raise timeout", lowerBound: true,
		},
	} {
		t.Run(name, func(t *testing.T) {
			model := sim.Default(2)
			if c.change != nil {
				c.change(&model)
			}
			got := simulate(t, model, "kind: rate, device: switch, search: rate, trial: 200ms, "+c.keys)
			got.expect(t, "rate", c.rate, 0.002, c.note)
			if got.figures["rate"].GetLowerBound() != c.lowerBound || !strings.Contains(got.warnings, c.warning) || c.warning == "" && got.warnings != "" {
				t.Errorf("got {%v} and the warnings %q", got.figures["rate"], got.warnings)
			}
		})
	}
}

func TestWhatABufferOrAllowedLossHidesIsNoUncertainty(t *testing.T) {
	for _, c := range []struct {
		rate        units.Frequency
		queue       int
		keys, burst string
	}{
		{120_000, 4000, "", "a whole trial at the line rate lost nothing"},
		{50_000, 4000, "", "limited by the device"},
		{145_000, 64, "allowed_loss: 5%", "frames, which is within allowed_loss"},
	} {
		model := sim.Default(2)
		model.Devices[switchAt].FrameRate, model.Devices[switchAt].Queue = c.rate, c.queue
		got := simulate(t, model, "kind: rate, device: switch, trial: 100ms, "+c.keys)
		got.expect(t, "rate", float64(c.rate), 0.002, "limited by the device")
		if f := got.figures["rate"]; f.GetLowerBound() || f.GetUncertainty() > 0.006*float64(c.rate) {
			t.Errorf("%+v: the rate is {%v}", c, f)
		}
		if note := got.figures["burst"].GetNote(); !strings.Contains(note, c.burst) {
			t.Errorf("%+v: the burst's note is %q", c, note)
		}
	}
}

func TestBurstFillsTheQueue(t *testing.T) {
	model := sim.Default(2)
	model.Devices[switchAt].FrameRate = 50_000
	got := simulate(t, model, "kind: rate, device: switch, trial: 100ms")
	// Frame k comes at k × 6.72 µs, and one leaves each 20 µs, so it finds k − ⌊0.336 k⌋ − 1
	// others waiting. Frame 97 is the first to find 64.
	got.expect(t, "burst", 97, 0, "a burst of 98 at the line rate")
	got.expect(t, "throughput", 50_000*84*8, 0.002, "limited by the device")
	got.expect(t, "top_rate", 148_809, 0.002, "did not come")
}

func TestLoadDelaysFramesByTheirPriority(t *testing.T) {
	const (
		step = "kind: one-way, method: same-clock, device: switch, count: 2000, interval: 500us, rounds: 1, "
		// Idle, a frame takes 27.32 µs, give or take the NICs' 0.15. A full frame holds an output for 123.04 µs.
		idle, jitter, full = 27_320, 200, 123_040
	)
	for keys, ahead := range map[string]int64{
		"load: none":                                         0,
		"load: {rate: 50%}":                                  1,
		"load: {rate: 100%}":                                 64,
		"load: {rate: 100%, from: c, to: d}":                 0,
		"load: {rate: 100%}, dscp: 46":                       1,
		"load: {rate: 100%, dscp: 8}":                        1,
		"load: {rate: 100%, pcp: 3}, link: ethernet, pcp: 4": 1,
	} {
		got := simulate(t, sim.Default(4), step+keys)
		worst := slices.Max(got.samples)
		// The measured frames in a full queue are short ones, and take the place of some full frames.
		if low := idle + ahead*full*3/4 - jitter; worst < low || worst > idle+ahead*full+jitter {
			t.Errorf("%s: the worst frame took %d ns, want that of %d full frames ahead of it", keys, worst, ahead)
		}
	}
}

func TestLoadReachedIsReported(t *testing.T) {
	const step = "kind: one-way, count: 600, rounds: 3, "
	for _, c := range []struct {
		keys string
		want float64
		note string
	}{
		{"device: switch, load: {rate: 30%}", 30e6, "from c to b, in frames of 1518"},
		{"device: cable, load: {rate: 20Mb/s, size: 200}", 20e6, "from a to b, in frames of 200"},
		{"device: hub, load: {rate: 1000/s, size: 105, from: b}", 1e6, "from b to a"},
		{"device: switch, direction: receive, load: {rate: 1%}", 1e6, "from c to a"},
	} {
		got := simulate(t, sim.Default(3), step+c.keys)
		got.expect(t, "load_sent", c.want, 0.002, c.note)
		got.expect(t, "load_received", c.want, 0.002, "")
		if len(got.samples) != 600 || got.warnings != "" {
			t.Errorf("%s: %d samples, and the warnings %q", c.keys, len(got.samples), got.warnings)
		}
	}
	got := simulate(t, sim.Default(3), step+"device: switch, dscp: 46, load: {rate: 1Gb/s}")
	if got.expect(t, "load_sent", 100e6, 0.002, "1 Gb/s asked for"); !strings.Contains(got.warnings, "fell short of 1Gb/s") {
		t.Errorf("the warnings are %q", got.warnings)
	}
}

func TestBadKeysAreNamed(t *testing.T) {
	layout := simulated.New().Layout()
	layout.Paths[1].RateBps = 0
	for step, want := range map[string]string{
		"kind: round-trip, load: {size: 100}":                   "load.rate: give a rate",
		"kind: round-trip, load: {rate: 50}":                    "want a share of the line rate",
		"kind: round-trip, load: {rate: 150%}":                  "above 100%",
		"kind: round-trip, load: {rate: 5MB/s}":                 "not a bit rate",
		"kind: round-trip, load: {rate: 1kb/s}":                 "load.rate: 1kb/s is 0.08",
		"kind: round-trip, device: hub, load: {rate: 5%}":       "the line rate of hub",
		"kind: round-trip, load: {rate: 5%, size: 9000}":        "load.size: 9000 is above",
		"kind: round-trip, load: {rate: 5%, from: c}":           `load.from: device cable has no node "c"`,
		"kind: round-trip, load: {rate: 5%, from: a, to: a}":    "load.to: from and to are both",
		"kind: round-trip, load: {rate: 5%, pcp: 8}":            "load.pcp: 8 is not from 0 to 7",
		"kind: round-trip, load: {rate: 5%, pcp: 1, link: udp}": "load.pcp: only raw frames",
		"kind: round-trip, dscp: 64":                            "dscp: 64 is not from 0 to 63",
		"kind: round-trip, link: ethernet, dscp: 1":             "dscp: only IP",
		"kind: round-trip, nic: eth7":                           `through "eth7"; it does through eth0, eth1`,
		"kind: round-trip, nic: all, from: z":                   `from: the rig has no node "z"`,
		"kind: round-trip, nic: all, from: c, device: cable":    "an interface that joins node c to node a",
		"kind: rate, trial: 1ms":                                "trial: must be",
		"kind: rate, resolution: 0":                             "resolution: must be",
		"kind: rate, max_rate: 5/s":                             "max_rate: 5",
		"kind: rate, link: udp6":                                "size: 64 is below",
	} {
		if _, err := planStep(layout, step); err == nil || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), "s.yaml:1") {
			t.Errorf("%s: got %v, want %q", step, err, want)
		}
	}
}

func TestASlowMediumIsNotBlamedOnTheSender(t *testing.T) {
	got := simulate(t, sim.Default(3), "kind: rate, size: 1518, search: rate, medium: {model: tdma, rate: 10Mb/s, slot: 2ms, joins: [a, b, c]}")
	got.expect(t, "rate", 270.9, 0.01, "port took no more")
}

func TestABurstNeedsAKnownSpeed(t *testing.T) {
	model := sim.Default(2)
	model.Nodes[0].Costs.Send, model.Devices[switchAt].FrameRate = 20*units.Microsecond, 20_000
	const keys = "kind: rate, device: switch, search: burst, trial: 200ms"
	if f := simulate(t, model, keys).figures["burst"]; f.Value != nil || !strings.Contains(f.GetNote(), "the sender reached only") {
		t.Errorf("from a slow sender: %v", f)
	}
	// At twice the switch's rate, half of the frames wait in its queue of 64.
	simulate(t, model, keys+", max_rate: 40000/s").expect(t, "burst", 128, 0.03, "limited by the device")
}
