package control

import (
	"cmp"
	"context"

	"google.golang.org/protobuf/proto"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/transfer"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// recordsPerRow is what a release records beside its signals, at most.
const recordsPerRow = 8

// loop is a planned control loop.
type loop struct {
	*Loop
	round rig.Round
	route kind.Route // zero unless the frames cross a device of the rig
	// role is the plant's, and controller the bench's own across a link.
	role       *pb.Plant
	controller *pb.Controller
	// who names the controller in warnings.
	who       string
	method    string // of the latencies
	recording *recording
	flood     *transfer.Flooding // nil without one

	releaseErrors, latencies *runfolder.Table
}

// Plan places the plant and its controller.
func (l *Loop) Plan(layout rig.Layout, _ []kind.Plan) (kind.Plan, error) {
	p := &loop{Loop: l, role: proto.CloneOf(l.plant), who: "the controller", method: kind.MethodSimulated}
	signals := uint64(1 + len(l.system.Outputs) + len(l.system.Inputs))
	plant := rig.Task{Leads: true, Task: &pb.Task{
		Role:            &pb.Role{Role: &pb.Role_Plant{Plant: p.role}},
		ExpectedRecords: p.role.GetReleases().GetCount() * (signals + recordsPerRow),
	}}
	var err error
	switch {
	case l.Link == linkNone || l.Replay != "":
		err = p.placeSideBySide(layout, plant)
	case l.Link == linkPins:
		err = p.placeOnPins(layout, plant)
	case l.law == nil:
		err = p.placeFacingOut(layout, plant)
	default:
		err = p.placeAcrossLink(layout, plant)
	}
	if err == nil && (l.Link != linkPins || l.law == nil) {
		err = l.ownPins(layout, p.round.Tasks[0])
	}
	if err != nil {
		return kind.Plan{}, err
	}
	if l.Encoder != nil {
		p.round.Period = min(p.round.Period, p.role.GetEncoder().GetTickNs())
	}
	plan, err := l.plan(layout, p.round, p.route, p)
	plan.Nodes = append(plan.Nodes, p.flood.Nodes()...)
	switch {
	case l.Replay != "" && l.Link != linkNone:
		plan.Device = "" // it keeps the label of the run that it replays
	case l.law == nil && l.Link != linkPins:
		plan.Device = controllerExternal
	}
	return plan, err
}

func (p *loop) placeSideBySide(layout rig.Layout, plant rig.Task) (err error) {
	if p.Replay != "" {
		if !layout.Simulated {
			return suite.Errorf("replay", "a replay runs in virtual time: use --rig sim")
		}
		if layout.Guest {
			return suite.Errorf("replay", "a server reads no files for its clients: replay without --server")
		}
		if p.recording, err = openRecording(p.Replay); err != nil {
			return suite.Errorf("replay", "%w", err)
		}
		if p.role.GetReleases().GetCount() > longestReplay {
			return suite.Errorf("duration", "a replay has at most %d periods", longestReplay)
		}
	}
	p.role.Local = p.law
	plant.Node, err = p.plantNode(layout)
	p.round = p.Shared.round("", plant)
	return err
}

func (p *loop) placeOnPins(layout rig.Layout, plant rig.Task) (err error) {
	if p.law == nil {
		plant.Node, err = p.plantNode(layout)
		p.round = p.Shared.round("", plant)
		return err
	}
	controller, err := p.pinController(layout, &plant)
	p.round, p.who = p.Shared.round("", plant, controller), "the controller on node "+controller.Node
	return err
}

// placeFacingOut puts the plant where it can reach the user's controller, by whichever way the host routes.
func (p *loop) placeFacingOut(layout rig.Layout, plant rig.Task) error {
	if layout.Simulated {
		return kind.Lacks("controller", "a real clock and network, which your own controller needs")
	}
	if layout.Guest {
		return suite.Errorf("controller.address", "a server sends nothing into its own network for its clients: run this without --server, or on a rack")
	}
	address, err := p.Controller.resolve(p.Link == "udp6")
	if err != nil {
		return err
	}
	if plant.Node, err = p.plantNode(layout); err != nil {
		return err
	}
	route := kind.Route{Kind: pb.LinkKind_LINK_KIND_UDP}
	if address.Addr().Is6() {
		route.Kind = pb.LinkKind_LINK_KIND_UDP6
	}
	if p.Stamps == "kernel" {
		route.Stamps = pb.Stamps_STAMPS_KERNEL
	}
	plant.Node = cmp.Or(layout.Outside, plant.Node)
	plant.Task.Link = &pb.Link{Kind: route.Kind, Stamps: route.Stamps, Routed: true}
	plant.Addresses = []*pb.Address{{IpPort: address.String()}}
	p.round, p.who, p.method = p.Shared.round("", plant), "the controller at "+address.String(), route.Method()
	return nil
}

func (p *loop) placeAcrossLink(layout rig.Layout, plant rig.Task) error {
	route, err := p.Route(layout)
	if err != nil {
		return err
	}
	plant.Node, plant.Peers, plant.Task.Link = route.From, []int{1}, route.Link(route.From)
	p.route, p.controller = route, &pb.Controller{Law: p.law}
	controller := rig.Task{Node: route.To, Peers: []int{0}, Task: &pb.Task{
		Role: &pb.Role{Role: &pb.Role_Controller{Controller: p.controller}}, Link: route.Link(route.To), ExpectedRecords: 1,
	}}
	p.round, p.who, p.method = p.Shared.round(route.Path.Name, plant, controller), "the controller on node "+route.To, route.Method()
	switch {
	case p.Protocol != nil && p.Channel != nil:
		return suite.Errorf("protocol", "give a protocol or a channel, not both")
	case route.Kind == pb.LinkKind_LINK_KIND_CAN && p.Protocol == nil && p.Channel == nil:
		return suite.Errorf("link", "a sample does not fit a CAN frame: add a channel, such as channel: {protocol: per-object}")
	}
	return p.placeChannels(layout)
}

// Measure runs the loop once, from rest.
func (p *loop) Measure(ctx context.Context, s *kind.Session, part kind.Part) (err error) {
	out := results{s, part.Repeat}
	if p.recording != nil {
		if p.role.ReplayNs, err = p.recording.delays(out, p.interval(), p.samples()); err != nil {
			out.warnf(pb.Effect_EFFECT_INCONCLUSIVE, "not replayed: %v", err)
			return nil
		}
		s.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "replayed: the delays and losses are those of the run %s, whatever the labels say of the network", p.recording.dir)
	}
	if p.role.Session = s.Random.Uint32(); p.controller != nil {
		p.controller.Session = p.role.GetSession()
	}
	if p.releaseErrors == nil {
		p.declareSeries(s)
	}
	run, err := p.newRun(out)
	if err != nil {
		return err
	}
	p.drawTokens(s)
	outcomes, err := p.flood.Round(ctx, s, part, p.round, run)
	if err == nil {
		run.conclude(outcomes[0])
	}
	return err
}

// samples is how many of the plant's samples can get a command.
func (p *loop) samples() uint64 {
	n := uint64(*p.Duration/p.interval()) + 1
	if p.Swap != nil {
		n--
	}
	return n
}

func (p *loop) declareSeries(s *kind.Session) {
	if p.Link != linkPins { // no command on a pin belongs to one sample
		latency := s.Series(metricSensorToActuator, p.method, "from sending a sample until its command takes effect, with what is injected")
		latency.Primary = true
		p.latencies = s.Folder.NewTable(latency,
			s.Series(metricActuationJitter, p.method, "a sample's sensor_to_actuator less that of the sample before"),
			s.Series(metricLoopDelay, p.method, "from when a sample was due until its command takes effect"))
	}
	p.releaseErrors = s.Folder.NewTable(releaseErrorSeries(s))
}
