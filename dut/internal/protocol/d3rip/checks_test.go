package d3rip_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hilbench/hilbench/internal/frame"
	"github.com/hilbench/hilbench/internal/rip/wire"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

func eachSeed(t *testing.T, seeds uint64, test func(t *testing.T, r *rand.Rand, seed uint64)) {
	for seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { test(t, rand.New(rand.NewPCG(seed, 1)), seed) })
	}
}

func (n *network) useRAIL() {
	n.schedule().Rail, n.schedule().Cycle = true, nil
	for node := range uint32(len(n.stations)) {
		n.schedule().Cycle = append(n.schedule().Cycle, 0, node+1)
	}
}

func (n *network) load(bytes int32, interval int64) {
	n.each(func(s *pb.RipStation) { s.Traffic = &pb.RipTraffic{PacketBytes: bytes, IntervalNs: interval} })
}

func TestWithoutFaultsEachSlotHasOneOwner(t *testing.T) {
	eachSeed(t, 30, func(t *testing.T, r *rand.Rand, seed uint64) {
		n := randomNetwork(r, 600, func() (uint32, uint32) { return r.Uint32N(12), 12 + r.Uint32N(20) })
		switch n.schedule().FromDelivery = r.IntN(2) == 0; seed % 3 {
		case 0:
			n.useRAIL()
		case 1:
			plane := &pb.RipPlane{Depth: 1, Heartbeat: r.IntN(2) == 0}
			n.each(func(s *pb.RipStation) { s.Plane = plane })
		}
		n.load(700, 3*ms)
		n.aloha = true
		o := n.simulate(t, seed)
		o.checkSound(t, n, 450)
		o.checkNoHostIsBlamed(t)
		owned := map[uint64]bool{}
		for node := range o.records {
			for _, r := range at(o, node, pb.JournalPoint_JOURNAL_POINT_SLOT_USED) {
				if owned[r.Seq>>4] {
					t.Fatalf("slot %d has two owners", r.Seq>>4)
				}
				owned[r.Seq>>4] = true
			}
		}
		if !n.schedule().GetRail() && len(owned) != 600 {
			t.Errorf("%d of 600 slots have an owner", len(owned))
		}
		alarms, rollbacks := total(o, pb.JournalPoint_JOURNAL_POINT_ALARM), total(o, pb.RipPoint_RIP_POINT_RESUMED_AT)
		if o.traffic.Collisions > 0 || alarms > 0 || rollbacks > 0 {
			t.Errorf("%d collisions, %d alarms and %d rollbacks", o.traffic.Collisions, alarms, rollbacks)
		}
	})
}

// served returns the slot of each message on the wire, and checks it against the request for it, as read from the wire.
func served(t *testing.T, n *network, o *outcome) (slots []uint32, late int) {
	t.Helper()
	type window struct{ from, to int64 }
	windows, heard := map[wire.Stream]window{}, int64(0)
	if n.schedule().GetFromDelivery() {
		heard = 500 * us
	}
	for _, r := range n.schedule().GetRequests() {
		windows[wire.Stream{Node: uint8(r.GetNode()), Channel: uint8(r.GetChannel())}] = window{heard + int64(r.GetEligibleMs())*ms, heard + int64(r.GetDeadlineMs())*ms}
	}
	for _, raw := range o.frames {
		var m wire.Message
		f, _ := wire.Parse(raw.Payload, false)
		if raw.EtherType != wire.TypeSlot || !m.Parse(f.Body, false) {
			continue
		}
		start := int64(f.Slot) * ms
		if w, asked := windows[f.Tag.Stream]; !asked || start < w.from {
			t.Fatalf("%v sent in slot %d, with the request %v", f.Tag.Stream, f.Slot, w)
		} else if start > w.to {
			late++
		}
		delete(windows, f.Tag.Stream)
		for _, r := range m.Requests.All() {
			windows[r.Stream] = window{start + heard + int64(r.Eligible)*ms, start + heard + int64(r.Deadline)*ms}
		}
		slots = append(slots, f.Slot)
	}
	return slots, late
}

