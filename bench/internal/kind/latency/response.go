package latency

import (
	"cmp"
	"context"
	"encoding/hex"
	"net"
	"net/netip"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/bench/internal/join"
	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/frame"
	"github.com/hilbench/hilbench/internal/stamp"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// Response holds the keys of kind response: the time that a device which runs
// none of our code takes to answer with an edge. Without Input, node To stands in for one.
type Response struct {
	kind.Ends
	Stimulus string `key:"stimulus" label:"always" oneof:"pin,frame"`
	Output   string `key:"output"`
	Input    string `key:"input"`

	// For frames. Payload is in hexadecimal.
	Device  string `key:"device"`
	Link    string `key:"link" oneof:"udp,udp6,ethernet"`
	Address string `key:"address"`
	Payload string `key:"payload"`

	Timeout units.Duration `key:"timeout"`
	Wiring
	Pacing
}

func newResponse() suite.Params {
	return &Response{Stimulus: "pin", Link: "udp", Payload: "00", Timeout: 250 * units.Millisecond, Wiring: defaultWiring(), Pacing: defaultPacing()}
}

// Check validates the keys.
func (r *Response) Check() error {
	byFrame := r.Stimulus == "frame"
	switch {
	case r.Timeout <= 0 || r.Timeout > units.Minute:
		return suite.Errorf("timeout", "must be above 0 and at most 1m")
	case r.Input == "" && (r.Output != "" || r.Address != ""):
		return suite.Errorf("input", "name the pin on which the device answers")
	case r.Input != "" && r.To != "":
		return suite.Errorf("to", "names a node that stands in for the device, so it does not go with input")
	case r.Input != "" && !byFrame && r.Output == "":
		return suite.Errorf("output", "name the pin that prompts the device, or give stimulus: frame")
	case r.Input != "" && byFrame && r.Address == "":
		return suite.Errorf("address", "give the device's IP:PORT, or its MAC address with link: ethernet")
	case !byFrame && r.Address != "":
		return suite.Errorf("address", "is for stimulus: frame")
	case byFrame && r.Output != "":
		return suite.Errorf("output", "is for stimulus: pin")
	}
	return cmp.Or(r.check(), r.Pacing.Check())
}

// Plan finds the pins, and the way to the device.
func (r *Response) Plan(layout rig.Layout, _ []kind.Plan) (kind.Plan, error) {
	m := &responding{Response: r}
	find := m.findDevice
	if r.Input == "" {
		find = m.findStandIn
	}
	plan := kind.Plan{Divisible: true, Estimate: r.estimate(), Measurement: m}
	if err := find(layout); err != nil {
		return plan, err
	}
	for _, task := range m.tasks {
		plan.Nodes = append(plan.Nodes, task.Node)
	}
	plan.Device = cmp.Or(m.path.Name, "none") // a pin crosses no device, whatever the step sweeps
	if r.Stimulus != "frame" {
		return plan, nil
	}
	var err error
	if m.payload, err = hex.DecodeString(strings.Join(strings.Fields(strings.TrimPrefix(r.Payload, "0x")), "")); err != nil || len(m.payload) == 0 {
		return plan, suite.Errorf("payload", "want one or more bytes in hexadecimal, as in \"01 ff\"")
	}
	if most := m.path.MTU + frame.Envelope - frame.Overhead(r.linkKind()); len(m.payload) > most {
		return plan, suite.Errorf("payload", "%d bytes are more than the %d that fit a frame on %s", len(m.payload), most, m.path.Name)
	}
	return plan, nil
}

func (r *Response) linkKind() pb.LinkKind {
	return pb.LinkKind(pb.LinkKind_value["LINK_KIND_"+strings.ToUpper(r.Link)])
}

// address reads the device's address.
func (r *Response) address() (*pb.Address, error) {
	if r.linkKind() == pb.LinkKind_LINK_KIND_ETHERNET {
		mac, err := net.ParseMAC(r.Address)
		if err != nil || len(mac) != 6 {
			return nil, suite.Errorf("address", "link ethernet needs a MAC address, as in 02:00:00:00:00:01")
		}
		return &pb.Address{Mac: mac}, nil
	}
	a, err := netip.ParseAddrPort(r.Address)
	if err != nil || a.Port() == 0 || a.Addr().Is6() != (r.linkKind() == pb.LinkKind_LINK_KIND_UDP6) {
		return nil, suite.Errorf("address", "link udp needs one like 192.0.2.7:5000, and link udp6 one like [2001:db8::7]:5000")
	}
	return &pb.Address{IpPort: a.String()}, nil
}

type responding struct {
	*Response
	path    rig.Path
	payload []byte
	tasks   []rig.Task // the first lacks its role
	sampler *sampler
	doubted bool
}

func (m *responding) findDevice(layout rig.Layout) error {
	node := cmp.Or(m.From, layout.Nodes[0])
	if !slices.Contains(layout.Nodes, node) {
		return suite.Errorf("from", "the rig has no node %q; it has %s", node, strings.Join(layout.Nodes, ", "))
	}
	if layout.Simulated {
		return kind.Lacks("input", "real pins (leave out input, and a node stands in for the device)")
	}
	input, err := layout.Pin(node, m.Input)
	if err != nil {
		return suite.Errorf("input", "%w", err)
	}
	m.tasks = []rig.Task{{Node: node, Leads: true, Task: &pb.Task{Inputs: []*pb.Pin{input}}}}
	prompter := &m.tasks[sender]
	if m.Stimulus != "frame" {
		output, err := layout.Pin(node, m.Output)
		if err != nil {
			return suite.Errorf("output", "%w", err)
		}
		if output.GetName() == input.GetName() {
			return suite.Errorf("output", "output and input are both pin %s", input.GetName())
		}
		prompter.Task.Outputs = []*pb.Pin{output}
		return nil
	}
	address, err := m.address()
	if err != nil {
		return err
	}
	m.path, _ = layout.Path(m.Device)
	port, ok := m.path.Port(node)
	if !ok {
		return kind.Lacks("device", "a port of node %s on the way to the device", node)
	}
	prompter.Addresses, prompter.Task.Link = []*pb.Address{address}, kind.Route{Path: m.path, Kind: m.linkKind()}.Link(port.Node)
	return nil
}

func (m *responding) findStandIn(layout rig.Layout) (err error) {
	var route kind.Route
	if m.Stimulus == "frame" {
		route, err = kind.Network{Device: m.Device, Link: m.Link, Ends: m.Ends}.Route(layout)
	} else {
		route.Ends, err = m.Resolve(layout.Nodes, "the rig")
	}
	if err != nil {
		return err
	}
	wires, err := findProbe(layout, route.Ends, m.Wiring, "input")
	if err != nil {
		return err
	}
	a, b := &pb.Task{}, &pb.Task{Role: &pb.Role{Role: &pb.Role_PinEcho{PinEcho: &pb.PinEcho{}}}}
	m.path, m.tasks = route.Path, []rig.Task{{Node: route.From, Leads: true, Task: a}, {Node: route.To, Task: b}}
	wires.connect(rig.Round{Tasks: m.tasks})
	if m.Stimulus == "frame" {
		a.Outputs, b.Inputs, a.Link, b.Link = nil, nil, route.Link(route.From), route.Link(route.To)
		b.Role = &pb.Role{Role: &pb.Role_FramePulser{FramePulser: &pb.FramePulser{WidthNs: int64(200*units.Microsecond + 2*m.Settle)}}}
		m.tasks[sender].Peers, m.tasks[receiver].Peers = []int{receiver}, []int{sender}
	}
	return nil
}

// patience is how long an answer has before it is lost rather than late.
func (m *responding) patience() int64 { return int64(max(minHorizon, m.Timeout)) }

func (m *responding) Measure(ctx context.Context, s *kind.Session, part kind.Part) error {
	schedule := m.schedule(part)
	if schedule == nil {
		return nil
	}
	if m.sampler == nil {
		m.sampler = newSampler(s, 3*m.patience()) // the role holds an answer back for up to one more
		m.addColumns(m.sampler)
	}
	if len(m.tasks) > 1 {
		s.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "node %s stands in for the device; give input to time a real one", m.tasks[receiver].Node)
	}
	m.tasks[sender].Task.Role = &pb.Role{Role: &pb.Role_Stimulus{Stimulus: &pb.Stimulus{
		Schedule: schedule, Payload: m.payload, PatienceNs: m.patience(), SettleNs: int64(m.Settle)}}}
	err := m.sampler.run(ctx, part, m.round(m.path.Name, schedule, m.tasks...))
	if m.doubted {
		s.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "some answers bounced, or came beside a stray or a lost one; they count as missing stamps")
	}
	return err
}

func (m *responding) addColumns(s *sampler) {
	s.arrival, s.skipped = s.await(sender, pb.Point_POINT_EDGE), s.accept(sender, pb.Point_POINT_SKIPPED)
	call := "the pin write"
	if m.Stimulus == "frame" {
		call = "the send call"
	}
	s.column(metricResponse, kind.MethodProbe, "from "+call+" to the stamp of the answering edge, with nothing taken out", func(row *join.Row) runfolder.Sample {
		sample := s.span(row, released, s.arrival)
		if sample.Flags.HasValue() && row.Flags(s.arrival)&stamp.TimedOut != 0 {
			return runfolder.Sample{Flags: runfolder.Lost}
		}
		m.doubted = m.doubted || sample.Flags&runfolder.MissingStamp != 0
		return lateAfter(int64(m.Timeout), sample)
	})
	s.releaseError(&m.Pacing, call)
}
