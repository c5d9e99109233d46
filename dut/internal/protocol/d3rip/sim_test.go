package d3rip_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/hilbench/hilbench/dut/sim"
	"github.com/hilbench/hilbench/internal/frame"
	"github.com/hilbench/hilbench/internal/rip/wire"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const us, ms = 1000, 1_000_000

// network is the stations of a round, with their faults.
type network struct {
	stations []*pb.RipStation
	faults   map[int][]*pb.Fault
	// aloha is the published medium, on which frames that overlap are all lost. A real hub's NICs send them again.
	aloha bool
}

// newNetwork has TSIL with slots of 1 ms, and no requests.
func newNetwork(nodes int, slots int64) *network {
	n := &network{}
	schedule := &pb.RipSchedule{Nodes: uint32(nodes), SlotNs: ms, SilenceNs: 500 * us, ComputeNs: 100 * us}
	sync := &pb.RipSync{IntervalNs: 64 * ms, LeadNs: ms}
	for node := range uint32(nodes) {
		schedule.Cycle = append(schedule.Cycle, node+1)
		n.stations = append(n.stations, &pb.RipStation{
			Node: node + 1, Schedule: schedule, Sync: sync, Slots: slots, RateBps: 100e6, FrameBytes: 200,
			Application: &pb.RipApplication{Machine: pb.RipMachine_RIP_MACHINE_ROBOT},
		})
	}
	return n
}

func (n *network) schedule() *pb.RipSchedule { return n.stations[0].GetSchedule() }

func (n *network) each(change func(*pb.RipStation)) {
	for _, s := range n.stations {
		change(s)
	}
}

// eventsInStream is how many events a stream sends in turn. They are numbered from the stream's place in the network times that.
const eventsInStream = 4

// addChain adds streams that each ask for the next one's slot, and the last for the first's.
func (n *network) addChain(chain ...*pb.RipRequest) {
	n.schedule().Requests = append(n.schedule().Requests, chain[0])
	for i, link := range chain {
		first := 0
		n.each(func(s *pb.RipStation) { first += len(s.GetApplication().GetOutputs()) })
		app, program := n.stations[link.GetNode()-1].GetApplication(), &pb.RipProgram{}
		for event := range eventsInStream {
			program.Instructions = append(program.Instructions, &pb.RipInstruction{Instruction: &pb.RipInstruction_Send{Send: uint32(len(app.GetOutputs()))}})
			app.Outputs = append(app.Outputs, &pb.RipOutput{Event: uint32(first + event), Channel: link.GetChannel(), Requests: []*pb.RipRequest{chain[(i+1)%len(chain)]}})
		}
		app.Programs = append(app.Programs, program)
	}
}

// randomNetwork has up to four chains of requests, whose first stream drives a robot on every node.
func randomNetwork(r *rand.Rand, slots int64, times func() (eligible, deadline uint32)) *network {
	n := newNetwork(3+r.IntN(3), slots)
	channels := make([]uint32, len(n.stations))
	for range 1 + r.IntN(4) {
		var chain []*pb.RipRequest
		for _, node := range r.Perm(len(n.stations))[:1+r.IntN(3)] {
			channels[node]++
			request := &pb.RipRequest{Node: uint32(node + 1), Channel: channels[node]}
			request.EligibleMs, request.DeadlineMs = times()
			chain = append(chain, request)
		}
		n.addChain(chain...)
	}
	n.each(func(s *pb.RipStation) {
		for event := range uint32(eventsInStream) {
			s.Application.Triggers = append(s.Application.Triggers, &pb.RipTrigger{Event: event, Command: [...]string{"sC", "sI"}[event%2]})
		}
	})
	return n
}

// outcome is each node's records, and what went over the hub.
type outcome struct {
	records [][]stamp.Record
	frames  []sim.Frame
	traffic sim.Traffic
}

