package load

import (
	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rate"
	"github.com/hilbench/hilbench/bench/internal/rig"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// streamRecords sizes the ring of a role that records some hundreds of times a second.
const streamRecords = 1 << 14

// stream is a Flood and its Sink in one round, and collects their records.
type stream struct {
	// first is the Flood's place in the round. The Sink follows it.
	first          int
	sent, received rate.Flow
}

// tasks returns the Flood and the Sink.
func (s *stream) tasks(route kind.Route, flood *pb.Flood) []rig.Task {
	task := func(node string, peer int, role *pb.Role) rig.Task {
		link := route.Link(node)
		link.Bulk = true
		return rig.Task{Node: node, Peers: []int{s.first + peer}, Task: &pb.Task{Role: role, Link: link, ExpectedRecords: streamRecords}}
	}
	return []rig.Task{
		task(route.From, 1, &pb.Role{Role: &pb.Role_Flood{Flood: flood}}),
		task(route.To, 0, &pb.Role{Role: &pb.Role_Sink{Sink: &pb.Sink{Token: flood.GetToken()}}}),
	}
}

// Begin does nothing.
func (*stream) Begin(rig.Start) {}

// Collect takes a chunk of either task.
func (s *stream) Collect(chunk rig.Chunk) error {
	if chunk.Task == s.first {
		s.sent.Add(chunk.Records)
	} else {
		s.received.Add(chunk.Records)
	}
	return nil
}
