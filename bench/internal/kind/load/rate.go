package load

import (
	"context"
	"errors"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rate"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/frame"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// The figures of kind rate.
const (
	figureRate       = "rate"
	figureThroughput = "throughput"
	figureBurst      = "burst"
	figureTop        = "top_rate"
)

const (
	// leastFrames makes a trial. It sets the lowest rate that is searched.
	leastFrames = 10
	// usualTrials is about how many trials take their whole duration.
	usualTrials = 8
	// longestTrial is how far a trial is lengthened to overflow a buffer: to RFC 2544's length.
	longestTrial = units.Minute
)

// Kinds returns the kinds.
func Kinds() []suite.Kind {
	return []suite.Kind{{Name: "rate", New: newRate, Figures: []suite.Figure{
		{Name: figureRate, Unit: pb.Unit_UNIT_PER_SECOND},
		{Name: figureThroughput, Unit: pb.Unit_UNIT_BITS_PER_SECOND},
		{Name: figureBurst},
		{Name: figureTop, Unit: pb.Unit_UNIT_PER_SECOND},
	}}}
}

// Rate holds the keys of kind rate: the highest frame rate, and the longest burst, without loss.
type Rate struct {
	kind.Network
	Size   int    `key:"size" label:"always"`
	Search string `key:"search" oneof:"both,rate,burst,none"`
	// Trial is not called duration, so that --set duration=1h leaves it alone.
	Trial       units.Duration `key:"trial"`
	MaxRate     Amount         `key:"max_rate"`
	Resolution  units.Ratio    `key:"resolution"`
	AllowedLoss units.Ratio    `key:"allowed_loss"`
	Timeout     units.Duration `key:"timeout"`
	kind.Waiting
}

func newRate() suite.Params {
	return &Rate{
		Network: kind.DefaultNetwork(), Size: frame.MinSize, Search: "both", Trial: units.Second,
		Resolution: 0.005, Timeout: 250 * units.Millisecond, Waiting: kind.DefaultWaiting(),
	}
}

// Check validates the keys.
func (r *Rate) Check() error {
	switch {
	case r.Trial < 10*units.Millisecond || r.Trial > 24*units.Hour:
		return suite.Errorf("trial", "must be from 10ms to 24h")
	case r.Resolution < 0.0001 || r.Resolution > 0.5:
		return suite.Errorf("resolution", "must be from 0.01%% to 50%%")
	case r.AllowedLoss < 0 || r.AllowedLoss > 0.5:
		return suite.Errorf("allowed_loss", "must be from 0 to 50%%")
	case r.Timeout < 50*units.Millisecond || r.Timeout > units.Minute:
		return suite.Errorf("timeout", "must be from 50ms to 1m")
	}
	return nil
}

// Plan resolves the route and the bounds of the search.
func (r *Rate) Plan(layout rig.Layout, _ []kind.Plan) (plan kind.Plan, err error) {
	m := &searching{Rate: r}
	if m.route, err = r.Route(layout); err != nil {
		return plan, err
	}
	m.route.Stamps = pb.Stamps_STAMPS_UNSPECIFIED // frames are counted, not timed
	if m.payload, err = m.route.Payload("size", r.Size, frame.TestHeader); err != nil {
		return plan, err
	}
	m.search = rate.Search{
		Line: float64(m.route.Path.RateBps) / m.route.WireBits(r.Size), Floor: leastFrames / r.Trial.Seconds(),
		Resolution: float64(r.Resolution), AllowedLoss: float64(r.AllowedLoss), MostTimes: float64(longestTrial) / float64(r.Trial),
	}
	if m.search.Ceiling, err = r.MaxRate.resolve("max_rate", m.route, r.Size); err != nil {
		return plan, err
	}
	if m.search.Ceiling > 0 && m.search.Ceiling < m.search.Floor {
		return plan, suite.Errorf("max_rate", "%v gives fewer than %d frames in a trial of %v", r.MaxRate, leastFrames, r.Trial)
	}
	return kind.Plan{Device: m.route.Path.Name, Nodes: []string{m.route.From, m.route.To}, Estimate: usualTrials * r.Trial, Measurement: m}, nil
}

// searching runs the trials of a case.
type searching struct {
	*Rate
	route   kind.Route
	payload int32
	search  rate.Search
}

func (m *searching) Measure(ctx context.Context, s *kind.Session, part kind.Part) error {
	round := part
	m.search.Try = func(offer rate.Offer) (rate.Trial, error) {
		defer func() { round.Round++ }()
		return m.try(ctx, s, round, offer)
	}
	top, err := m.search.Top()
	if err != nil {
		return err
	}
	report := findings{m, s, part, top}
	report.topRate()
	if m.Search == "both" || m.Search == "rate" {
		found, err := m.search.Throughput(top)
		if err != nil {
			return err
		}
		report.rate(found)
	}
	if m.Search == "both" || m.Search == "burst" {
		found, err := m.search.Burst(top)
		if err != nil {
			return err
		}
		report.burst(found)
	}
	return nil
}

func (m *searching) try(ctx context.Context, s *kind.Session, part kind.Part, offer rate.Offer) (rate.Trial, error) {
	flood := &pb.Flood{PayloadBytes: m.payload, Token: s.Random.Uint32(), FramesPerSecond: offer.Rate, Count: offer.Burst}
	if offer.Burst == 0 {
		flood.DurationNs = int64(float64(m.Trial) * max(offer.Times, 1))
	}
	var trial stream
	tasks := trial.tasks(m.route, flood)
	tasks[0].Leads = true
	outcomes, err := s.Round(ctx, part, rig.Round{Device: m.route.Path.Name, Tasks: tasks, Linger: int64(m.Timeout), Wait: m.Choice()}, &trial)
	if err != nil {
		return rate.Trial{}, err
	}
	if outcomes[0].GetRecordsDropped()+outcomes[1].GetRecordsDropped() > 0 {
		return rate.Trial{}, errors.New("a node could not hand over its counts in time, so the trial cannot be judged")
	}
	return rate.NewTrial(&trial.sent, &trial.received, receiverDrops(outcomes[1])), nil
}

// receiverDrops counts the frames that reached a Sink's host and not the Sink.
func receiverDrops(sink *pb.Outcome) uint64 {
	return sink.GetFramesDropped() + sink.GetInterfaceDropped()
}
