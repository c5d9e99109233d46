package tdma

import (
	"cmp"
	"context"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/load"
	"github.com/hilbench/hilbench/bench/internal/kind/slotted"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/frame"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

const (
	metricDelay      = "delay"
	metricSlotWait   = "slot_wait"
	figureThroughput = "throughput"
)

const (
	// maxFrames is what a station's send buffer holds.
	maxFrames   = 256
	maxDuration = 30 * 24 * units.Hour
	// patience outlasts the longest back-off on a hub.
	patience = 400 * units.Millisecond
)

// Kinds returns the kind.
func Kinds() []suite.Kind {
	throughput := suite.Figure{Name: figureThroughput, Unit: pb.Unit_UNIT_BITS_PER_SECOND}
	return []suite.Kind{{
		Name: "tdma", New: newParams,
		Metrics: []string{metricDelay, metricSlotWait, slotted.MetricEdgeError},
		Figures: slices.Concat([]suite.Figure{throughput}, Figures(), slotted.Figures(), load.Figures()),
	}}
}

// Params holds the keys of kind tdma, in which each node sends messages to the next.
type Params struct {
	kind.Network
	Keys
	Size     int              `key:"size" label:"always"`
	Frames   int64            `key:"frames"`
	Interval units.Duration   `key:"interval"`
	Duration units.Duration   `key:"duration"`
	Load     *load.Background `key:"load"`
	kind.Waiting
	slotted.Timetable
}

func newParams() suite.Params {
	p := &Params{Network: kind.DefaultNetwork(), Size: frame.MinSize, Frames: 1, Duration: units.Second, Waiting: kind.DefaultWaiting()}
	p.Link, p.Sync = "ethernet", "frame"
	return p
}

// Check validates the keys.
func (p *Params) Check() error {
	switch {
	case p.Stamps != "user":
		return suite.Errorf("stamps", "a message is timed from when it is handed to TDMA, so it needs stamps: user")
	case p.Interval != 0 && (p.Interval < units.Microsecond || p.Interval > p.Duration):
		return suite.Errorf("interval", "%v is not 0, or from 1us to the duration", p.Interval)
	}
	return cmp.Or(between("duration", &p.Duration, units.Millisecond, maxDuration), between("frames", &p.Frames, 1, maxFrames), p.check())
}

// Plan fits the schedule to the rig.
func (p *Params) Plan(layout rig.Layout, _ []kind.Plan) (kind.Plan, error) {
	route, err := p.ends(layout).Route(layout)
	if err == nil {
		_, err = route.Payload("size", p.Size, 0)
	}
	if err != nil {
		return kind.Plan{}, err
	}
	each := member{size: p.Size, frames: int(p.Frames), key: "interval"}
	if p.Interval > 0 {
		each.frames, each.rate = 1, float64(p.Frames)/p.Interval.Seconds()
		each.burst, each.interval = int(p.Frames), p.Interval
	}
	from, to := each, each
	from.node, to.node = route.From, route.To
	s, err := p.resolve(layout, route, []member{from, to}, each)
	if err == nil {
		err = s.findWires(false)
	}
	if err != nil {
		return kind.Plan{}, err
	}
	if bound := s.bound(len(s.members)); p.Duration < bound {
		return kind.Plan{}, suite.Errorf("duration", "%v is too short for a cycle of %v, in which a message can take %v", p.Duration, s.cycle(), bound)
	}
	foreign, err := p.foreign(s).Plan(route)
	if err != nil {
		return kind.Plan{}, err
	}
	plan := kind.Plan{Device: route.Path.Name, Nodes: s.nodes(), Estimate: p.Duration, SelfContained: true, Measurement: &measurement{Params: p, schedule: s}}
	protocol := s.protocol().On(route.Path, p.Load != nil)
	protocol.Spoils = append(protocol.Spoils, metricDelay, metricSlotWait, figureThroughput)
	return slotted.Watch(foreign.Under(plan), protocol, p.Timetable)
}

// ends returns the network with the first two nodes that the keys name as its ends, unless it has its own.
func (p *Params) ends(layout rig.Layout) kind.Network {
	n := p.Network
	for _, node := range slices.Concat(p.Nodes, p.Order) {
		switch {
		case node == n.From || node == n.To || !slices.Contains(layout.Nodes, node):
		case n.From == "":
			n.From = node
		case n.To == "":
			n.To = node
		}
	}
	return n
}

// foreign returns the load, from a node outside the schedule if there is one.
func (p *Params) foreign(s *schedule) *load.Background {
	if p.Load == nil {
		return nil
	}
	foreign := *p.Load
	for _, node := range s.route.Path.Nodes() {
		if foreign.From == "" && node != foreign.To && !slices.Contains(s.nodes(), node) {
			foreign.From = node
		}
	}
	return &foreign
}

type measurement struct {
	*Params
	schedule *schedule
	table    *runfolder.Table
}

func (m *measurement) Measure(ctx context.Context, s *kind.Session, part kind.Part) error {
	if m.Interval > 0 {
		m.schedule.rhythm().WarnOfLock(s, m.Interval, int64(m.Duration/m.Interval), ", or 0 for the longest wait")
	}
	var places []int
	for i := range m.schedule.members {
		places = append(places, i)
	}
	// The last messages need their slots, and can be held up by a host, a load, a fault or the medium.
	drain := 2 * m.schedule.bound(len(places))
	if !m.schedule.layout.Simulated || m.Load != nil || len(m.Faults) > 0 || m.Sync == syncOff || m.schedule.timing.Unreckoned() != "" {
		drain += patience
	}
	round := rig.Round{Device: m.schedule.route.Path.Name, Wait: m.Choice(), Period: int64(m.Interval)}
	m.schedule.pace(&round)
	for i, station := range m.schedule.stations(places) {
		station.Traffic = &pb.TdmaTraffic{
			To: uint32((i + 1) % len(places)), Messages: uint32(m.Frames), IntervalNs: int64(m.Interval), DurationNs: int64(m.Duration), DrainNs: int64(drain),
		}
		node := m.schedule.members[i].node
		task := &pb.Task{Role: roleOf(station), Link: m.schedule.route.Link(node)}
		m.schedule.equip(i, task, station)
		round.Tasks = append(round.Tasks, rig.Task{Node: node, Task: task, Leads: true})
	}
	ledger := newMessages(m, results{schedule: m.schedule, session: s, part: part, places: places, timed: len(places)}, int64(drain))
	outcomes, err := s.Round(ctx, part, round, ledger)
	if ledger.finish(err == nil); err == nil {
		ledger.Conclude(outcomes)
	}
	return err
}
