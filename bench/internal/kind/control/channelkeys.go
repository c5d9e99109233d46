package control

import (
	"cmp"
	"math"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/transfer"
	"github.com/hilbench/hilbench/bench/internal/response"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// The sizes of a loop's objects, as its roles lay them out.
const sampleBytes, commandBytes = 12, 6

// leastRipple is the share of the step below which a ripple's frequency is not given.
const leastRipple = 0.001

// ChannelKeys send a loop's samples and commands through remote channels.
type ChannelKeys struct {
	Channel *transfer.Channel `key:"channel"`
	Standby *transfer.Second  `key:"standby"`
	// Sensor is a path of its own for the samples, so that only the commands cross the step's.
	Sensor *transfer.Second `key:"sensor"`
	Flood  *transfer.Flood  `key:"flood"`
}

func (l *Loop) checkChannel() error {
	switch {
	case l.Channel == nil && l.Standby != nil:
		return suite.Errorf("standby", "only a channel can fail over: add one, such as channel: {protocol: per-object}")
	case l.Channel == nil && l.Sensor != nil:
		return suite.Errorf("sensor", "it needs a channel, such as channel: {protocol: per-object}")
	case l.Standby != nil && l.Sensor != nil:
		return suite.Errorf("sensor", "a node has two links at most, so give either standby or sensor")
	case l.Channel != nil && (l.Link == linkPins || l.law == nil):
		return suite.Errorf("channel", "a channel needs the bench's own controller, across a device")
	case l.Flood != nil && (l.Link == linkPins || l.law == nil):
		return suite.Errorf("flood", "a flood needs the bench's own controller, across a device")
	}
	return cmp.Or(suite.Under("channel", l.Channel.Check()), suite.Under("flood", l.Flood.Check()))
}

// placeChannels adds to a round across a link.
func (p *loop) placeChannels(layout rig.Layout) (err error) {
	if p.flood, err = p.Flood.Plan(p.route); err != nil || p.Channel == nil {
		return err
	}
	samples, commands := p.Channel.Describe(sampleBytes), p.Channel.Describe(commandBytes)
	samples.Second, samples.FailsOver, commands.FailsOver = p.Sensor != nil, p.Standby != nil, p.Standby != nil
	key, routes := "standby", []kind.Route{p.route}
	if p.Sensor != nil {
		key = "sensor"
	}
	if routes, err = cmp.Or(p.Standby, p.Sensor).Join(layout, &p.round, routes); err != nil {
		return suite.Under(key, err)
	}
	if p.Standby != nil {
		if err := p.Channel.CanFailOver(); err != nil {
			return err
		}
	}
	channels, err := p.Channel.Share(routes, samples, commands)
	p.role.Channels = &pb.LoopChannels{Channels: channels, IntervalNs: int64(p.interval())}
	p.controller.Channels = p.role.GetChannels()
	return suite.Under("channel", err)
}

func (p *loop) drawTokens(s *kind.Session) {
	transfer.DrawToken(s, p.role.GetChannels().GetChannels())
}

func (r *loopRun) storeRipple() {
	if r.ripple == nil {
		return
	}
	size := response.Value{Value: r.ripple.Size()}
	var frequency response.Value
	switch {
	case r.rows.whole < r.rows.count:
		size = response.Value{Missing: "the response is incomplete"}
		frequency = size
	case size.Value <= leastRipple*math.Abs(*r.Setpoint.Amplitude):
		frequency.Missing = "the ripple is below 0.1 % of the step"
	default:
		frequency = r.ripple.Frequency()
	}
	r.out.figure(figureRipple, size)
	r.out.figure(figureRippleRate, frequency)
}