func (n *network) simulate(t *testing.T, seed uint64) *outcome {
	t.Helper()
	o := &outcome{records: make([][]stamp.Record, len(n.stations))}
	round := sim.Round{Device: "hub", Seed: seed, Tap: func(f sim.Frame) {
		f.Payload = append([]byte(nil), f.Payload...)
		o.frames = append(o.frames, f)
	}}
	for i, station := range n.stations {
		link := &pb.Link{Kind: pb.LinkKind_LINK_KIND_ETHERNET, EtherTypes: []uint32{wire.TypeSlot, wire.TypeFragment, wire.TypeSync, frame.PTPEtherType}}
		role := &pb.Role{Role: &pb.Role_RipStation{RipStation: proto.CloneOf(station)}}
		round.Tasks = append(round.Tasks, sim.Task{Node: i, Task: &pb.Task{Role: role, Link: link, Faults: n.faults[i], Seed: seed}})
	}
	model := sim.Default(len(n.stations))
	if n.aloha {
		model.Devices = []sim.Device{{Name: "hub", Medium: "aloha", Rate: 100e6, Delay: 500}}
	}
	result, err := model.Run(t.Context(), round, func(task int, records []byte, _ int64) error {
		for i := range stamp.Block(records).Len() {
			o.records[task] = append(o.records[task], stamp.Block(records).At(i))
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
	o.traffic = result.Traffic
	return o
}

func at[P ~int32](o *outcome, node int, point P) (records []stamp.Record) {
	for _, r := range o.records[node] {
		if r.Point == stamp.Point(point) {
			records = append(records, r)
		}
	}
	return records
}

func total[P ~int32](o *outcome, point P) (n int) {
	for node := range o.records {
		n += len(at(o, node, point))
	}
	return n
}

func (o *outcome) count(node int, point pb.RipPoint) int64 { return at(o, node, point)[0].Value }

// uses returns the slots that the nodes journalled with that use, and their owners.
func (o *outcome) uses(use pb.SlotUse) map[uint64][]int {
	owners := map[uint64][]int{}
	for node := range o.records {
		for _, r := range at(o, node, pb.JournalPoint_JOURNAL_POINT_SLOT_USED) {
			if pb.SlotUse(r.Seq&15) == use {
				owners[r.Seq>>4] = append(owners[r.Seq>>4], node)
			}
		}
	}
	return owners
}

// checkNoHostIsBlamed holds whatever the faults, as the simulator's hosts never stall.
func (o *outcome) checkNoHostIsBlamed(t *testing.T) {
	t.Helper()
	if missed := o.uses(pb.SlotUse_SLOT_USE_MISSED_BY_HOST); len(missed) > 0 {
		t.Errorf("these slots are reported as missed by the hosts at these places: %v", missed)
	}
	for node := range o.records {
		if slices.ContainsFunc(at(o, node, pb.RipPoint_RIP_POINT_TO_WIRE), stalled) {
			t.Errorf("a message of node %d is flagged as stalled", node+1)
		}
	}
}

func stalled(r stamp.Record) bool { return r.Flags&stamp.Stalled != 0 }

// checkSound wants equal schedules, and at each node every stream's events once, in order, and still coming after a slot.
func (o *outcome) checkSound(t *testing.T, n *network, after uint64) {
	t.Helper()
	streams := 0
	n.each(func(s *pb.RipStation) { streams += len(s.GetApplication().GetPrograms()) })
	for node := range o.records {
		if o.count(node, pb.RipPoint_RIP_POINT_DIGEST) != o.count(0, pb.RipPoint_RIP_POINT_DIGEST) {
			t.Errorf("node %d ends with another schedule than node 1", node+1)
		}
		if refused := o.count(node, pb.RipPoint_RIP_POINT_ACTIONS_REFUSED); refused > 0 || o.count(node, pb.RipPoint_RIP_POINT_ACTIONS) == 0 {
			t.Errorf("node %d's robot got %d commands out of turn, or none in turn", node+1, refused)
		}
		next, alive := map[int64]int64{}, map[int64]bool{}
		for _, r := range at(o, node, pb.RipPoint_RIP_POINT_EVENT) {
			stream := r.Value / eventsInStream
			if r.Value%eventsInStream != next[stream]%eventsInStream {
				t.Fatalf("node %d got event %d out of turn in slot %d", node+1, r.Value, r.Seq)
			}
			if next[stream]++; r.Seq > after {
				alive[stream] = true
			}
		}
		if len(alive) != streams {
			t.Errorf("node %d heard %d of %d streams after slot %d", node+1, len(alive), streams, after)
		}
	}
}
