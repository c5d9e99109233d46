package latency

import (
	"cmp"
	"strings"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/carry"
	"github.com/hilbench/hilbench/bench/internal/kind/load"
	"github.com/hilbench/hilbench/bench/internal/kind/slotted"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/frame"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// minHorizon is how long a frame has before it is lost rather than late.
const minHorizon = units.Second

// The places of a round's two tasks.
const (
	sender = iota
	receiver
)

// Frames holds the keys of every kind that times frames.
type Frames struct {
	kind.Network
	Size    int              `key:"size" label:"always"`
	Timeout units.Duration   `key:"timeout"`
	Load    *load.Background `key:"load"`
	Pacing
	carry.Keys
}

func defaultFrames() Frames {
	return Frames{Network: kind.DefaultNetwork(), Size: frame.MinSize, Timeout: 250 * units.Millisecond, Pacing: defaultPacing()}
}

// Check validates the keys.
func (f *Frames) Check() error {
	if f.Timeout <= 0 || f.Timeout > units.Minute {
		return suite.Errorf("timeout", "must be above 0 and at most 1m")
	}
	return cmp.Or(f.Pacing.Check(), f.Keys.Check())
}

// traffic is Frames resolved on a rig.
type traffic struct {
	*Frames
	layout  rig.Layout
	route   kind.Route
	payload int32
	load    *load.Planned
	probed  bool
}

func (f *Frames) resolve(layout rig.Layout) (t traffic, err error) {
	t.Frames, t.layout = f, layout
	if t.route, err = f.Route(layout); err == nil {
		t.payload, err = t.route.Payload("size", f.Size, frame.TestHeader+f.Header(t.route))
		t.payload -= int32(f.Header(t.route))
		// No protocol runs over UDP, the default. That is then the thing to say, and not that the frame is short.
		if err != nil && strings.HasPrefix(f.Link, "udp") {
			_, refusal := f.Over(kind.Plan{}, slotted.Cargo{Layout: layout, Route: t.route, Payload: frame.TestHeader})
			err = cmp.Or(refusal, err)
		}
	}
	if err == nil {
		t.load, err = f.Load.Plan(t.route)
	}
	return t, err
}

func (t traffic) plan(m kind.Measurement) (kind.Plan, error) {
	plan := t.load.Under(kind.Plan{Device: t.route.Path.Name, Nodes: []string{t.route.From, t.route.To}, Divisible: true, Estimate: t.estimate(), Measurement: m})
	cargo := slotted.Cargo{Layout: t.layout, Route: t.route, Payload: int(t.payload), Interval: t.Interval, Samples: t.releases(), Poisson: t.Schedule == "poisson", Probed: t.probed, Load: t.load.Cargo()}
	return t.Over(plan, cargo, metricOneWay, metricOneWayRaw, metricRoundTrip, metricRoundTripNet)
}

func (t traffic) horizon() int64 { return int64(max(minHorizon, t.Timeout)) }

// stamped reports whether the kernel or the NIC takes the stamps.
func (t traffic) stamped() bool { return t.route.Stamps != pb.Stamps_STAMPS_UNSPECIFIED }

// points names, for a series' spans, where frames are stamped as they go and as they come.
func (t traffic) points() (out, in string) {
	switch t.route.Stamps {
	case pb.Stamps_STAMPS_KERNEL:
		return "the kernel's transmit stamp", "the kernel's receive stamp"
	case pb.Stamps_STAMPS_HARDWARE:
		return "the NIC's transmit stamp", "the NIC's receive stamp"
	default:
		return "the send call", "the arrival in user space"
	}
}

// pair returns a round of a leading role on the route's first node and a following one on its second.
func (t traffic) pair(schedule *pb.Schedule, leader, follower *pb.Role) rig.Round {
	return t.round(t.route.Path.Name, schedule,
		rig.Task{Node: t.route.From, Peers: []int{receiver}, Leads: true, Task: &pb.Task{Role: leader, Link: t.route.Link(t.route.From)}},
		rig.Task{Node: t.route.To, Peers: []int{sender}, Task: &pb.Task{Role: follower, Link: t.route.Link(t.route.To)}})
}

// pingEcho returns a round of a Ping and an Echo.
func (t traffic) pingEcho(s *kind.Session, schedule *pb.Schedule, answered bool) rig.Round {
	ping := &pb.Ping{Schedule: schedule, PayloadBytes: t.payload, Token: s.Random.Uint32(), Answered: answered, TimeoutNs: int64(t.Timeout)}
	round := t.pair(schedule, &pb.Role{Role: &pb.Role_Ping{Ping: ping}}, &pb.Role{Role: &pb.Role_Echo{Echo: &pb.Echo{Token: ping.GetToken(), Answer: answered}}})
	// Whichever end sees the last stamp waits for it.
	if answered || t.stamped() {
		ping.LingerNs = t.horizon()
	}
	if !answered {
		round.Linger = t.horizon()
	}
	return round
}
