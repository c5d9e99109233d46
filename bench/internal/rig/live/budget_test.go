package live

import (
	"fmt"
	"testing"

	"github.com/hilbench/hilbench/bench/internal/rig"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

func TestHowThreadsWait(t *testing.T) {
	host := func(id string, cores int32, throttled bool) *Node {
		node := &Node{Name: id, Info: &pb.NodeInfo{HostId: id, RealtimeThrottled: throttled, RealtimeAllowed: true}}
		for core := range cores {
			node.Cores, node.Info.Cores = append(node.Cores, core), append(node.Info.Cores, core)
		}
		return node
	}
	two, four := host("x", 2, true), host("x", 4, true)
	pausable := rig.Round{CanRest: true, Period: 1e6}
	for name, c := range map[string]struct {
		round  rig.Round
		nodes  []*Node
		silent bool
		want   string
		warns  bool
	}{
		"a full host rests":               {round: pausable, nodes: []*Node{two, two}, want: "WAIT_SPIN core 1 priority 40 rests true"},
		"what cannot rest sleeps":         {round: rig.Round{Period: 1e6}, nodes: []*Node{two, two}, want: "WAIT_HYBRID core 1 priority 40 rests false"},
		"spinning would be throttled":     {round: pausable, nodes: []*Node{four, four}, want: "WAIT_SPIN core 1 priority 0 rests false"},
		"no throttle, so priority":        {round: pausable, nodes: []*Node{two, host("y", 2, false)}, want: "WAIT_SPIN core 0 priority 40 rests false"},
		"two hosts share no timetable":    {round: pausable, nodes: []*Node{two, host("y", 1, true)}, want: "WAIT_HYBRID core 0 priority 40 rests false"},
		"too few cores":                   {round: rig.Round{Wait: pb.Wait_WAIT_SPIN}, nodes: []*Node{two, two, two}, want: "WAIT_SLEEP core -1 priority 0 rests false", warns: true},
		"timers alone sleep between them": {round: pausable, nodes: []*Node{four}, silent: true, want: "WAIT_HYBRID core 0 priority 40 rests false"},
	} {
		for range c.nodes {
			task := &pb.Task{Link: &pb.Link{}}
			if c.silent {
				task.Link = nil
			}
			c.round.Tasks = append(c.round.Tasks, rig.Task{Task: task})
		}
		schedules, warnings := budget(c.round, c.nodes)
		last, core := schedules[len(schedules)-1], int32(-1)
		if last.Core != nil {
			core = last.GetCore()
		}
		got := fmt.Sprintf("%v core %d priority %d rests %v", last.GetWait(), core, last.GetPriority(), last.GetRestNs() > 0)
		if got != c.want || len(warnings) > 0 != c.warns {
			t.Errorf("%s: got %s %q, want %s", name, got, warnings, c.want)
		}
	}
}
