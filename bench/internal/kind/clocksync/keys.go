// Package clocksync is the kind that runs IEEE 1588 between nodes, and sets each slave's
// own estimate of its offset beside the true one.
package clocksync

import (
	"cmp"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/load"
	"github.com/hilbench/hilbench/bench/internal/kind/slotted"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/pi"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	metricTrue          = "true_offset"
	metricTrueSize      = "true_offset_magnitude"
	metricEstimate      = "estimated_offset"
	metricEstimateSize  = "estimated_offset_magnitude"
	metricDelay         = "path_delay"
	figureSettling      = "settling_time"
	figureCorrection    = "frequency_correction"
	figureSteps         = "clock_steps"
	figureMasterChanges = "master_changes"
)

const (
	maxNodes                 = 8
	minInterval, maxInterval = units.Millisecond, 64 * units.Second
	maxSpan                  = 30 * 24 * units.Hour
)

// Kinds returns the kind.
func Kinds() []suite.Kind {
	return []suite.Kind{{
		Name: "clock-sync", New: newParams,
		Metrics: []string{metricTrueSize, metricTrue, metricEstimateSize, metricEstimate, metricDelay},
		Figures: slices.Concat([]suite.Figure{
			{Name: figureSettling, Unit: pb.Unit_UNIT_NANOSECONDS}, {Name: figureCorrection, Unit: pb.Unit_UNIT_PPM},
			{Name: figureSteps}, {Name: figureMasterChanges},
		}, slotted.Figures(), load.Figures()),
	}}
}

// Params holds the keys.
type Params struct {
	kind.Network
	// Nodes are in the order in which they become master.
	Nodes  []string `key:"nodes" excludes:"slaves"`
	Slaves int      `key:"slaves" excludes:"nodes"`
	Master string   `key:"master" oneof:"elected,outside"`
	Domain int      `key:"domain"`

	SyncInterval     units.Duration  `key:"sync_interval"`
	AnnounceInterval *units.Duration `key:"announce_interval"`
	Servo            Servo           `key:"servo"`
	// Offset and Drift put the slaves' virtual clocks off.
	Offset *units.Duration `key:"offset"`
	Drift  *units.PPM      `key:"drift"`

	Warmup    *units.Duration `key:"warmup"`
	Duration  *units.Duration `key:"duration"`
	Tolerance units.Duration  `key:"tolerance"`
	Truth     string          `key:"truth" oneof:"auto,probe,none"`

	Load *load.Background `key:"load"`
	slotted.Timetable
	kind.Waiting
}

// Servo holds the keys of the PI controller.
type Servo struct {
	Ap        float64        `key:"ap"`
	Ai        float64        `key:"ai"`
	StepAbove units.Duration `key:"step_above"`
	StepFirst bool           `key:"step_first"`
}

// SetDefaults gives the usual gains.
func (s *Servo) SetDefaults() { s.Ap, s.Ai, s.StepAbove = 10, 1000, units.Second }

func newParams() suite.Params {
	p := &Params{
		Network: kind.DefaultNetwork(), Slaves: 1, Master: "elected", SyncInterval: units.Second / 128,
		Tolerance: 20 * units.Microsecond, Truth: "auto", Waiting: kind.DefaultWaiting(),
	}
	p.Link, p.Stamps = "ethernet", "kernel"
	p.Servo.SetDefaults()
	return p
}

func (p *Params) outside() bool { return p.Master == "outside" }

// announce is long enough for a stalled host not to look like a lost master.
func (p *Params) announce() units.Duration {
	return *cmp.Or(p.AnnounceInterval, new(min(max(2*p.SyncInterval, 250*units.Millisecond), maxInterval)))
}

// warmup covers the election, and eight time constants of the usual servo.
func (p *Params) warmup() units.Duration {
	return *cmp.Or(p.Warmup, new(6*p.announce()+700*p.SyncInterval))
}

// length is that of the whole step.
func (p *Params) length() units.Duration {
	return p.warmup() + *cmp.Or(p.Duration, new(500*p.SyncInterval))
}

// Check validates the keys.
func (p *Params) Check() error {
	within := func(key string, d *units.Duration, low, high units.Duration) error {
		if d != nil && (*d < low || *d > high) {
			return suite.Errorf(key, "must be from %v to %v", low, high)
		}
		return nil
	}
	switch {
	case p.Link != "ethernet":
		return suite.Errorf("link", "PTP runs over raw Ethernet here: use link: ethernet")
	case p.Direction != "send":
		return suite.Errorf("direction", "PTP's frames go both ways; to choose the master, use from or nodes")
	case p.Domain < 0 || p.Domain > 127:
		return suite.Errorf("domain", "must be from 0 to 127")
	case !pi.Stable(p.Servo.Ap, p.Servo.Ai):
		return suite.Errorf("servo", "with ap %v and ai %v the clock would never settle; they divide the offset, so try 10 and 1000, or 2 and 10", p.Servo.Ap, p.Servo.Ai)
	case p.Drift != nil && !(*p.Drift >= -1000 && *p.Drift <= 1000):
		return suite.Errorf("drift", "must be from -1000ppm to 1000ppm")
	case p.outside() && p.Truth == "probe":
		return suite.Errorf("truth", "an outside master has no probe")
	}
	return cmp.Or(p.checkNodes(), within("sync_interval", &p.SyncInterval, minInterval, maxInterval),
		within("announce_interval", p.AnnounceInterval, minInterval, maxInterval), within("servo.step_above", &p.Servo.StepAbove, units.Microsecond, maxSpan),
		within("offset", p.Offset, -maxSpan, maxSpan), within("warmup", p.Warmup, 0, maxSpan),
		within("duration", p.Duration, p.SyncInterval, maxSpan), within("tolerance", &p.Tolerance, 1, units.Second))
}

func (p *Params) checkNodes() error {
	masters := 1
	if p.outside() {
		masters = 0
	}
	switch {
	case len(p.Nodes) == 0 && (p.Slaves < 1 || p.Slaves > maxNodes-masters):
		return suite.Errorf("slaves", "must be from 1 to %d", maxNodes-masters)
	case len(p.Nodes) == 0:
	case p.From != "" || p.To != "":
		return suite.Errorf("nodes", "give either nodes, or from and to")
	case len(p.Nodes) <= masters || len(p.Nodes) > maxNodes:
		return suite.Errorf("nodes", "name from %d to %d", masters+1, maxNodes)
	case len(slices.Compact(slices.Sorted(slices.Values(p.Nodes)))) < len(p.Nodes):
		return suite.Errorf("nodes", "a node is given twice")
	}
	return nil
}
