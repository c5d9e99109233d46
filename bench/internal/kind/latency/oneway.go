package latency

import (
	"context"

	"github.com/hilbench/hilbench/bench/internal/join"
	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/load"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/stamp"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// OneWay holds the keys of kind one-way.
type OneWay struct {
	Frames
	Method string `key:"method" oneof:"probe,same-clock,shared-clock,synced-clocks"`
	// MaxOffset is the largest bound on the clocks' offset that synced-clocks accepts.
	MaxOffset units.Duration `key:"max_offset"`
	Wiring
}

func newOneWay() suite.Params {
	return &OneWay{Frames: defaultFrames(), Method: kind.MethodProbe, MaxOffset: 100 * units.Microsecond, Wiring: defaultWiring()}
}

// Check validates the keys.
func (o *OneWay) Check() error {
	if err := o.check(); err != nil {
		return err
	}
	if o.MaxOffset <= 0 || o.MaxOffset > units.Second {
		return suite.Errorf("max_offset", "must be above 0 and at most 1s")
	}
	return o.Frames.Check()
}

// Plan resolves the route, and finds what the method needs.
func (o *OneWay) Plan(layout rig.Layout, earlier []kind.Plan) (kind.Plan, error) {
	t, err := o.resolve(layout)
	if err != nil {
		return kind.Plan{}, err
	}
	if o.Method == kind.MethodSyncedClocks {
		return t.plan(&synced{traffic: t, maxOffset: int64(o.MaxOffset)})
	}
	if o.Method != kind.MethodProbe {
		if !layout.OneClock {
			return kind.Plan{}, kind.Lacks("method", "a clock that both nodes share (use method: probe or synced-clocks, or kind: round-trip)")
		}
		// Back to back, the sender needs an answer to know when to go on.
		return t.plan(&pinging{traffic: t, answered: t.Interval == 0, columns: sameClockColumns})
	}
	wires, err := findProbe(layout, t.route.Ends, o.Wiring, "method")
	if err != nil {
		return kind.Plan{}, err
	}
	t.probed = true
	m := &probing{traffic: t, calibration: &calibration{probe: wires, waiting: o.Waiting}}
	for _, plan := range earlier {
		if other, ok := load.Without(plan.Measurement).(*probing); ok && other.calibration.serves(wires, o.Waiting) {
			m.calibration = other.calibration
			break
		}
	}
	return t.plan(m)
}

// departure returns the slot of the stamp that a frame's time counts from.
func (t traffic) departure(m *sampler) int {
	if t.stamped() {
		return m.await(sender, pb.Point_POINT_LEFT)
	}
	return released
}

func sameClockColumns(t traffic, m *sampler) {
	out := t.departure(m)
	t.ontoHostClock(m, sender, receiver)
	m.arrival = m.await(receiver, pb.Point_POINT_RECEIVED)
	from, to := t.points()
	m.column(metricOneWay, t.route.Method(), "from "+from+" to "+to+", on one clock", func(row *join.Row) runfolder.Sample {
		s := m.span(row, out, m.arrival)
		if s.Flags.HasValue() {
			s.Value = m.start.Common(receiver, row.Value(m.arrival)) - m.start.Common(sender, row.Value(out))
		}
		return lateAfter(int64(t.Timeout), s)
	})
}

// probing measures by the edge that the receiver raises:
//
//	one-way = T2 − T1 − clock read − the receiver's stamp-to-pin time − probe one-way
type probing struct {
	traffic
	calibration *calibration
	sampler     *sampler
	pairing     pairing
	doubted     bool // a frame that came has no edge to trust
	timedOut    bool // a sample is only a lower bound
	hurried     bool // the timeout may have passed in the handshake, and so bounds nothing
}

func (p *probing) Measure(ctx context.Context, s *kind.Session, part kind.Part) error {
	schedule := p.schedule(part)
	if schedule == nil {
		return nil
	}
	if err := p.calibration.ensure(ctx, s, part); err != nil {
		return err
	}
	if p.sampler == nil {
		p.sampler = newSampler(s, p.horizon())
		p.addColumns(p.sampler)
	}
	p.pairing = pairing{settle: int64(p.calibration.Settle)}
	token := s.Random.Uint32()
	err := p.sampler.run(ctx, part, p.calibration.connect(p.pair(schedule,
		&pb.Role{Role: &pb.Role_ProbeSender{ProbeSender: &pb.ProbeSender{
			Schedule: schedule, PayloadBytes: p.payload, Token: token, TimeoutNs: int64(p.Timeout), SettleNs: int64(p.calibration.Settle)}}},
		&pb.Role{Role: &pb.Role_ProbeReceiver{ProbeReceiver: &pb.ProbeReceiver{Token: token, SettleNs: int64(p.calibration.Settle)}}})))
	if p.doubted {
		s.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "some edges bounced, or could not be paired with their frames; they count as missing stamps")
	}
	if p.hurried {
		s.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "some edges came after the timeout, %v, of which the probe's own handshake took half or more; they count as missing stamps (raise timeout)", p.Timeout)
	}
	if p.timedOut {
		s.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "some frames took longer than the timeout, %v, so their samples are only lower bounds (raise timeout to measure them)", p.Timeout)
	}
	return err
}

