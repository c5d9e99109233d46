package sim_test

import (
	"context"
	"fmt"
	"log"

	"github.com/hilbench/hilbench/dut/sim"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// One 64-byte frame goes through the switch, stamped by the NICs at both ends.
// It is stored for 5.76 µs, and the switch takes 4 µs more.
func ExampleRig_Run() {
	rig := sim.Default(2)
	rig.Nodes[0].Clock, rig.Nodes[1].Clock = sim.Clock{}, sim.Clock{}
	link := &pb.Link{Kind: pb.LinkKind_LINK_KIND_ETHERNET, Stamps: pb.Stamps_STAMPS_HARDWARE}
	ping := &pb.Ping{Schedule: &pb.Schedule{Count: 1}, PayloadBytes: 46, LingerNs: 1e6}
	round := sim.Round{Device: "switch", Tasks: []sim.Task{
		{Node: 0, Peers: []int{1}, Leads: true, Task: &pb.Task{Link: link, Role: &pb.Role{Role: &pb.Role_Ping{Ping: ping}}}},
		{Node: 1, Task: &pb.Task{Link: link, Role: &pb.Role{Role: &pb.Role_Echo{Echo: &pb.Echo{}}}}},
	}}

	at := map[pb.Point]int64{}
	_, err := rig.Run(context.Background(), round, func(_ int, records []byte, _ int64) error {
		for block, i := stamp.Block(records), 0; i < block.Len(); i++ {
			at[pb.Point(block.At(i).Point)] = block.At(i).Value
		}
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(at[pb.Point_POINT_RECEIVED]-at[pb.Point_POINT_LEFT], "ns")
	// Output: 9760 ns
}
