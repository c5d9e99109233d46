package simulated

import (
	"slices"

	"github.com/hilbench/hilbench/dut/sim"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// timelineHolds is how many of a round's first holds are kept.
const timelineHolds = 200

// timeline returns what notes a round's holds in o, or nil for a nil o.
func (r *Rig) timeline(o *pb.Occupancy) func(sim.Hold) {
	if o == nil {
		return nil
	}
	start := r.elapsed
	return func(h sim.Hold) {
		if len(o.Holds) == timelineHolds {
			return
		}
		name := r.layout.Nodes[h.Node]
		if h.Forwarding {
			name = "switch to " + name
		}
		if !slices.Contains(o.Rows, name) {
			o.Rows = append(o.Rows, name)
		}
		o.Holds = append(o.Holds, &pb.Hold{Row: uint32(slices.Index(o.Rows, name)), FromNs: h.From - start, LengthNs: h.To - h.From, Collided: h.Collided})
	}
}
