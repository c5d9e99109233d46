package clocks

import (
	"cmp"
	"slices"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Node is what a node's readings have said during one round.
type Node struct {
	NIC, kept Timeline
	// Keeper is the daemon's first report, or nil.
	Keeper *pb.Keeper
	// Problem is the first that a reading has had.
	Problem string
	// bound is the largest that the daemon has given, unless a report had none.
	bound     int64
	unbounded bool
}

// Add takes a chunk's readings.
func (n *Node) Add(readings []*pb.ClockReading) {
	for _, reading := range readings {
		n.NIC.Add(reading.GetNic())
		n.kept.Add(reading.GetKept())
		n.Problem = cmp.Or(n.Problem, reading.GetProblem())
		keeper := reading.GetKeeper()
		if keeper == nil {
			continue
		}
		n.Keeper = cmp.Or(n.Keeper, keeper)
		if keeper.GetAheadOfUtcNs() != n.Keeper.GetAheadOfUtcNs() || keeper.GetKeepsNic() != n.Keeper.GetKeepsNic() {
			n.Problem = cmp.Or(n.Problem, "its time daemon has changed its clock or its timescale")
		}
		n.bound = max(n.bound, keeper.GetBoundNs())
		n.unbounded = n.unbounded || keeper.BoundNs == nil || keeper.GetFollows() != n.Keeper.GetFollows()
	}
}

// UTC brings a stamp onto the kept clock, as UTC. hardware says that the NIC took it.
func (n *Node) UTC(stamp int64, hardware bool) (utc int64, ok bool) {
	if ok = n.Keeper != nil; ok && (!hardware || !n.Keeper.GetKeepsNic()) {
		if hardware {
			stamp, ok = n.NIC.Monotonic(stamp)
		}
		if ok {
			stamp, ok = n.kept.Other(stamp)
		}
	}
	return stamp - n.Keeper.GetAheadOfUtcNs(), ok
}

// Error bounds what UTC adds to a stamp.
func (n *Node) Error(hardware bool) int64 {
	switch {
	case !hardware:
		return n.kept.Error()
	case n.Keeper.GetKeepsNic():
		return 0
	}
	return n.NIC.Error() + n.kept.Error()
}

// Claim returns how far apart two nodes' daemons say that their clocks can be.
// Each bounds its distance from its own reference, which says nothing of the
// other node unless both evidently have the same.
func Claim(a, b *Node) (int64, bool) {
	x, y := a.Keeper, b.Keeper
	shared := x.GetFollows() != "" && x.GetFollows() == y.GetFollows() || slices.Contains(x.GetNames(), y.GetFollows()) || slices.Contains(y.GetNames(), x.GetFollows())
	return a.bound + b.bound, shared && !a.unbounded && !b.unbounded
}
