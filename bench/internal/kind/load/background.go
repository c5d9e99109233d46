package load

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/slotted"
	"github.com/hilbench/hilbench/bench/internal/rate"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/frame"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	figureSent     = "load_sent"
	figureReceived = "load_received"
	// reachedShare of what was asked for counts as reaching it.
	reachedShare = 0.95
)

// Figures are those that a kind gives under load.
func Figures() []suite.Figure {
	return []suite.Figure{{Name: figureSent, Unit: pb.Unit_UNIT_BITS_PER_SECOND}, {Name: figureReceived, Unit: pb.Unit_UNIT_BITS_PER_SECOND}}
}

// Background holds the keys of load: traffic that runs beside a step's own.
type Background struct {
	Rate Amount `key:"rate" label:"always"`
	// Size is 0 for the largest frame of the device.
	Size int    `key:"size"`
	Link string `key:"link" oneof:"udp,udp6,ethernet,can"`
	kind.Priority
	kind.Ends
}

// Plan resolves the load beside the measured route. It returns nil for a nil Background.
func (b *Background) Plan(measured kind.Route) (*Planned, error) {
	if b == nil {
		return nil, nil
	}
	l := &Planned{Background: b}
	return l, suite.Under("load", l.resolve(measured))
}

// Under returns plan with the load added to each of its rounds that sends frames. A nil load adds none.
func (l *Planned) Under(plan kind.Plan) kind.Plan {
	if l != nil {
		l.inner = plan.Measurement
		plan.Measurement, plan.Nodes = l, append(plan.Nodes, l.route.From, l.route.To)
	}
	return plan
}

// Cargo describes the load to a protocol. It returns nil for a nil load.
func (l *Planned) Cargo() *slotted.Load {
	if l == nil {
		return nil
	}
	return &slotted.Load{Route: l.route, Size: l.size, Rate: l.rate}
}

// Without returns the measurement that Under was given.
func Without(m kind.Measurement) kind.Measurement {
	if l, ok := m.(*Planned); ok {
		return l.inner
	}
	return m
}

// Planned is one case's load, and the measurement that runs under it.
type Planned struct {
	*Background
	inner   kind.Measurement
	route   kind.Route
	size    int
	payload int32
	rate    float64
	// Of the present repeat.
	sent, received mean
	dropped        bool
}

func (l *Planned) resolve(measured kind.Route) (err error) {
	if l.Rate == (Amount{}) {
		return suite.Errorf("rate", "give a rate above 0, such as 50%%; for no load, write load: none")
	}
	ends := l.Ends
	if ends.To == "" {
		if ends.To = measured.To; ends.From == measured.To {
			ends.To = measured.From
		}
	}
	// Only traffic from a third port can congest the output that the measured frames take.
	nodes := measured.Path.Nodes()
	if i := slices.IndexFunc(nodes, func(n string) bool { return n != measured.From && n != measured.To && n != ends.To }); i >= 0 {
		ends.From = cmp.Or(ends.From, nodes[i])
	}
	if l.route, err = measured.Beside(l.link(measured.Kind), l.Priority, ends); err != nil {
		return err
	}
	l.size = cmp.Or(l.Size, l.route.Largest())
	if l.payload, err = l.route.Payload("size", l.size, frame.TestHeader); err != nil {
		return err
	}
	l.rate, err = l.Rate.resolve("rate", l.route, l.size)
	return err
}

// link returns the link that was given, or else the measured one if that can carry the priority.
func (l *Planned) link(measured pb.LinkKind) string {
	switch {
	case l.Link != "":
		return l.Link
	case measured == pb.LinkKind_LINK_KIND_CAN:
		return "can"
	case l.PCP != nil:
		return "ethernet"
	case measured == pb.LinkKind_LINK_KIND_UDP6:
		return "udp6"
	case measured == pb.LinkKind_LINK_KIND_UDP || l.DSCP != 0:
		return "udp"
	}
	return "ethernet"
}

