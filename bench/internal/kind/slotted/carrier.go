package slotted

import (
	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Cargo is what a step asks a protocol to carry between the two ends of its route, both ways.
type Cargo struct {
	Layout rig.Layout
	Route  kind.Route
	// Payload is the longest, in bytes.
	Payload int
	// Interval is the time between two frames of one end; 0 where they go back to back.
	Interval units.Duration
	// Samples is how many frames a step times to learn their latency, and Poisson says that Interval is only their mean.
	// A loop, which does well to keep in step with its slots, has none.
	Samples int64
	Poisson bool
	// Probed says that the step takes the first wire each way between its ends.
	Probed bool
	// Load is nil without one. Its sender and its receiver follow the ends among a round's tasks.
	Load *Load
}

// Load is the traffic that runs beside a step's own.
type Load struct {
	Route kind.Route
	// Size is that of each whole frame, and Rate in frames a second.
	Size int
	Rate float64
}

// CarrierKeys are the keys of one protocol under a step's key protocol.
type CarrierKeys interface {
	// Header is how many bytes the protocol adds to a payload.
	Header() int
	// Plan checks the keys, and starts nothing. Its errors are suite.Errorf's or kind.Lacks'.
	Plan(Cargo) (Carrier, error)
}

// Carrier is a protocol that is planned under a step.
type Carrier struct {
	Protocol Protocol
	// Rhythm is that of the ends' slots.
	Rhythm Rhythm
	// Nodes are those that it uses beyond the route's two.
	Nodes []string
	// TakesLoad says that the step's load keeps to the protocol.
	TakesLoad bool
	// Carry puts the protocol under a round's tasks, which it may change, and may append its own.
	// The first two are at the route's ends, and any others are load. Those that it appends have
	// Background set, and their records go to the collector that it returns, which can be nil.
	Carry func(s *kind.Session, part kind.Part, round *rig.Round) rig.Collector
}

// Concluder is a collector of Carry's that is also given the outcomes of all tasks, after a round without an error.
type Concluder interface {
	Conclude([]*pb.Outcome)
}

// Put puts protocol, whose stations are the places of the round's tasks, under a task.
// It goes on for drain after the task's role has finished. Inputs of its own are appended afterwards.
func Put(task rig.Task, protocol *pb.Role, drain units.Duration) {
	carrier := &pb.Carrier{Protocol: protocol, DrainNs: int64(drain), RoleInputs: uint32(len(task.Task.GetInputs()))}
	for _, peer := range task.Peers {
		carrier.Stations = append(carrier.Stations, uint32(peer))
	}
	task.Task.Carrier = carrier
}

// NeedEthernet refuses a route that is not raw Ethernet.
func NeedEthernet(protocol string, route kind.Route) error {
	if route.Kind != pb.LinkKind_LINK_KIND_ETHERNET {
		return suite.Errorf("link", "%s runs on raw Ethernet: give link: ethernet", protocol)
	}
	return nil
}
