package can

import (
	"testing"

	"github.com/hilbench/hilbench/dut/internal/protocol/ftt/ftttest"
	schedule "github.com/hilbench/hilbench/internal/ftt"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	cycle   = 4_000_000
	guard   = 50_000
	slot    = 135_000 + guard
	longest = 2 * slot
)

// example is a bus as a live rig has it: a master, a backup, and a producer of two streams and an
// event. The second stream's period changes in every 20th cycle, over a bridge.
func example(station uint32) *pb.FttCan {
	message := func(id int32) *pb.FttMessage {
		return &pb.FttMessage{Id: id, Producer: 2, Consumer: 1, DataBytes: 8, TimeNs: slot}
	}
	bus := &pb.Ftt{
		CycleNs: cycle, TriggerNs: 75_000 + guard, WindowNs: longest, GrainNs: schedule.CANGrain(longest), GuardNs: guard, RateBps: 1e6,
		Policy: pb.FttPolicy_FTT_POLICY_EDF, Admission: pb.FttAdmission_FTT_ADMISSION_HYPERPERIOD, Access: pb.FttAccess_FTT_ACCESS_FIXED_SLOTS,
		Cycles: 1 << 20, Station: station, Backups: []uint32{1},
		Events: []*pb.FttEvent{{
			Message: message(1), Class: pb.FttClass_FTT_CLASS_REAL_TIME, Arrivals: pb.FttArrivals_FTT_ARRIVALS_PERIODIC, IntervalNs: 2 * cycle, Queue: 4,
		}},
	}
	for id := range int32(2) {
		bus.Streams = append(bus.Streams, &pb.FttStream{Message: message(id), Terms: &pb.FttTerms{Period: new(int64(1))}, Refresh: 1, Validity: 1})
	}
	for i := range int64(20) {
		bus.Changes = append(bus.Changes, &pb.FttChange{Cycle: 1000 + 20*i, Stream: new(uint32(1)), Terms: &pb.FttTerms{Period: new(2 - i%2)}})
	}
	return &pb.FttCan{Bus: bus, TriggerBytes: 2, PlanCycles: 4, Bridged: []uint32{1}}
}

func newBus(t testing.TB) *ftttest.Bus {
	b := &ftttest.Bus{Wire: 65_000}
	for station := range uint32(3) {
		node, err := New(example(station))
		if err != nil {
			t.Fatal(err)
		}
		b.Add(node)
	}
	return b
}

func TestRolesAllocateNothing(t *testing.T) {
	b := newBus(t)
	backup := b.Hosts[1]
	// The first run is not counted, and the second has the changes. In each the backup must be told the schedule.
	n := testing.AllocsPerRun(1, func() {
		b.RunFor(600 * cycle)
		backup.Role.(*Node).CorruptState("")
		b.RunFor(400 * cycle)
	})
	if n != 0 {
		t.Errorf("%v allocations", n)
	}
	verdicts, joins := b.Hosts[0].Points[pb.FttPoint_FTT_POINT_VERDICT], backup.Points[pb.FttCanPoint_FTT_CAN_POINT_SYNCHRONISED]
	if received := backup.Points[pb.FttPoint_FTT_POINT_RECEIVED]; verdicts != 20 || joins != 2 || received < 4800 {
		t.Errorf("%d verdicts, %d joins and %d messages", verdicts, joins, received)
	}
}

// Each stall outlasts the three bits of the sequence number, and ends too late for the last window.
func TestAStalledHostSendsNothingLate(t *testing.T) {
	for stalled, name := range []string{"master", "backup", "producer"} {
		b := newBus(t)
		b.RunFor(10*cycle - 1000)
		h := b.Hosts[stalled]
		before := h.Sent
		h.StalledUntil = 30*cycle - 100_000
		b.RunFor(20 * cycle)
		if h.Sent != before || name == "producer" && h.Missed < 40 {
			t.Errorf("%s: it sent %d frames and missed %d slots", name, h.Sent-before, h.Missed)
		}
		b.RunFor(3*cycle - cycle/2)
		for station, other := range b.Hosts {
			node := other.Role.(*Node)
			leads := station == 0 && name != "master" || station == 1 && name == "master"
			if active := node.master != nil && node.master.active; node.Cycle() != 32 || active != leads {
				t.Errorf("after the %s's stall, station %d is in cycle %d, and is the master: %v", name, station, node.Cycle(), active)
			}
		}
	}
}

func TestUnsoundTasksAreRefused(t *testing.T) {
	for name, spoil := range map[string]func(*pb.FttCan, *pb.Ftt){
		"no bus":             func(c *pb.FttCan, _ *pb.Ftt) { c.Bus = nil },
		"no bitmap":          func(c *pb.FttCan, _ *pb.Ftt) { c.TriggerBytes = 1 },
		"a long trigger":     func(c *pb.FttCan, _ *pb.Ftt) { c.TriggerBytes = 9 },
		"an endless plan":    func(c *pb.FttCan, _ *pb.Ftt) { c.PlanCycles = 1 << 31 },
		"a bridge of nobody": func(c *pb.FttCan, _ *pb.Ftt) { c.Bridged = []uint32{2} },
		"no grain":           func(_ *pb.FttCan, b *pb.Ftt) { b.GrainNs = 0 },
		"nine masters":       func(_ *pb.FttCan, b *pb.Ftt) { b.Backups = []uint32{1, 2, 3, 4, 5, 6, 7, 8} },
		"mini-slots":         func(_ *pb.FttCan, b *pb.Ftt) { b.Access = pb.FttAccess_FTT_ACCESS_MINI_SLOTS },
		"nine bytes":         func(_ *pb.FttCan, b *pb.Ftt) { b.Streams[0].Message.DataBytes = 9 },
		"an id with no bit":  func(_ *pb.FttCan, b *pb.Ftt) { b.Streams[1].Message.Id = 8 },
		"the commands' id":   func(_ *pb.FttCan, b *pb.Ftt) { b.Events[0].Message.Id = 0 },
		"an id of 7 bits":    func(_ *pb.FttCan, b *pb.Ftt) { b.Events[0].Message.Id = 64 },
	} {
		config := example(0)
		spoil(config, config.GetBus())
		if _, err := New(config); err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}
