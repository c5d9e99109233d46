package ethernet

import (
	"testing"

	"github.com/hilbench/hilbench/dut/internal/protocol/carrier"
	"github.com/hilbench/hilbench/dut/internal/protocol/fault"
	"github.com/hilbench/hilbench/dut/internal/protocol/ftt"
	"github.com/hilbench/hilbench/dut/internal/protocol/ftt/ftttest"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

var _ interface {
	carrier.Protocol
	fault.Sorter
	fault.Counter
	fault.Corruptible
} = (*Node)(nil)

const (
	cycle = 1_000_000
	guard = 50_000
)

// example has a stream each way, three events and a change in every tenth cycle, of which every other is refused.
func example(station uint32) *pb.FttEthernet {
	message := func(id int32, producer uint32) *pb.FttMessage {
		return &pb.FttMessage{Id: id, Producer: producer, Consumer: 1 - producer, DataBytes: 8, TimeNs: 64_000}
	}
	bus := &pb.Ftt{
		CycleNs: cycle, TriggerNs: 6720 + guard, WindowNs: 128_000, SlotIdleNs: guard, GuardNs: guard, RateBps: 100e6, Entries: 2,
		Policy: pb.FttPolicy_FTT_POLICY_EDF, Admission: pb.FttAdmission_FTT_ADMISSION_HYPERPERIOD, Access: pb.FttAccess_FTT_ACCESS_MINI_SLOTS,
		Manager: pb.FttManager_FTT_MANAGER_ELASTIC, Target: 0.128, Cycles: 1 << 20, Station: station,
	}
	for i := range int32(3) {
		terms := &pb.FttTerms{Period: new(int64(1)), MinPeriod: new(int64(1)), MaxPeriod: new(int64(4)), Elasticity: new(1.0)}
		bus.Streams = append(bus.Streams, &pb.FttStream{Message: message(i+1, uint32(i%2)), Terms: terms, Refresh: 1, Validity: 1, Absent: i == 2})
		bus.Events = append(bus.Events, &pb.FttEvent{
			Message: message(i+1, 1), Class: pb.FttClass(i + 1), Arrivals: pb.FttArrivals(i + 1), IntervalNs: 2 * cycle, DeadlineNs: 4 * cycle, Queue: 4,
		})
	}
	for i := range int64(100) {
		change := &pb.FttChange{Cycle: 1000 + 10*i, Stream: new(uint32(2)), Present: new(i%4 != 2), Terms: &pb.FttTerms{Requested: new(9 * (i % 2))}}
		bus.Changes = append(bus.Changes, change)
	}
	return &pb.FttEthernet{Bus: bus, UnitNs: 8000, ToleranceNs: guard}
}

func newBench(t testing.TB, stations ...uint32) *ftttest.Bus {
	b := &ftttest.Bus{Wire: 5760}
	for _, station := range stations {
		node, err := New(example(station))
		if err != nil {
			t.Fatal(err)
		}
		b.Add(node)
	}
	return b
}

func TestRolesAllocateNothing(t *testing.T) {
	plain := &ftttest.Bus{}
	for station := range uint32(2) {
		bus := example(station).GetBus()
		bus.Events = bus.GetEvents()[:2]
		r, err := ftt.NewBaseline(&pb.FttBaseline{Bus: bus})
		if err != nil {
			t.Fatal(err)
		}
		plain.Add(r)
	}
	for name, b := range map[string]*ftttest.Bus{"ftt": newBench(t, 0, 1), "baseline": plain} {
		// The first run is not counted, and the second has the changes.
		if n := testing.AllocsPerRun(1, func() { b.RunFor(1000 * cycle) }); n != 0 {
			t.Errorf("%s: %v allocations", name, n)
		}
		if got := b.Hosts[0].Points; got[pb.FttPoint_FTT_POINT_VERDICT] != 100 || got[pb.FttPoint_FTT_POINT_RECEIVED] < 3000 {
			t.Errorf("%s: only %d verdicts and %d messages", name, got[pb.FttPoint_FTT_POINT_VERDICT], got[pb.FttPoint_FTT_POINT_RECEIVED])
		}
	}
}

func TestAStalledHostSendsNothingLate(t *testing.T) {
	for stalled, name := range []string{"master", "station"} {
		b := newBench(t, 0, 1)
		b.RunFor(10*cycle - 1000)
		h := b.Hosts[stalled]
		// It wakes in the 300th cycle from here, so the sequence number has wrapped, and after its last slot.
		before := h.Sent
		h.StalledUntil = 310*cycle - 100_000
		b.RunFor(300 * cycle)
		if h.Sent != before || h.Missed < 300 {
			t.Errorf("%s: it sent %d frames and missed %d slots", name, h.Sent-before, h.Missed)
		}
		if alarms := h.Points[pb.JournalPoint_JOURNAL_POINT_ALARM]; name == "station" && alarms != 0 {
			t.Errorf("the station blames the bus for its own stall %d times", alarms)
		}
		b.RunFor(cycle)
		if h.Sent == before || b.Hosts[0].Role.(*Node).Cycle() != 310 || b.Hosts[1].Role.(*Node).Cycle() != 310 {
			t.Errorf("%s: afterwards it sent %d frames, and the cycles are %d and %d", name, h.Sent-before, b.Hosts[0].Role.(*Node).Cycle(), b.Hosts[1].Role.(*Node).Cycle())
		}
	}
}

func TestUnsoundTasksAreRefused(t *testing.T) {
	for name, spoil := range map[string]func(*pb.FttEthernet, *pb.Ftt){
		"no bus":             func(e *pb.FttEthernet, _ *pb.Ftt) { e.Bus = nil },
		"no unit":            func(e *pb.FttEthernet, _ *pb.Ftt) { e.UnitNs = 0 },
		"too fine a unit":    func(e *pb.FttEthernet, _ *pb.Ftt) { e.UnitNs = 100 },
		"no rate":            func(_ *pb.FttEthernet, b *pb.Ftt) { b.RateBps = 0 },
		"no policy":          func(_ *pb.FttEthernet, b *pb.Ftt) { b.Policy = 0 },
		"no entries":         func(_ *pb.FttEthernet, b *pb.Ftt) { b.Entries = 0 },
		"too many entries":   func(_ *pb.FttEthernet, b *pb.Ftt) { b.Entries = 1 << 31 },
		"no mini-slot":       func(_ *pb.FttEthernet, b *pb.Ftt) { b.SlotIdleNs = 0 },
		"endless cycles":     func(_ *pb.FttEthernet, b *pb.Ftt) { b.Cycles = 1 << 60 },
		"no message":         func(_ *pb.FttEthernet, b *pb.Ftt) { b.Streams[0].Message = nil },
		"no terms":           func(_ *pb.FttEthernet, b *pb.Ftt) { b.Streams[0].Terms = nil },
		"no refresh":         func(_ *pb.FttEthernet, b *pb.Ftt) { b.Streams[0].Refresh = 0 },
		"a jumbo frame":      func(_ *pb.FttEthernet, b *pb.Ftt) { b.Streams[0].Message.DataBytes = 1495 },
		"a huge queue":       func(_ *pb.FttEthernet, b *pb.Ftt) { b.Events[0].Queue = 1 << 31 },
		"no interval":        func(_ *pb.FttEthernet, b *pb.Ftt) { b.Events[0].IntervalNs = 0 },
		"a gap in the ids":   func(_ *pb.FttEthernet, b *pb.Ftt) { b.Events[2].Message.Id = 9 },
		"a change of nobody": func(_ *pb.FttEthernet, b *pb.Ftt) { b.Changes[0].Stream = new(uint32(1 << 31)) },
		"not admitted":       func(_ *pb.FttEthernet, b *pb.Ftt) { b.Target = 0.001 },
	} {
		config := example(0)
		spoil(config, config.GetBus())
		if _, err := New(config); err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}
