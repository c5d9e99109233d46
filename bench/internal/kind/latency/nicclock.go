package latency

import (
	"fmt"

	"github.com/hilbench/hilbench/bench/internal/clocks"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// hardware reports whether frames are stamped on the NICs' own clocks.
func (t traffic) hardware() bool { return t.route.Stamps == pb.Stamps_STAMPS_HARDWARE }

// ontoHostClock makes the sampler bring the tasks' hardware stamps onto their
// hosts' clocks. A kind must call it if it sets them against any other stamp.
func (t traffic) ontoHostClock(m *sampler, tasks ...int) {
	if t.hardware() {
		for _, task := range tasks {
			m.watch[task] = &pb.ClockWatch{Nic: true}
		}
		m.convert = true
	}
}

// watchClocks asks a round's nodes for the readings that the kind needs.
func (m *sampler) watchClocks(round rig.Round) {
	m.clocks, m.nodes = [2]clocks.Node{}, [2]string{}
	for task, watch := range m.watch {
		if watch != nil {
			round.Tasks[task].Task.Clocks, m.nodes[task] = watch, round.Tasks[task].Node
		}
	}
}

// readClocks takes a chunk's readings, and converts its hardware stamps where that was asked for.
func (m *sampler) readClocks(chunk *rig.Chunk) error {
	if chunk.Task >= len(m.watch) || m.watch[chunk.Task] == nil {
		return nil
	}
	node := &m.clocks[chunk.Task]
	if node.Add(chunk.Clocks); !m.convert {
		return nil
	}
	if node.Problem != "" {
		return fmt.Errorf("node %s: %s; without that clock, hardware stamps serve only kind: round-trip", m.nodes[chunk.Task], node.Problem)
	}
	m.converted = m.converted[:0]
	for i := range chunk.Records.Len() {
		r := chunk.Records.At(i)
		if point := pb.Point(r.Point); (point == pb.Point_POINT_LEFT || point == pb.Point_POINT_RECEIVED) && r.Flags&stamp.Missing == 0 {
			var ok bool
			if r.Value, ok = node.NIC.Monotonic(r.Value); !ok {
				r.Flags |= stamp.Missing
			}
		}
		m.converted = m.converted.Append(r)
	}
	chunk.Records = m.converted
	var bound int64
	if m.uncertainty != nil {
		bound = *m.uncertainty
	}
	for task, watch := range m.watch {
		if watch != nil {
			bound += m.clocks[task].NIC.Error()
		}
	}
	m.state(bound)
	return nil
}

// state raises the uncertainty of the first column to at least bound. It is stored
// ahead of the samples that it covers, so that it is there after a crash.
func (m *sampler) state(bound int64) {
	if bound > m.stated {
		m.stated = bound
		m.table.Tally(0, &pb.Tally{UncertaintyNs: &bound})
	}
}