func TestRequestsAreServedInTimeWithinTheBoundWhateverTheLoad(t *testing.T) {
	eachSeed(t, 24, func(t *testing.T, r *rand.Rand, seed uint64) {
		n := randomNetwork(r, 400, func() (uint32, uint32) { return r.Uint32N(4), r.Uint32N(3) })
		// With eT at most 3 ms, the shortest deadline puts the bound at just 1 ms.
		queue := uint32(len(n.schedule().GetRequests()))
		slack := queue + 1
		if n.schedule().FromDelivery = r.IntN(2) == 0; seed%2 == 0 {
			n.useRAIL()
			slack *= 2 * queue
		}
		n.each(func(s *pb.RipStation) {
			for i, output := range s.GetApplication().GetOutputs() {
				if i%eventsInStream == 0 { // a stream's events share their request
					output.Requests[0].DeadlineMs += 3 + slack
				}
			}
		})
		o := n.simulate(t, seed)
		quiet, late := served(t, n, o)
		if misses := total(o, pb.JournalPoint_JOURNAL_POINT_DEADLINE_MISS); late > 0 || misses > 0 || len(quiet) < 60 {
			t.Errorf("%d of %d messages were late, and %d reported", late, len(quiet), misses)
		}
		n.load(1500, 100*us)
		if loaded, _ := served(t, n, n.simulate(t, seed)); !slices.Equal(quiet, loaded) {
			t.Errorf("the load moved the messages from slots %v to %v", quiet, loaded)
		}
	})
}

func TestEveryMissedDeadlineIsReported(t *testing.T) {
	n := newNetwork(4, 100)
	for node := range uint32(4) {
		n.addChain(&pb.RipRequest{Node: node + 1, Channel: 1, EligibleMs: 1 + node, DeadlineMs: 1 + node})
	}
	o := n.simulate(t, 1)
	if _, late := served(t, n, o); late == 0 || late != total(o, pb.JournalPoint_JOURNAL_POINT_DEADLINE_MISS) {
		t.Errorf("%d were late, and %d reported", late, total(o, pb.JournalPoint_JOURNAL_POINT_DEADLINE_MISS))
	}
}

func otherSlots(o *outcome) map[uint64][]int {
	slots := o.uses(pb.SlotUse_SLOT_USE_OTHER_TRAFFIC)
	maps.Copy(slots, o.uses(pb.SlotUse_SLOT_USE_SYNC))
	maps.Copy(slots, o.uses(pb.SlotUse_SLOT_USE_UNSPECIFIED))
	return slots
}

func TestRAILLendsNoSlotAndTSILRotatesEvenly(t *testing.T) {
	n := newNetwork(3, 300)
	n.addChain(&pb.RipRequest{Node: 2, Channel: 1, EligibleMs: 5, DeadlineMs: 20})
	n.load(100, 100*us)
	slots := otherSlots(n.simulate(t, 1))
	if len(slots) != 300-59 { // slots 5, 10 and so on are real-time
		t.Errorf("TSIL has %d other slots", len(slots))
	}
	for i, slot := range slices.Sorted(maps.Keys(slots)) {
		if !slices.Equal(slots[slot], []int{i % 3}) {
			t.Fatalf("TSIL's other slot %d is that of %v", i, slots[slot])
		}
	}
	n.useRAIL()
	if slots = otherSlots(n.simulate(t, 1)); len(slots) != 150 {
		t.Errorf("RAIL has %d other slots", len(slots))
	}
	for slot, owners := range slots {
		if slot%2 == 0 || owners[0] != int(slot/2%3) {
			t.Fatalf("RAIL gave slot %d to node %d", slot, owners[0]+1)
		}
	}
}

func TestClocksOvertakeDataAndKeepTheSlotsAligned(t *testing.T) {
	n := newNetwork(2, 20_000)
	n.load(1500, ms) // each takes 8 slots, so a full queue takes a second
	o := n.simulate(t, 1)
	syncs, between := 0, 0
	for i, f := range o.frames {
		if f.EtherType == frame.PTPEtherType && f.Payload[0]&15 == 0 {
			syncs++
			// Its node's slot before the last is two frames back.
			if before, ok := wire.ParseFragment(o.frames[i-2].Payload); ok && o.frames[i-2].EtherType == wire.TypeFragment && before.Index < before.Count-1 {
				between++
			}
		}
	}
	if syncs < 20_000/64-5 || between == 0 {
		t.Errorf("%d Syncs went, %d of them between two fragments", syncs, between)
	}
	for node := range 2 {
		if whole := len(at(o, node, pb.RipPoint_RIP_POINT_PACKET_CAME)); whole < 1100 || o.count(node, pb.RipPoint_RIP_POINT_PACKETS_DAMAGED) > 0 {
			t.Errorf("node %d rebuilt %d packets, or damaged some", node+1, whole)
		}
	}
	// The clocks differ by 100 ppm, which is 2 ms over the round. A Sync waits up to 2 ms for its slot, and that must not count.
	var starts []int64
	for _, f := range o.frames[len(o.frames)-200:] {
		if f.EtherType == wire.TypeFragment && len(f.Payload) == 200 {
			starts = append(starts, f.At)
		}
	}
	for i := 1; i < len(starts); i++ {
		if off := (starts[i]-starts[i-1]+ms/2)%ms - ms/2; off < -2*us || off > 2*us {
			t.Fatalf("a frame left %d ns off the slots of the one before", off)
		}
	}
}