// Measure runs a part under load, and stores the load that each repeat reached.
func (l *Planned) Measure(ctx context.Context, s *kind.Session, part kind.Part) error {
	defer s.Intercept(func(next kind.Runner) kind.Runner {
		return func(ctx context.Context, round rig.Round, collector rig.Collector) ([]*pb.Outcome, error) {
			return l.run(ctx, s, next, round, collector)
		}
	})()
	err := l.inner.Measure(ctx, s, part)
	if err != nil || part.Round == part.Rounds-1 {
		l.store(s, part)
		l.sent, l.received, l.dropped = mean{}, mean{}, false
	}
	return err
}

func (l *Planned) run(ctx context.Context, s *kind.Session, next kind.Runner, round rig.Round, collector rig.Collector) ([]*pb.Outcome, error) {
	if round.Device == "" { // a calibration
		return next(ctx, round, collector)
	}
	both := &beside{Collector: collector, load: stream{first: len(round.Tasks)}}
	tasks := both.load.tasks(l.route, &pb.Flood{PayloadBytes: l.payload, Token: s.Random.Uint32(), FramesPerSecond: l.rate})
	tasks[0].Background, tasks[1].Background = true, true
	round.Tasks = slices.Concat(round.Tasks, tasks)
	outcomes, err := next(ctx, round, both)
	l.sent.add(&both.load.sent)
	l.received.add(&both.load.received)
	if len(outcomes) == len(round.Tasks) {
		l.dropped = l.dropped || receiverDrops(outcomes[len(outcomes)-1]) > 0
	}
	return outcomes[:min(len(outcomes), both.load.first)], err
}

// store records the load that was reached, and warns where that falls short.
func (l *Planned) store(s *kind.Session, part kind.Part) {
	bits := l.route.WireBits(l.size)
	sent := l.sent.figure(s.NewFigure(part, figureSent, pb.Unit_UNIT_BITS_PER_SECOND), bits)
	received := l.received.figure(s.NewFigure(part, figureReceived, pb.Unit_UNIT_BITS_PER_SECOND), bits)
	asked := l.rate * bits
	if sent.Value != nil {
		sent.Note = fmt.Sprintf("%s asked for, from %s to %s, in frames of %d bytes", units.FormatBitRate(asked), l.route.From, l.route.To, l.size)
	}
	switch {
	case l.dropped:
		received.Note = "the receiver itself dropped some of the load"
	case l.received.frames == 0 && sent.Value != nil:
		received.Value, received.Note = new(0.0), ""
		s.Warnf(pb.Effect_EFFECT_INCONCLUSIVE, "none of the load reached node %s through %s", l.route.To, l.route.Path.Name)
	}
	s.Folder.Figure(sent)
	s.Folder.Figure(received)
	switch {
	case sent.Value == nil:
		s.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "the load of %v could not be confirmed: the rounds were too short for it", l.Rate)
	case sent.GetValue() < reachedShare*asked:
		s.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "the load on %s fell short of %v; %s has what node %s reached", l.route.Path.Name, l.Rate, figureSent, l.route.From)
	case !l.dropped && received.GetValue() > 0 && received.GetValue() < reachedShare*asked:
		s.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "%s carried less than the load of %v: the rest was dropped or stayed in a queue, which can be that of node %s itself; %s has what came",
			l.route.Path.Name, l.Rate, l.route.From, figureReceived)
	}
}

// beside keeps the load's tasks from the collector of the measured ones.
type beside struct {
	rig.Collector
	load stream
}

func (b *beside) Collect(chunk rig.Chunk) error {
	if chunk.Task >= b.load.first {
		return b.load.Collect(chunk)
	}
	return b.Collector.Collect(chunk)
}

// mean is a rate over several rounds.
type mean struct {
	frames uint64
	// timed frames passed in span ns.
	timed, span float64
}

func (m *mean) add(f *rate.Flow) {
	m.frames += f.Frames
	m.timed += f.Rate() * float64(f.Span()) / 1e9
	m.span += float64(f.Span())
}

func (m *mean) figure(f *pb.Figure, bits float64) *pb.Figure {
	if m.span > 0 {
		f.Value = new(m.timed * 1e9 / m.span * bits)
	} else {
		f.Note = "too few frames to tell"
	}
	return f
}
