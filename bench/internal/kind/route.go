package kind

import (
	"cmp"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/dut/sim"
	"github.com/hilbench/hilbench/internal/frame"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Ends are the keys that choose a step's two nodes. Empty ones take the rig's first two.
type Ends struct {
	From string `key:"from"`
	To   string `key:"to"`
}

// Resolve fills in the ends from the nodes that can be chosen; where names them in errors.
func (e Ends) Resolve(nodes []string, where string) (Ends, error) {
	for _, end := range []struct {
		key         string
		name, other *string
	}{{"from", &e.From, &e.To}, {"to", &e.To, &e.From}} {
		if *end.name == "" {
			i := slices.IndexFunc(nodes, func(node string) bool { return node != *end.other })
			if i < 0 {
				return e, Lacks(end.key, "a second node on %s", where)
			}
			*end.name = nodes[i]
		}
		if !slices.Contains(nodes, *end.name) {
			return e, suite.Errorf(end.key, "%s has no node %q; it has %s", where, *end.name, strings.Join(nodes, ", "))
		}
	}
	if e.From == e.To {
		return e, suite.Errorf("to", "from and to are both node %s", e.To)
	}
	return e, nil
}

// Network holds the keys that say how a step's frames travel.
type Network struct {
	Device string `key:"device" label:"always"`
	Link   string `key:"link" label:"always" oneof:"udp,udp6,ethernet,xdp,can"`
	Stamps string `key:"stamps" oneof:"user,kernel,hardware"`
	// Medium takes the place of the device, in the simulator.
	Medium *sim.Device `key:"medium" settings:"set"`
	Ends
	UnderTest
	Priority
	NICSettings *NICSettings `key:"nic_settings" settings:"set"`
}

// DefaultNetwork returns the keys' defaults.
func DefaultNetwork() Network {
	return Network{Link: "udp", Stamps: "user", UnderTest: UnderTest{Direction: "send"}}
}

// Route is a Network resolved on a rig.
type Route struct {
	Ends
	Path   rig.Path
	Kind   pb.LinkKind
	Stamps pb.Stamps

	priority Priority
}

// Route resolves the keys.
func (n Network) Route(layout rig.Layout) (Route, error) {
	if medium := n.ownMedium(layout); medium != nil {
		var err error
		if n, layout, err = n.withMedium(layout, *medium); err != nil {
			return Route{}, err
		}
	}
	path, ok := layout.Path(n.Device)
	if n.NIC != "" {
		var err error
		if n.Ends, path, err = n.findNIC(layout); err != nil {
			return Route{}, err
		}
	} else if !ok {
		return Route{}, Lacks("device", "a path between two nodes")
	}
	path.RateBps = n.NICSettings.lineRate(path.RateBps)
	route, err := n.on(path)
	if n.Direction == "receive" {
		route.From, route.To = route.To, route.From
	}
	return route, err
}

// Beside returns the route of other frames on the same path, which are not stamped.
func (r Route) Beside(link string, priority Priority, ends Ends) (Route, error) {
	if ends.From == "" && ends.To != r.From {
		ends.From = r.From
	}
	return Network{Link: link, Priority: priority, Ends: ends}.on(r.Path)
}

func (n Network) on(path rig.Path) (route Route, err error) {
	route = Route{
		Path:     path,
		Kind:     pb.LinkKind(pb.LinkKind_value["LINK_KIND_"+strings.ToUpper(n.Link)]),
		Stamps:   pb.Stamps(pb.Stamps_value["STAMPS_"+strings.ToUpper(n.Stamps)]),
		priority: n.Priority,
	}
	if err := cmp.Or(n.checkFor(route.Kind), n.checkPath(path)); err != nil {
		return route, err
	}
	if route.Kind == pb.LinkKind_LINK_KIND_XDP && route.Stamps != pb.Stamps_STAMPS_UNSPECIFIED {
		return route, suite.Errorf("link", "xdp bypasses the part of the kernel that stamps frames, so it needs stamps: user")
	}
	if path.OnlyIP && route.Kind != pb.LinkKind_LINK_KIND_UDP && route.Kind != pb.LinkKind_LINK_KIND_UDP6 {
		return route, Lacks("link", "raw frames on %s", path.Name)
	}
	route.Ends, err = n.Resolve(path.Nodes(), "device "+path.Name)
	return route, err
}

// Link returns a node's link onto the route.
func (r Route) Link(node string) *pb.Link {
	port, _ := r.Path.Port(node)
	return r.priority.mark(&pb.Link{Kind: r.Kind, Interface: port.Interface, Stamps: r.Stamps})
}

// Payload returns the payload of a frame of size bytes, which must have room for least.
func (r Route) Payload(key string, size, least int) (int32, error) {
	if r.bare() {
		switch least = min(least, r.Largest()); {
		case least == r.Largest() && size != least:
			return 0, suite.Errorf(key, "it must be %d here, not %d: on CAN and with plain framing, size is the payload alone", least, size)
		case size < least || size > r.Largest():
			return 0, suite.Errorf(key, "%d is not from %d to %d: on CAN and with plain framing, size is the payload alone", size, least, r.Largest())
		}
		return int32(size), nil
	}
	tag := r.priority.tag()
	overhead := frame.Overhead(r.Kind) + tag
	if smallest := frame.Size(r.Kind, least+tag); size < smallest {
		return 0, suite.Errorf(key, "%d is below the smallest frame on this link, %d bytes (size is the whole Ethernet frame, FCS included)", size, smallest)
	}
	if largest := r.Path.MTU + frame.Envelope + tag; size > largest {
		return 0, suite.Errorf(key, "%d is above the largest frame on %s, %d bytes (its MTU of %d, header and FCS)", size, r.Path.Name, largest, r.Path.MTU)
	}
	return int32(size - overhead), nil
}

// bare says that a frame's size is its payload.
func (r Route) bare() bool {
	return r.Kind == pb.LinkKind_LINK_KIND_CAN || r.Path.Framed(sim.FramingPlain)
}

// Largest returns the size of the largest frame that is no jumbo frame.
func (r Route) Largest() int {
	switch {
	case r.Kind == pb.LinkKind_LINK_KIND_CAN:
		return frame.CANData
	case r.bare():
		return min(r.Path.MTU, 1500)
	default:
		return min(r.Path.MTU, 1500) + frame.Envelope
	}
}

// WireBits returns what a frame takes of the path, with its gap. On CAN, stuff bits come on top.
func (r Route) WireBits(size int) float64 {
	if r.Path.Model != nil {
		size = max(size, r.Path.Model.Shortest())
	}
	switch {
	case r.Path.Framed(sim.FramingPlain):
		return 8 * float64(size)
	case r.bare():
		return float64(frame.CANLeastBits(size))
	default:
		return 8 * float64(size+frame.Gap)
	}
}

// Method names how stamps of one clock were taken on the route.
func (r Route) Method() string {
	switch r.Stamps {
	case pb.Stamps_STAMPS_KERNEL:
		return MethodKernelStamps
	case pb.Stamps_STAMPS_HARDWARE:
		return MethodHardwareStamps
	default:
		return MethodSameClock
	}
}

// Waiting is the key that says how timed threads wait.
type Waiting struct {
	Wait string `key:"wait" oneof:"auto,spin,hybrid,sleep"`
}

// DefaultWaiting leaves the choice to the cores at hand.
func DefaultWaiting() Waiting { return Waiting{Wait: "auto"} }

// Choice returns the key for rig.Round.
func (w Waiting) Choice() pb.Wait { return pb.Wait(pb.Wait_value["WAIT_"+strings.ToUpper(w.Wait)]) }
