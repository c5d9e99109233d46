package live

import (
	"fmt"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/rig"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	// priority is below the 50 of threaded interrupts, which a polling thread must not starve.
	priority = 40
	// A tenth of the time at rest keeps a real-time thread clear of the kernel's
	// throttle, and a lap this short bounds what a crash can lose.
	lapNs  = 400_000_000
	restNs = 40_000_000
	// sleepyPeriod is the shortest period at which a waiting thread sleeps enough to escape the throttle.
	sleepyPeriod = 200_000
	// hybridPeriod is the shortest at which sleeping between timers is worth it.
	hybridPeriod = 500_000
)

// budget shares each host's cores among a round's timed threads, and chooses how they wait.
func budget(round rig.Round, nodes []*Node) ([]*pb.Scheduling, []string) {
	hosts := map[string][]int{}
	var order []string
	for task, node := range nodes {
		host := node.Info.GetHostId()
		if host == "" {
			host = node.Name
		}
		if hosts[host] == nil {
			order = append(order, host)
		}
		hosts[host] = append(hosts[host], task)
	}
	// Rests follow one host's clock, so they need every role on that host.
	round.CanRest = round.CanRest && len(order) == 1

	schedules := make([]*pb.Scheduling, len(nodes))
	var warnings []string
	for _, host := range order {
		tasks := hosts[host]
		cores := pickCores(tasks, nodes)
		if len(cores) < len(tasks) && round.Wait != pb.Wait_WAIT_SLEEP {
			warnings = append(warnings, fmt.Sprintf("node %s's host has cores for %d of %d timed threads, so they sleep instead of polling, and wake-up time is in the results",
				nodes[tasks[0]].Name, len(cores), len(tasks)))
		}
		for i, task := range tasks {
			s := &pb.Scheduling{Wait: pb.Wait_WAIT_SLEEP, MemoryLocked: true}
			if len(cores) == len(tasks) {
				s.Core = &cores[i]
				chooseWait(s, round, round.Tasks[task].Task, nodes[task].Info, len(nodes[task].Info.GetCores()) <= len(tasks))
			}
			sleeps := s.GetRestNs() > 0 || s.GetWait() != pb.Wait_WAIT_SPIN && round.Period >= sleepyPeriod
			// A role that handles frames in bulk may never sleep, and would starve the timed ones.
			if (sleeps || !nodes[task].Info.GetRealtimeThrottled()) && !round.Tasks[task].Task.GetLink().GetBulk() {
				s.Priority = priority
			}
			schedules[task] = s
		}
	}
	return schedules, warnings
}

// pickCores gives each task a core of its own, for as long as there is one.
func pickCores(tasks []int, nodes []*Node) []int32 {
	var taken []int32
	for _, task := range tasks {
		if i := slices.IndexFunc(nodes[task].Cores, func(core int32) bool { return !slices.Contains(taken, core) }); i >= 0 {
			taken = append(taken, nodes[task].Cores[i])
		}
	}
	return taken
}

// chooseWait is for a thread with a core of its own. crowded says that no core is left for anything else.
func chooseWait(s *pb.Scheduling, round rig.Round, task *pb.Task, host *pb.NodeInfo, crowded bool) {
	listens := task.GetLink() != nil || len(task.GetInputs()) > 0
	switch {
	case round.Wait != pb.Wait_WAIT_UNSPECIFIED:
		s.Wait = round.Wait
	case crowded && !round.CanRest, !listens && host.GetRealtimeAllowed() && round.Period >= hybridPeriod:
		s.Wait = pb.Wait_WAIT_HYBRID
	default:
		s.Wait = pb.Wait_WAIT_SPIN
	}
	if s.GetWait() == pb.Wait_WAIT_SPIN && crowded && round.CanRest {
		s.LapNs, s.RestNs = lapNs, restNs
	}
}
