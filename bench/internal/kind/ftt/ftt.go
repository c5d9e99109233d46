// Package ftt is the kind that runs streams under flexible time-triggered scheduling (Pedreiras
// 2003) and holds their response times against their bounds. It also carries other kinds' frames.
package ftt

import (
	"context"
	"fmt"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/slotted"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/ftt/timetable"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

const (
	// longestRun keeps the count of an event's requests within a serial.
	longestRun = 7 * 24 * units.Hour
	// patience is how long a frame is waited for once it is due, beyond some cycles, in ns.
	patience = 1_000_000_000
)

// Kinds returns the kind.
func Kinds() []suite.Kind {
	return []suite.Kind{{
		Name: "ftt",
		New: func() suite.Params {
			p := &Params{Network: kind.DefaultNetwork(), Bus: defaultBus(), Duration: units.Second, Mode: "ftt", Waiting: kind.DefaultWaiting()}
			p.Link = "ethernet"
			return p
		},
		Metrics: []string{metricResponse, slotted.MetricEdgeError},
		Figures: slices.Concat(figures(), slotted.Figures()),
	}}
}

// Params holds the keys.
type Params struct {
	kind.Network
	// From, the master's node, hides the network's key of that name.
	From string `key:"master"`
	Mode string `key:"mode" oneof:"ftt,baseline" label:"always"`
	Bus
	Duration units.Duration `key:"duration"`
	// Scatter is how late a node of a baseline can begin.
	Scatter units.Duration `key:"scatter"`
	slotted.Timetable
	kind.Waiting
}

func (p *Params) baseline() bool { return p.Mode == "baseline" }

func (p *Params) cycles() int64 { return int64((p.Duration + p.Cycle - 1) / p.Cycle) }

// Check validates the keys.
func (p *Params) Check() error {
	bus, err := p.describe()
	switch {
	case err != nil:
		return err
	case len(p.Streams)+len(p.Events) == 0:
		return suite.Errorf("streams", "list at least one stream or event, such as {bytes: 100, period: 2}")
	case p.Duration <= 0 || p.Duration > longestRun || p.cycles() > timetable.MaxCycles:
		return suite.Errorf("duration", "it must be above 0, and at most %v and %d cycles", longestRun, int64(timetable.MaxCycles))
	case p.Scatter < 0 || p.Scatter > units.Second:
		return suite.Errorf("scatter", "it must be from 0 to 1s")
	case p.Stamps != "user":
		return suite.Errorf("stamps", "this kind chooses its own: the kernel's, on a live rig")
	case p.PCP != nil || p.Urgency != 0:
		return suite.Errorf("link", "the schedule orders the frames, so they take no pcp or priority")
	case p.baseline() && len(p.Faults) > 0:
		return suite.Errorf("faults", "faults befall a protocol, and a baseline has none")
	}
	for i, c := range bus.GetChanges() {
		if c.GetCycle() >= p.cycles() {
			return suite.Errorf(fmt.Sprintf("changes[%d].at", i), "%v is not within the step, which takes %v", p.Changes[i].At, p.Duration)
		}
	}
	if i := slices.IndexFunc(p.Events, func(e Event) bool { return e.Arrivals == "flood" }); i >= 0 && p.baseline() {
		return suite.Errorf(fmt.Sprintf("events[%d].arrivals", i), "in a baseline nothing holds a flood back: give periodic arrivals and an interval")
	}
	return nil
}

// Fit places the bus on a rig, whether or not its streams would be admitted.
func (p *Params) Fit(layout rig.Layout) (*Fitted, error) {
	if p.From != "" && !slices.Contains(layout.Nodes, p.From) {
		return nil, suite.Errorf("master", "the rig has no node %.60q", p.From)
	}
	network := p.Network
	network.From = p.From
	route, err := network.Route(layout)
	if err != nil {
		return nil, err
	}
	return p.fit(layout, route)
}

// measurement is a planned bus.
type measurement struct {
	*Fitted
	baseline bool
	round    rig.Round
	faults   []slotted.Fault
	// bounds hold until the first change.
	bounds []Bound
	// tables are by place.
	tables []*runfolder.Table
}

// Plan gives each station a task.
func (p *Params) Plan(layout rig.Layout, _ []kind.Plan) (kind.Plan, error) {
	f, err := p.Fit(layout)
	if err != nil {
		return kind.Plan{}, err
	}
	if err := f.admit(); err != nil {
		return kind.Plan{}, err
	}
	m := &measurement{Fitted: f, baseline: p.baseline(), faults: p.Faults}
	if m.bounds, err = f.Bounds(); err != nil {
		return kind.Plan{}, err
	}
	f.Bus.Cycles, f.Bus.BusTime = p.cycles(), !layout.OneClock
	f.Bus.DrainCycles = m.drain()
	m.round = rig.Round{Device: f.route.Path.Name, Linger: patience + 3*int64(p.Cycle), Period: int64(p.Cycle), Wait: p.Choice()}
	task := f.task
	if m.baseline {
		task = p.baselineTask
		f.Bus.DrainCycles += int64(p.Scatter / p.Cycle)
		if slices.ContainsFunc(f.messages(), func(m *pb.FttMessage) bool { return m.GetConsumer() == 0 }) {
			f.Bus.DrainCycles += patience / int64(p.Cycle) // the first node ends the round, so it cannot linger
		}
	}
	for station, node := range f.Nodes {
		m.round.Tasks = append(m.round.Tasks, rig.Task{Node: node, Task: task(m.busFor(station), f.linkOf(node)), Leads: station == 0})
	}
	plan := kind.Plan{Device: f.route.Path.Name, Nodes: f.Nodes, SelfContained: true, Estimate: p.Duration, Measurement: m}
	if m.baseline {
		return plan, nil
	}
	f.protocol.Spoils = []string{metricResponse, figureWorst, figureOver, figureAbsolute, figureRelative, figureBuffers}
	return slotted.Watch(plan, f.protocol.On(f.route.Path, false), p.Timetable)
}

func (p *Params) baselineTask(bus *pb.Ftt, link *pb.Link) *pb.Task {
	link.OwnIdentifiers = link.GetKind() == pb.LinkKind_LINK_KIND_CAN
	role := &pb.FttBaseline{Bus: bus, ScatterNs: int64(p.Scatter), Can: link.GetOwnIdentifiers()}
	return &pb.Task{Link: link, Role: &pb.Role{Role: &pb.Role_FttBaseline{FttBaseline: role}}}
}

// drain returns how many cycles it takes for all that was released to go, if it ever does.
func (m *measurement) drain() int64 {
	var longest int64
	consider := func(t *pb.FttTerms) { longest = max(longest, t.GetPeriod(), t.GetMaxPeriod(), t.GetRequested()) }
	for _, c := range m.Bus.GetChanges() {
		consider(c.GetTerms())
	}
	for place, bound := range m.bounds {
		switch streams := m.Bus.GetStreams(); {
		case bound.Response > 0 && len(m.Bus.GetChanges()) == 0:
			longest = max(longest, bound.Response/m.Bus.GetCycleNs())
		case place < len(streams):
			consider(streams[place].GetTerms())
		default:
			queue := int64(m.Bus.GetEvents()[place-len(streams)].GetQueue())
			longest = max(longest, bound.Response/m.Bus.GetCycleNs(), min(queue*int64(len(m.Bus.GetEvents())), m.Bus.GetCycles()))
		}
	}
	if len(m.Bus.GetChanges()) > 0 {
		longest += 2 * m.plan
	}
	return longest + 2
}

// Measure runs the bus once.
func (m *measurement) Measure(ctx context.Context, s *kind.Session, part kind.Part) error {
	if m.tables == nil {
		m.declareSeries(s)
	}
	l := newLedger(m, s, part)
	outcomes, err := s.Round(ctx, part, m.round, l)
	if err == nil {
		l.conclude(outcomes)
	}
	return err
}
