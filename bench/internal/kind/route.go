package kind

import (
	"slices"
	"strings"

	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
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
	Link   string `key:"link" label:"always" oneof:"udp,udp6,ethernet"`
	Stamps string `key:"stamps" oneof:"user,kernel,hardware"`
	Ends
}

// DefaultNetwork returns the keys' defaults.
func DefaultNetwork() Network { return Network{Link: "udp", Stamps: "user"} }

// Route is a Network resolved on a rig.
type Route struct {
	Ends
	Path   rig.Path
	Kind   pb.LinkKind
	Stamps pb.Stamps
}

// Route resolves the keys.
func (n Network) Route(layout rig.Layout) (Route, error) {
	route := Route{
		Kind:   pb.LinkKind(pb.LinkKind_value["LINK_KIND_"+strings.ToUpper(n.Link)]),
		Stamps: pb.Stamps(pb.Stamps_value["STAMPS_"+strings.ToUpper(n.Stamps)]),
	}
	var ok bool
	if route.Path, ok = layout.Path(n.Device); !ok {
		return route, Lacks("device", "a path between two nodes")
	}
	if route.Path.OnlyIP && route.Kind != pb.LinkKind_LINK_KIND_UDP && route.Kind != pb.LinkKind_LINK_KIND_UDP6 {
		return route, Lacks("link", "raw frames on %s", route.Path.Name)
	}
	var nodes []string
	for _, port := range route.Path.Ports {
		nodes = append(nodes, port.Node)
	}
	var err error
	route.Ends, err = n.Resolve(nodes, "device "+route.Path.Name)
	return route, err
}

// Link returns a node's link onto the route.
func (r Route) Link(node string) *pb.Link {
	port, _ := r.Path.Port(node)
	return &pb.Link{Kind: r.Kind, Interface: port.Interface, Stamps: r.Stamps}
}

// Payload returns the payload of a frame of size bytes, which must have room for least.
func (r Route) Payload(key string, size, least int) (int32, error) {
	overhead := frame.Overhead(r.Kind)
	if smallest := frame.Size(r.Kind, least); size < smallest {
		return 0, suite.Errorf(key, "%d is below the smallest frame on this link, %d bytes (size is the whole Ethernet frame, FCS included)", size, smallest)
	}
	if largest := r.Path.MTU + frame.Envelope; size > largest {
		return 0, suite.Errorf(key, "%d is above the largest frame on %s, %d bytes (its MTU of %d, header and FCS)", size, r.Path.Name, largest, r.Path.MTU)
	}
	return int32(size - overhead), nil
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
