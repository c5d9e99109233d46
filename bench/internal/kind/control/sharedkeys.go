package control

import (
	"cmp"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/carry"
	"github.com/hilbench/hilbench/bench/internal/kind/load"
	"github.com/hilbench/hilbench/bench/internal/kind/slotted"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/document"
	"github.com/hilbench/hilbench/internal/frame"
	"github.com/hilbench/hilbench/internal/units"
	"github.com/hilbench/hilbench/plants"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// The links that are no network.
const (
	linkNone = "none"
	linkPins = "pins"
)

const (
	shortestPeriod  = units.Microsecond
	longestDuration = 365 * 24 * units.Hour
	// mostWaiting bounds how many frames a delay or a timeout spans.
	mostWaiting = 100_000
	// usualBound is how many times larger than anything it was given an output can grow.
	usualBound = 1e6
)

// Shared holds the keys of both kinds.
type Shared struct {
	kind.Network
	// Link hides the network's, to add the links that are none.
	Link  string    `key:"link" label:"always"`
	Plant PlantKeys `key:"plant" settings:"set"`

	Period   *units.Duration `key:"period"`
	Swap     *units.Duration `key:"swap"`
	Duration *units.Duration `key:"duration"`

	Delay  units.Duration   `key:"delay"`
	Jitter units.Duration   `key:"jitter"`
	Loss   units.Ratio      `key:"loss"`
	Load   *load.Background `key:"load"`

	MaxOverruns units.Ratio `key:"max_overruns"`
	Bound       *float64    `key:"bound"`
	kind.Waiting
	carry.Keys

	model  model
	system plants.System
}

func defaultShared(model string) Shared {
	network := kind.DefaultNetwork()
	return Shared{Network: network, Link: network.Link, Plant: PlantKeys{Model: model}, MaxOverruns: 0.01, Waiting: kind.DefaultWaiting()}
}

// check takes the links that the kind has beside the network's.
func (s *Shared) check(links ...string) (err error) {
	field, _ := document.FindField(document.Fields(reflect.TypeFor[kind.Network]()), "link")
	if s.Link, err = document.Choose("link", s.Link, append(strings.Split(field.Tag.Get("oneof"), ","), links...)); err != nil {
		return suite.Errorf("link", "%w", err)
	}
	s.Network.Link = s.Link
	if s.model, err = s.Plant.choose(); err != nil {
		return err
	}
	if s.system, err = s.Plant.system(s.model); err != nil {
		return err
	}
	period, duration := fill(&s.Period, s.model.period), fill(&s.Duration, s.model.duration)
	switch {
	case s.Stamps == "hardware":
		return suite.Errorf("stamps", "a plant runs on the node's clock, not the NIC's: use user or kernel")
	case period < shortestPeriod:
		return suite.Errorf("period", "%v is below the shortest, %v", period, shortestPeriod)
	case duration < period || duration > longestDuration:
		return suite.Errorf("duration", "%v must be from one period, %v, to a year", duration, period)
	case s.Swap != nil && (*s.Swap < period || *s.Swap > duration):
		return suite.Errorf("swap", "%v must be from the period, %v, to the duration, %v", *s.Swap, period, duration)
	case s.Bound != nil && *s.Bound <= 0:
		return suite.Errorf("bound", "it must be above 0")
	}
	return cmp.Or(s.Keys.Check(), checkShare("loss", s.Loss), checkShare("max_overruns", s.MaxOverruns),
		checkWait("delay", s.Delay, s.interval()), checkWait("jitter", s.Jitter, s.interval()))
}

func checkShare(key string, share units.Ratio) error {
	if share < 0 || share > 1 {
		return suite.Errorf(key, "%v must be from 0%% to 100%%", share)
	}
	return nil
}

func checkWait(key string, wait, interval units.Duration) error {
	if wait < 0 || wait/interval > mostWaiting || wait > units.Hour {
		return suite.Errorf(key, "%v must be from 0 to an hour, and span at most %d frames", wait, mostWaiting)
	}
	return nil
}

// interval is the time between two frames.
func (s *Shared) interval() units.Duration { return *cmp.Or(s.Swap, s.Period) }

func (s *Shared) impairment() *pb.Impairment {
	return &pb.Impairment{DelayNs: int64(s.Delay), JitterNs: int64(s.Jitter), Loss: float64(s.Loss)}
}

// initial returns the largest magnitude among the plant's first state and outputs.
func (s *Shared) initial() (largest float64) {
	for _, row := range s.system.C {
		var y float64
		for i, x := range s.system.Initial {
			y += row[i] * x
			largest = max(largest, math.Abs(x))
		}
		largest = max(largest, math.Abs(y))
	}
	return largest
}

// releases takes the size of what the plant is asked to follow.
func (s *Shared) releases(scale float64) *pb.Releases {
	bound := fill(&s.Bound, min(usualBound*max(1, scale, s.initial()), math.MaxFloat64))
	return &pb.Releases{PeriodNs: int64(*s.Period), Count: uint64(*s.Duration / *s.Period) + 1, Bound: bound}
}

// plantNode returns the node of a plant that needs no second one.
func (s *Shared) plantNode(layout rig.Layout) (string, error) {
	node := cmp.Or(s.From, layout.Nodes[0])
	if !slices.Contains(layout.Nodes, node) {
		return "", suite.Errorf("from", "the rig has no node %q; it has %s", node, strings.Join(layout.Nodes, ", "))
	}
	return node, nil
}

// round never rests, because a plant cannot pause.
func (s *Shared) round(device string, tasks ...rig.Task) rig.Round {
	return rig.Round{Device: device, Tasks: tasks, Period: int64(*s.Period), Wait: s.Choice()}
}

// plan adds the load and the protocol, which only a round with a route can have. The device is none where it has no route.
func (s *Shared) plan(layout rig.Layout, round rig.Round, route kind.Route, m kind.Measurement) (kind.Plan, error) {
	plan := kind.Plan{Device: cmp.Or(round.Device, linkNone), Estimate: *s.Duration, SelfContained: true, Measurement: m}
	for _, task := range round.Tasks {
		plan.Nodes = append(plan.Nodes, task.Node)
	}
	if round.Device == "" && s.Protocol != nil && s.Link != linkNone {
		return plan, suite.Errorf("protocol", "a protocol runs between two of the rig's nodes, over a device")
	}
	if round.Device == "" {
		return plan, nil
	}
	background, err := s.Load.Plan(route)
	if err != nil {
		return plan, err
	}
	// A sample has the set-point and the outputs, and a command the inputs.
	payload := frame.ControlHeader + 8*max(1+len(s.system.Outputs), len(s.system.Inputs))
	cargo := slotted.Cargo{Layout: layout, Route: route, Payload: payload, Interval: s.interval(), Load: background.Cargo()}
	return s.Over(background.Under(plan), cargo, ofTheLoop()...)
}
