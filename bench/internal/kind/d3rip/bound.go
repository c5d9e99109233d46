package d3rip

import (
	"math"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// slotBound returns the longest slot that is sure to meet every deadline under URT while at most queue
// requests wait (Turan 2011, equations 4.7 and 4.8). It is 0 where none is.
func slotBound(s *pb.RipSchedule, requests []*pb.RipRequest, queue int) units.Duration {
	var deadline, eligible units.Duration = math.MaxUint8, 0
	for _, r := range requests {
		deadline, eligible = min(deadline, units.Duration(r.GetDeadlineMs())), max(eligible, units.Duration(r.GetEligibleMs()))
	}
	slots := queue + 1
	if s.GetRail() {
		slots *= worstWait(s.GetCycle(), queue)
	}
	return max(deadline-eligible, 0) * units.Millisecond / units.Duration(slots)
}

// worstWait is #(n): the most slots that can pass until the n-th real-time slot of a RAIL cycle, that one included.
func worstWait(cycle []uint32, n int) (worst int) {
	for start := range cycle {
		slots := 0
		for found := 0; found < n; slots++ {
			if cycle[(start+slots)%len(cycle)] == 0 {
				found++
			}
		}
		worst = max(worst, slots)
	}
	return worst
}

func warnOfBound(session *kind.Session, s *pb.RipSchedule, requests []*pb.RipRequest, queue int) units.Duration {
	bound, slot := slotBound(s, requests, queue), units.Duration(s.GetSlotNs())
	if slot > bound {
		session.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "a slot of %v is above the bound of %v for a queue of %d, so no deadline is guaranteed", slot, bound, queue)
	}
	return bound
}
