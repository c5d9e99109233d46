// Package transfer is the kind that times objects through a remote channel. It
// also holds the keys of channels and floods, for the other kinds that have them.
package transfer

import (
	"cmp"
	"context"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

const (
	metricTransfer = "transfer"
	metricDelivery = "delivery"

	figureDelivered = "delivered"
	figureFailed    = "failed"
	figureRepeats   = "repeats"
	figureFailovers = "failovers"
	figureGoodput   = "goodput"
	figureInBand    = "in_band"
	figureBeside    = "beside_goodput"
)

const (
	mostCount = 1_000_000_000
	// A reader is waited for this long after the last write, and for the wire time of so many full packets.
	lingerNs, lingerPackets = 1e9, 1024
	// framingBytes is more than any link adds to a packet.
	framingBytes = 100
)

// Kinds returns the kind.
func Kinds() []suite.Kind {
	return []suite.Kind{{
		Name: "transfer",
		New: func() suite.Params {
			return &Params{Network: kind.DefaultNetwork(), Object: usualObject, Count: 1000, Gap: units.Millisecond, Waiting: kind.DefaultWaiting()}
		},
		Metrics: []string{metricTransfer, metricDelivery},
		Figures: []suite.Figure{
			{Name: figureDelivered, Unit: pb.Unit_UNIT_RATIO}, {Name: figureFailed, Unit: pb.Unit_UNIT_RATIO},
			{Name: figureRepeats}, {Name: figureFailovers}, {Name: figureInBand, Unit: pb.Unit_UNIT_RATIO},
			{Name: figureGoodput, Unit: pb.Unit_UNIT_BITS_PER_SECOND}, {Name: figureBeside, Unit: pb.Unit_UNIT_BITS_PER_SECOND},
			{Name: FigureFlood, Unit: pb.Unit_UNIT_BITS_PER_SECOND},
		},
	}}
}

// Params holds the keys.
type Params struct {
	kind.Network
	Channel Channel        `key:"channel"`
	Object  int            `key:"object"`
	Count   int            `key:"count"`
	Gap     units.Duration `key:"gap"`
	Band    *Band          `key:"band"`
	Standby *Second        `key:"standby"`
	Beside  *Beside        `key:"beside"`
	Flood   *Flood         `key:"flood"`
	kind.Waiting
}

// Band is a range of times, both ends included.
type Band struct {
	From units.Duration `key:"from"`
	To   units.Duration `key:"to"`
}

// Beside holds the keys of a second channel that shares the timed one's interface.
type Beside struct {
	Settings
	Stream
}

// Check validates the keys, and fills in those that were left out.
func (p *Params) Check() error {
	if err := p.Channel.Check(); err != nil {
		return suite.Under("channel", err)
	}
	switch {
	case p.Stamps != "user":
		return suite.Errorf("stamps", "an object is stamped where it is written and read, not as frames: use user")
	case p.Count < 1 || p.Count > mostCount:
		return suite.Errorf("count", "%d is not from 1 to %d", p.Count, mostCount)
	case p.Band != nil && (p.Band.From < 0 || p.Band.To <= p.Band.From):
		return suite.Errorf("band", "give two times, the second above the first, such as {from: 25ms, to: 30ms}")
	}
	err := cmp.Or(p.Channel.checkObject(p.Object), checkGap(p.Gap), suite.Under("flood", p.Flood.Check()))
	if p.Standby != nil {
		err = cmp.Or(err, p.Channel.CanFailOver())
	}
	if p.Beside != nil {
		err = cmp.Or(err, suite.Under("beside", p.Beside.checkWith(&p.Beside.Settings)))
	}
	return err
}

// measurement is a planned transfer.
type measurement struct {
	*Params
	round  rig.Round
	writer *pb.ObjectWriter
	flood  *Flooding
	// Only a reliable channel has the series transfer, and only a rig with one clock has values for delivery.
	reliable, oneClock bool
	table              *runfolder.Table
}

// Plan places the writer and the reader.
func (p *Params) Plan(layout rig.Layout, _ []kind.Plan) (kind.Plan, error) {
	route, err := p.Route(layout)
	if err != nil {
		return kind.Plan{}, err
	}
	channels := []*pb.Channel{p.Channel.Describe(p.Object)}
	channels[0].FailsOver = p.Standby != nil
	m := &measurement{
		Params: p, reliable: p.Channel.Protocol != unreliable, oneClock: layout.OneClock,
		writer: &pb.ObjectWriter{GapsNs: []int64{int64(p.Gap)}, Count: uint32(p.Count)},
	}
	if p.Beside != nil {
		channels, m.writer.GapsNs = append(channels, p.Beside.Describe(*p.Beside.Object)), append(m.writer.GapsNs, int64(p.Beside.Gap))
	}
	m.round = rig.Round{Device: route.Path.Name, Tasks: pairOfTasks(route, 0, m.writer), Linger: lingerNs, Period: int64(p.Gap), Wait: p.Choice()}
	m.round.Tasks[0].Leads = true
	routes, err := p.Standby.Join(layout, &m.round, []kind.Route{route})
	if err != nil {
		return kind.Plan{}, suite.Under("standby", err)
	}
	if m.writer.Channels, err = p.Channel.Share(routes, channels...); err != nil {
		return kind.Plan{}, suite.Under("channel", err)
	}
	m.round.Tasks[1].Task.GetRole().GetObjectReader().Channels = m.writer.GetChannels()
	if rate := route.Path.RateBps; rate > 0 {
		m.round.Linger += lingerPackets * 8e9 * int64(framingBytes+m.writer.GetChannels().GetPacketBytes()) / rate
	}
	if m.flood, err = p.Flood.Plan(route); err != nil {
		return kind.Plan{}, err
	}
	return kind.Plan{Device: route.Path.Name, Nodes: append(m.flood.Nodes(), route.From, route.To), SelfContained: true, Measurement: m}, nil
}

// Measure writes all the objects once.
func (m *measurement) Measure(ctx context.Context, s *kind.Session, part kind.Part) error {
	if m.table == nil {
		m.declareSeries(s)
	}
	m.table.Begin(part.Repeat, 0)
	DrawToken(s, m.writer.GetChannels())
	l := &ledger{measurement: m}
	outcomes, err := m.flood.Round(ctx, s, part, m.round, l)
	if err == nil {
		l.conclude(s, part, outcomes)
	}
	return err
}

func (m *measurement) declareSeries(s *kind.Session) {
	var series []*pb.Series
	if m.reliable {
		series = append(series, s.Series(metricTransfer, kind.MethodSameClock, "from a write until the writer has the reader's last acknowledgement"))
	}
	if m.oneClock || !m.reliable {
		series = append(series, s.Series(metricDelivery, kind.MethodSameClock, "from a write until the reader has the whole object"))
	}
	if !m.oneClock && !m.reliable {
		s.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "the nodes share no clock, so an unreliable channel's objects are counted, and not timed")
	}
	series[0].Primary = true
	m.table = s.Folder.NewTable(series...)
}