func (p *probing) addColumns(m *sampler) {
	out := p.departure(m)
	p.ontoHostClock(m, sender, receiver)
	m.arrival, m.skipped = m.await(receiver, pb.Point_POINT_RECEIVED), m.accept(sender, pb.Point_POINT_SKIPPED)
	edge, raised := m.await(sender, pb.Point_POINT_EDGE), m.accept(receiver, pb.Point_POINT_RAISED)
	seen, made := m.accept(sender, pb.Point_POINT_HANDSHAKE), m.await(receiver, pb.Point_POINT_HANDSHAKE)
	var paired bool
	account := func(row *join.Row, rise, handshake int) pulse {
		return pulse{row.Value(rise), stamp.HandshakeOf(row.Value(handshake))}
	}
	m.each = func(row *join.Row) {
		// An edge that bounced has no exact time, but it still tells whether the two ends are in step.
		if paired = false; row.Has(seen) && row.Has(edge) && row.Has(made) && row.Has(raised) && m.fault == nil {
			paired, m.fault = p.pairing.judge(account(row, edge, seen), account(row, raised, made))
		}
	}
	// busy is the receiver's time from the frame to the end of its pulse.
	busy := func(row *join.Row) int64 { return account(row, raised, made).end() - row.Value(m.arrival) }

	// A handshake's two directions can differ, by at most all of it. Each clock's tick counts in the sample, and again in the calibration.
	m.uncertainty = new(p.calibration.oneWay + 2*p.calibration.ticks)
	cost := p.calibration.oneWay
	if !p.stamped() { // the read that gave T1 ends before the send call begins
		cost += p.calibration.clockRead
	}
	raw := func(row *join.Row) runfolder.Sample {
		trusted := paired
		if row.Flags(edge)&stamp.TimedOut != 0 { // it says something of the frame only if the wires worked
			trusted = row.Has(raised) && row.Has(made) && busy(row) < int64(p.Timeout)/2
		}
		if !row.Has(m.arrival) {
			return m.absent(row)
		}
		if !trusted || row.Flags(edge)&stamp.Missing != 0 {
			if row.Flags(edge)&stamp.TimedOut != 0 && row.Has(raised) && row.Has(made) {
				p.hurried = true
			} else if !row.Unsure {
				p.doubted = true
			}
			return m.absent(row)
		}
		return heldUp(m.span(row, out, edge), row.Flags(m.arrival))
	}
	from, to := p.points()
	m.column(metricOneWay, kind.MethodProbe, "from "+from+" to "+to+", by probe feedback with its calibration taken out", func(row *join.Row) runfolder.Sample {
		s := raw(row)
		if s.Flags&runfolder.LowerBound == 0 {
			s = less(s, m.span(row, m.arrival, raised))
		} else {
			s.Value, p.timedOut = s.Value-busy(row), true
		}
		return less(s, runfolder.Sample{Value: cost})
	})
	m.column(metricOneWayRaw, kind.MethodProbe, "from "+from+" to the probe's edge, with nothing taken out", raw)
	m.releaseError(&p.Pacing, "the send call")
}
