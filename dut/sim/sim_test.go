package sim_test

import (
	"context"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/dut/sim"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// stamps holds a task's values by point, in the order of their recording.
type stamps map[pb.Point][]int64

func run(t *testing.T, rig sim.Rig, round sim.Round) []stamps {
	t.Helper()
	got := make([]stamps, len(round.Tasks))
	for i := range got {
		got[i] = stamps{}
	}
	result, err := rig.Run(t.Context(), round, func(task int, records []byte, _ int64) error {
		for block, i := stamp.Block(records), 0; i < block.Len(); i++ {
			point := pb.Point(block.At(i).Point)
			got[task][point] = append(got[task][point], block.At(i).Value)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, outcome := range result.Outcomes {
		if outcome.GetError() != "" {
			t.Fatal(outcome.GetError())
		}
	}
	return got
}

func (s stamps) meanSpan(from, to pb.Point) float64 {
	var sum int64
	for i, at := range s[from] {
		sum += s[to][i] - at
	}
	return float64(sum) / float64(len(s[from]))
}

func pingRound(device string, link *pb.Link, payload int32, count uint64) sim.Round {
	ping := &pb.Ping{Schedule: &pb.Schedule{Count: count}, PayloadBytes: payload, Answered: true, TimeoutNs: 1e7, LingerNs: 1e7}
	return sim.Round{Device: device, Tasks: []sim.Task{
		{Node: 0, Peers: []int{1}, Leads: true, Task: &pb.Task{Link: link, Role: &pb.Role{Role: &pb.Role_Ping{Ping: ping}}}},
		{Node: 1, Peers: []int{0}, Task: &pb.Task{Link: link, Role: &pb.Role{Role: &pb.Role_Echo{Echo: &pb.Echo{Answer: true}}}}},
	}}
}

// probeRound calibrates the wire where payload is 0.
func probeRound(device string, payload int32) sim.Round {
	there, back := []*pb.Pin{{Name: "wire:0"}}, []*pb.Pin{{Name: "wire:1"}}
	sender := &pb.ProbeSender{Schedule: &pb.Schedule{Count: 2000, IntervalNs: 1e6}, PayloadBytes: payload, TimeoutNs: 1e7}
	a := &pb.Task{Outputs: there, Inputs: back, Role: &pb.Role{Role: &pb.Role_ProbeSender{ProbeSender: sender}}}
	b := &pb.Task{Outputs: back, Inputs: there, Role: &pb.Role{Role: &pb.Role_PinEcho{PinEcho: &pb.PinEcho{}}}}
	if payload > 0 {
		a.Link = &pb.Link{Kind: pb.LinkKind_LINK_KIND_ETHERNET}
		b.Link, b.Role = a.Link, &pb.Role{Role: &pb.Role_ProbeReceiver{ProbeReceiver: &pb.ProbeReceiver{}}}
	}
	return sim.Round{Device: device, Start: 3600e9, Tasks: []sim.Task{{Task: a, Peers: []int{1}, Leads: true}, {Node: 1, Task: b}}}
}

func TestProbeMethodRecoversTheModelledDelay(t *testing.T) {
	const sent, edge, received, raised = pb.Point_POINT_SENT, pb.Point_POINT_EDGE, pb.Point_POINT_RECEIVED, pb.Point_POINT_RAISED
	const clockRead = 30
	rig := sim.Default(2)
	probe := (run(t, rig, probeRound("", 0))[0].meanSpan(sent, edge) - clockRead) / 2
	for _, c := range []struct {
		device string
		size   int32
		want   float64
	}{
		{"cable", 64, 17_530},
		{"cable", 1500, 17_530 + 1436*(80+8+2)},
		{"hub", 64, 17_530 + 500},
		{"switch", 64, 17_530 + 4000 + 72*80},
		{"switch", 1500, 17_530 + 1436*(80+8+2) + 4000 + 1508*80},
	} {
		got := run(t, rig, probeRound(c.device, c.size-18))
		oneWay := got[0].meanSpan(sent, edge) - clockRead - probe - got[1].meanSpan(received, raised)
		if math.Abs(oneWay/c.want-1) > 0.001 {
			t.Errorf("%s, %d bytes: one way is %.1f ns, want %.0f within 0.1 %%", c.device, c.size, oneWay, c.want)
		}
	}
}

func TestLinkChoosesHeadersAndNIC(t *testing.T) {
	rig := sim.Default(2)
	for i := range rig.Nodes {
		rig.Nodes[i].Clock, rig.Nodes[i].Costs = sim.Clock{}, sim.Costs{}
		rig.Nodes[i].NICs = []sim.NIC{{Name: "ideal", MTU: 1500, Queue: 1}, {Name: "slow", MTU: 1500, Queue: 1, Send: sim.Delay{Fixed: 7}}}
	}
	for _, c := range []struct {
		link    *pb.Link
		payload int32
		oneWay  float64
	}{
		{&pb.Link{Kind: pb.LinkKind_LINK_KIND_ETHERNET}, 12, 72 * 80},
		{&pb.Link{Kind: pb.LinkKind_LINK_KIND_ETHERNET}, 100, 126 * 80},
		{&pb.Link{Kind: pb.LinkKind_LINK_KIND_UDP}, 100, 154 * 80},
		{&pb.Link{Kind: pb.LinkKind_LINK_KIND_UDP6, Interface: "slow"}, 100, 174*80 + 7},
	} {
		got := run(t, rig, pingRound("cable", c.link, c.payload, 3))[0].meanSpan(pb.Point_POINT_SENT, pb.Point_POINT_RECEIVED)
		if got != 2*c.oneWay {
			t.Errorf("%v, %d bytes: the round trip is %v, want %v", c.link, c.payload, got, 2*c.oneWay)
		}
	}
}

func TestOneSeedGivesTheSameRecords(t *testing.T) {
	round := pingRound("hub", &pb.Link{}, 100, 500)
	first, again := run(t, sim.Default(2), round), run(t, sim.Default(2), round)
	round.Seed++
	if !reflect.DeepEqual(first, again) {
		t.Error("one seed gave different records")
	}
	if reflect.DeepEqual(first, run(t, sim.Default(2), round)) {
		t.Error("two seeds gave the same records")
	}
}

func TestClocksGoOnAcrossRounds(t *testing.T) {
	round := pingRound("cable", &pb.Link{}, 100, 1)
	round.Start = 100e9
	result, err := sim.Default(2).Run(t.Context(), round, discard)
	want := []int64{110e9 + 5e6, 113_141_592_653 - 5e6}
	if err != nil || !reflect.DeepEqual(result.Starts, want) {
		t.Errorf("got %v, %v; want %v", result.Starts, err, want)
	}
}

func discard(int, []byte, int64) error { return nil }

func TestBadModelsAreNamed(t *testing.T) {
	for want, spoil := range map[string]func(*sim.Rig, *sim.Round){
		`node "a": the name is used twice`:        func(r *sim.Rig, _ *sim.Round) { r.Nodes[1].Name = "a" },
		`node "b": clock: drift`:                  func(r *sim.Rig, _ *sim.Round) { r.Nodes[1].Clock.Drift = -1e6 },
		`node "a": NIC "eth1": send: fixed is -1`: func(r *sim.Rig, _ *sim.Round) { r.Nodes[0].NICs[1].Send.Fixed = -1 },
		`device "cable": rate`:                    func(r *sim.Rig, _ *sim.Round) { r.Devices[0].Rate = 0 },
		`a cable joins two nodes, not 3`:          func(r *sim.Rig, _ *sim.Round) { r.Devices[0].Joins = nil },
		`it joins "x"`:                            func(r *sim.Rig, _ *sim.Round) { r.Devices[1].Joins = []string{"x"} },
		`half a slot time, 2560 ns`:               func(r *sim.Rig, _ *sim.Round) { r.Devices[1].Delay = 2561 },
		`unknown medium "ring"`:                   func(r *sim.Rig, _ *sim.Round) { r.Devices[2].Medium = "ring" },
		`no device "router"`:                      func(_ *sim.Rig, r *sim.Round) { r.Device = "router" },
		`node c has no port on the device`:        func(_ *sim.Rig, r *sim.Round) { r.Tasks[1].Node = 2 },
		`no node 3`:                               func(_ *sim.Rig, r *sim.Round) { r.Tasks[1].Node = 3 },
		`its peer 2 is not among`:                 func(_ *sim.Rig, r *sim.Round) { r.Tasks[1].Peers = []int{2} },
		`node a: it has no NIC "eth9"`:            func(_ *sim.Rig, r *sim.Round) { r.Tasks[0].Task.Link.Interface = "eth9" },
	} {
		rig, round := sim.Default(3), pingRound("cable", &pb.Link{}, 100, 1)
		spoil(&rig, &round)
		if _, err := rig.Run(t.Context(), round, discard); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func BenchmarkRoundTrip(b *testing.B) {
	b.ReportAllocs()
	if _, err := sim.Default(2).Run(context.Background(), pingRound("switch", &pb.Link{}, 46, uint64(b.N)), discard); err != nil {
		b.Fatal(err)
	}
}
