package latency

import (
	"context"

	"github.com/hilbench/hilbench/bench/internal/join"
	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// RoundTrip holds the keys of kind round-trip: the second node sends each frame back.
type RoundTrip struct {
	Frames
	// ReflectorDelay holds each answer back, which gives a regression of known size.
	ReflectorDelay units.Duration `key:"reflector_delay"`
}

func newRoundTrip() suite.Params { return &RoundTrip{Frames: defaultFrames()} }

// Check validates the keys.
func (r *RoundTrip) Check() error {
	const maxIntervals = 30_000 // about half the answers that an Echo can hold back
	if err := r.Frames.Check(); err != nil {
		return err
	}
	switch {
	case r.ReflectorDelay < 0 || r.ReflectorDelay >= r.Timeout:
		return suite.Errorf("reflector_delay", "must be at least 0 and below the timeout, %v", r.Timeout)
	case r.Interval > 0 && r.ReflectorDelay/r.Interval > maxIntervals:
		return suite.Errorf("reflector_delay", "must be at most %d intervals", maxIntervals)
	}
	return nil
}

// Plan resolves the route.
func (r *RoundTrip) Plan(layout rig.Layout, _ []kind.Plan) (kind.Plan, error) {
	t, err := r.resolve(layout)
	if err != nil {
		return kind.Plan{}, err
	}
	return t.plan(&pinging{traffic: t, answered: true, delay: r.ReflectorDelay, columns: roundTripColumns})
}

// pinging measures with a Ping and an Echo.
type pinging struct {
	traffic
	answered bool
	delay    units.Duration
	columns  func(traffic, *sampler)
	sampler  *sampler
}

func (p *pinging) Measure(ctx context.Context, s *kind.Session, part kind.Part) error {
	schedule := p.schedule(part)
	if schedule == nil {
		return nil
	}
	if p.sampler == nil {
		p.sampler = newSampler(s, p.horizon())
		p.columns(p.traffic, p.sampler)
		p.sampler.releaseError(&p.Pacing, "the send call")
	}
	round := p.pingEcho(s, schedule, p.answered)
	round.Tasks[receiver].Task.GetRole().GetEcho().DelayNs = int64(p.delay)
	return p.sampler.run(ctx, part, round)
}

func roundTripColumns(t traffic, m *sampler) {
	m.arrival = m.await(sender, pb.Point_POINT_RECEIVED)
	reflected, answered := m.await(receiver, pb.Point_POINT_RECEIVED), m.await(receiver, pb.Point_POINT_SENT)
	out, back := released, answered
	if t.stamped() {
		out, back = m.await(sender, pb.Point_POINT_LEFT), m.await(receiver, pb.Point_POINT_LEFT)
	}
	from, to := t.points()
	method, timeout := t.route.Method(), int64(t.Timeout)

	m.column(metricRoundTrip, method, "from "+from+" to "+to+" for the answer, on the sender", func(row *join.Row) runfolder.Sample {
		return lateAfter(timeout, heldUp(m.span(row, out, m.arrival), row.Flags(answered)))
	})
	// Two durations, each on one clock, so the offset between the clocks does not matter.
	m.column(metricRoundTripNet, method, "the round trip less the reflector's own time", func(row *join.Row) runfolder.Sample {
		return less(lateAfter(timeout, m.span(row, out, m.arrival)), m.span(row, reflected, back))
	})
	m.column(metricReflector, method, "from "+to+" to "+from+", on the reflector", func(row *join.Row) runfolder.Sample {
		return heldUp(m.span(row, reflected, back), row.Flags(answered))
	})
}
