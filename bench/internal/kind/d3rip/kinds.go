// Package d3rip holds the kinds d2rip and d3rip, and the keys of those protocols as carriers.
package d3rip

import (
	"cmp"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/slotted"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/rip"
	"github.com/hilbench/hilbench/internal/units"
)

const longestDuration = 30 * 24 * units.Hour

// Kinds returns the kinds.
func Kinds() []suite.Kind {
	usual := func() Params {
		network := kind.DefaultNetwork()
		network.Link = "ethernet"
		return Params{Network: network, Slots: Slots{Sync: "auto"}, Duration: 3 * units.Second, Waiting: kind.DefaultWaiting()}
	}
	metrics := append(metricNames(), slotted.MetricEdgeError)
	figures := slices.Concat(ownFigures(), slotted.Figures())
	return []suite.Kind{
		{Name: "d2rip", Metrics: metrics, Figures: figures, New: func() suite.Params { return &D2Params{Params: usual()} }},
		{Name: "d3rip", Metrics: metrics, Figures: figures, New: func() suite.Params { return &D3Params{usual(), defaultPlane()} }},
	}
}

// Params holds the keys of both kinds.
type Params struct {
	kind.Network
	Nodes       []string        `key:"nodes"`
	Application string          `key:"application" oneof:"simple-machine,workcell,events"`
	Files       []string        `key:"files"`
	TimeScale   *units.Duration `key:"time_scale"`
	Duration    units.Duration  `key:"duration"`
	Slots
	Settle   *units.Duration `key:"settle"`
	Cycle    []string        `key:"cycle"`
	Instants string          `key:"instants" oneof:"delivery,slot-start"`
	Requests []Request       `key:"requests"`
	slotted.Timetable
	kind.Waiting
}

// Layers holds the keys that choose D²RIP's layers.
type Layers struct {
	Interface    string   `key:"interface" oneof:"rail,tsil"`
	Coordination string   `key:"coordination" oneof:"urt,dart"`
	Objects      []Object `key:"objects"`
	ObjectCycle  int      `key:"object_cycle"`
}

// D2Params holds the keys of kind d2rip.
type D2Params struct {
	Params
	Layers
}

// D3Params holds the keys of kind d3rip, whose layers are TSIL and URT.
type D3Params struct {
	Params
	Plane
}

// Check validates what needs no rig.
func (p *Params) Check() error {
	switch {
	case p.Stamps != "user":
		return suite.Errorf("stamps", "the protocol stamps its own frames: use user")
	case p.Duration <= 0 || p.Duration > longestDuration:
		return suite.Errorf("duration", "it is above 0, and at most %v", longestDuration)
	case p.TimeScale != nil && (*p.TimeScale < 0 || *p.TimeScale > units.Hour):
		return suite.Errorf("time_scale", "it is from 0, for a plant that takes no time, to %v", units.Hour)
	case p.Settle != nil && (*p.Settle < 0 || *p.Settle > units.Hour):
		return suite.Errorf("settle", "it is from 0 to %v", units.Hour)
	case len(p.Files) == 1 || len(p.Files) > rip.MaxNodes:
		return suite.Errorf("files", "give one for each of 2 to %d nodes, in the order of their numbers", rip.MaxNodes)
	case p.Application == events && len(p.Files) == 0:
		return suite.Errorf("files", "the application events sends what the node files say: give one for each node")
	}
	return nil
}

// Plan implements kind.Params.
func (p *D2Params) Plan(layout rig.Layout, _ []kind.Plan) (kind.Plan, error) {
	return p.plan(layout, p.application(simpleMachine), p.Layers, nil)
}

// Plan implements kind.Params.
func (p *D3Params) Plan(layout rig.Layout, _ []kind.Plan) (kind.Plan, error) {
	return p.plan(layout, p.application(workcell), Layers{Interface: tsil, Coordination: urt}, &p.Plane)
}

func (p *Params) application(usual string) string {
	if len(p.Files) > 0 {
		usual = events
	}
	return cmp.Or(p.Application, usual)
}