func randomFault(r *rand.Rand, nodes int) (node int, f *pb.Fault) {
	f = &pb.Fault{Kind: pb.FaultKind(1 + r.IntN(6)), AtNs: 100*ms + r.Int64N(100*ms), Frames: 1}
	switch f.GetKind() {
	case pb.FaultKind_FAULT_KIND_SILENCE:
		f.ForNs = 1 + r.Int64N(60*ms)
	case pb.FaultKind_FAULT_KIND_SHIFT_CLOCK:
		f.ByNs = r.Int64N(6*ms) - 3*ms
	case pb.FaultKind_FAULT_KIND_CORRUPT_STATE:
		f.Target = [...]string{"request", "counter", "header"}[r.IntN(3)]
	default:
		f.Receiving, f.Target, f.ByNs = r.IntN(2) == 0, [...]string{"", "message"}[r.IntN(2)], r.Int64N(10*ms)
	}
	return r.IntN(nodes), f
}

// Odd seeds run on the published medium. Seed 161 needs the backoff, and 203 shifts a clock back past an armed timer.
func TestAfterAnySingleFaultTheSchedulesAgreeAndNoActionIsRepeated(t *testing.T) {
	rolledBack := 0
	seeds := 204
	if testing.Short() {
		seeds = 24
	}
	eachSeed(t, uint64(seeds), func(t *testing.T, r *rand.Rand, seed uint64) {
		n := randomNetwork(r, 1500, func() (uint32, uint32) { return 6 + r.Uint32N(10), 16 + r.Uint32N(20) })
		node, fault := randomFault(r, len(n.stations))
		if fault.GetKind() != pb.FaultKind_FAULT_KIND_SHIFT_CLOCK && r.IntN(2) == 0 { // few other slots, or none
			n = randomNetwork(r, 500, func() (uint32, uint32) { return r.Uint32N(4), 4 + r.Uint32N(8) })
			node %= len(n.stations)
		}
		// Without a heartbeat, nothing shows a frame that is not there.
		plane := &pb.RipPlane{Depth: 1 + r.Uint32N(4), Heartbeat: fault.GetKind() != pb.FaultKind_FAULT_KIND_CORRUPT_STATE || r.IntN(2) == 0}
		n.each(func(s *pb.RipStation) {
			if s.Plane = plane; !plane.GetHeartbeat() { // a flag can then wait 300 ms for a slot
				s.Slots += 400
			}
		})
		n.faults, n.aloha = map[int][]*pb.Fault{node: {fault}}, seed%2 == 1 && plane.GetHeartbeat()
		t.Logf("%v at node %d, with %v", fault, node+1, plane)
		o := n.simulate(t, seed)
		o.checkSound(t, n, uint64(n.stations[0].GetSlots()-100))
		o.checkNoHostIsBlamed(t)
		rolledBack += min(total(o, pb.RipPoint_RIP_POINT_RESUMED_AT), 1)
		for node := range o.records {
			alarms, recoveries := at(o, node, pb.JournalPoint_JOURNAL_POINT_ALARM), at(o, node, pb.JournalPoint_JOURNAL_POINT_RECOVERED)
			// Requests that take every slot starve IEEE 1588, with or without a fault.
			alarms = slices.DeleteFunc(alarms, func(r stamp.Record) bool { return pb.Alarm(r.Seq&0xff) == pb.Alarm_ALARM_MASTER_LOST })
			if len(alarms) > 0 && (len(recoveries) == 0 || recoveries[len(recoveries)-1].Value < alarms[len(alarms)-1].Value) {
				t.Errorf("node %d's alarm stands", node+1)
			}
		}
	})
	if rolledBack < seeds*3/4 {
		t.Errorf("only %d faults led to a rollback", rolledBack)
	}
}

func TestANodeThatMissesTheSYNCFrameJoinsWithTheNext(t *testing.T) {
	n := randomNetwork(rand.New(rand.NewPCG(1, 1)), 300, func() (uint32, uint32) { return 3, 20 })
	n.each(func(s *pb.RipStation) { s.Plane = &pb.RipPlane{Depth: 1, Heartbeat: true} })
	n.faults = map[int][]*pb.Fault{2: {{Kind: pb.FaultKind_FAULT_KIND_DROP, Receiving: true, Target: "sync", Frames: 1}}}
	o := n.simulate(t, 1)
	if o.checkSound(t, n, 200); total(o, pb.JournalPoint_JOURNAL_POINT_FAULT) != 1 {
		t.Error("the fault did not strike")
	}
	o.checkNoHostIsBlamed(t)
}
