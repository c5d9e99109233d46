// Package fttstudy is the kind that draws random sets of FTT-CAN streams, and finds what share of
// them each scheduling policy can carry. It is arithmetic, and uses no node.
package fttstudy

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/document"
	"github.com/hilbench/hilbench/internal/ftt"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	figureShare     = "schedulable"
	figureUpTo      = "all_fit_up_to"
	figureBound     = "bound"
	figureUnder     = "sets_under_bound"
	figureUnderFail = "misses_under_bound"
	figureSets      = "sets"

	maxSets = 1_000_000
)

// Kinds returns the kind.
func Kinds() []suite.Kind {
	ratio := pb.Unit_UNIT_RATIO
	return []suite.Kind{{
		Name: "ftt-study",
		New: func() suite.Params {
			return &Params{Sets: 1000, Cycles: 1000, Rate: 125_000, MinBytes: 1, MaxBytes: ftt.MaxCANData, MinDeadline: 1, Against: "bus", Bin: 0.02}
		},
		Figures: []suite.Figure{
			{Name: figureShare, Unit: ratio}, {Name: figureUpTo, Unit: ratio}, {Name: figureBound, Unit: ratio},
			{Name: figureUnder}, {Name: figureUnderFail}, {Name: figureSets},
		},
	}}
}

// Params holds the keys.
type Params struct {
	Rate     units.BitRate  `key:"rate"`
	Cycle    units.Duration `key:"cycle"`
	Overhead units.Duration `key:"overhead"`
	Groups   []Group        `key:"groups"`
	MinBytes int            `key:"min_bytes"`
	MaxBytes int            `key:"max_bytes"`
	// MinDeadline is the least deadline, as a share of the period.
	MinDeadline units.Ratio `key:"min_deadline"`
	// Every set is tried under each of Policies with each of Packings.
	Policies []string `key:"policies"`
	Packings []string `key:"packings"`
	Sets     int      `key:"sets"`
	// Cycles is how long a set must run without a miss.
	Cycles  int64       `key:"cycles"`
	Against string      `key:"against" oneof:"bus,payload"`
	Bin     units.Ratio `key:"bin"`
}

// Group is some streams of each set, with periods in cycles.
type Group struct {
	Count     int   `key:"count"`
	MinPeriod int64 `key:"min_period"`
	MaxPeriod int64 `key:"max_period"`
}

func (p *Params) streams() (n int) {
	for _, g := range p.Groups {
		n += g.Count
	}
	return n
}

// Check validates the keys.
func (p *Params) Check() error {
	for i, g := range p.Groups {
		key := fmt.Sprintf("groups[%d]", i)
		if g.Count < 1 || g.Count > ftt.MaxCANStreams {
			return suite.Errorf(key+".count", "must be from 1 to %d", ftt.MaxCANStreams)
		}
		if g.MinPeriod < 1 || g.MinPeriod > g.MaxPeriod || g.MaxPeriod > ftt.MaxPeriod {
			return suite.Errorf(key, "periods count cycles, and must run 1 ≤ min_period ≤ max_period ≤ %d", ftt.MaxPeriod)
		}
	}
	switch n := p.streams(); {
	case n < 1 || n > ftt.MaxCANStreams:
		return suite.Errorf("groups", "give 1 to %d streams in all, such as [{count: 10, min_period: 1, max_period: 4}]", ftt.MaxCANStreams)
	case p.Rate < 1000 || p.Rate > 1_000_000:
		return suite.Errorf("rate", "must be from 1kb/s to 1Mb/s")
	case p.Cycle <= 0 || p.Cycle > ftt.MaxCycle:
		return suite.Errorf("cycle", "give the length of the elementary cycle, up to %v", units.Duration(ftt.MaxCycle))
	case p.Overhead < 0 || p.Overhead >= p.Cycle:
		return suite.Errorf("overhead", "must be from 0 to less than the cycle")
	case p.MinBytes < 0 || p.MinBytes > p.MaxBytes || p.MaxBytes > ftt.MaxCANData:
		return suite.Errorf("max_bytes", "sizes must run 0 ≤ min_bytes ≤ max_bytes ≤ %d", ftt.MaxCANData)
	case p.config().Window < p.longest():
		return suite.Errorf("cycle", "the trigger message and the overhead leave no room for a frame of %v", units.Duration(p.longest()))
	case p.MinDeadline <= 0 || p.MinDeadline > 1:
		return suite.Errorf("min_deadline", "must be above 0%% and at most 100%% of the period")
	case p.Sets < 1 || p.Sets > maxSets:
		return suite.Errorf("sets", "must be from 1 to %d", maxSets)
	case p.Cycles < 1 || p.Cycles > ftt.MaxPeriod:
		return suite.Errorf("cycles", "must be from 1 to %d", ftt.MaxPeriod)
	case p.Bin < 0.001 || p.Bin > 1:
		return suite.Errorf("bin", "must be from 0.1%% to 100%%")
	}
	for i, g := range p.Groups {
		if g.MaxPeriod > p.Cycles {
			return suite.Errorf("cycles", "%d are too few to see the first deadline of groups[%d], whose periods reach %d", p.Cycles, i, g.MaxPeriod)
		}
	}
	_, err := p.schedulers()
	return err
}

func (p *Params) longest() int64 { return ftt.CANTime(p.MaxBytes, int64(p.Rate)) }

func (p *Params) config() ftt.Config {
	trigger := ftt.CANTime(ftt.CANTriggerBytes(p.streams()), int64(p.Rate))
	return ftt.Config{Length: int64(p.Cycle), Trigger: trigger, Overhead: int64(p.Overhead), Window: int64(p.Cycle-p.Overhead) - trigger}
}

// schedulers returns a configuration for each policy and packing.
func (p *Params) schedulers() (all []ftt.Config, err error) {
	policies, err := choose("policies", p.Policies, []ftt.Policy{ftt.RM, ftt.EDF}, ftt.RM, ftt.DM, ftt.EDF)
	packings, other := choose("packings", p.Packings, []ftt.Packing{ftt.Stop}, ftt.Stop, ftt.Fill)
	for _, packing := range packings {
		for _, policy := range policies {
			c := p.config()
			c.Policy, c.Packing = policy, packing
			all = append(all, c)
		}
	}
	return all, cmp.Or(err, other)
}

// choose returns those of known that given names, or usual if it names none.
func choose[T interface {
	fmt.Stringer
	comparable
}](key string, given []string, usual []T, known ...T) (chosen []T, err error) {
	if len(given) == 0 {
		return usual, nil
	}
	var names []string
	for _, k := range known {
		names = append(names, k.String())
	}
	for _, name := range given {
		if name, err = document.Choose("value", name, names); err != nil {
			return nil, suite.Errorf(key, "%w", err)
		}
		if k := known[slices.Index(names, name)]; !slices.Contains(chosen, k) {
			chosen = append(chosen, k)
		}
	}
	return chosen, nil
}

// Plan asks nothing of the rig.
func (p *Params) Plan(rig.Layout, []kind.Plan) (kind.Plan, error) {
	return kind.Plan{SelfContained: true, Measurement: p}, nil
}
