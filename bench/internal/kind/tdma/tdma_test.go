package tdma_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/bench/internal/kind/kindtest"
	"github.com/hilbench/hilbench/bench/internal/kind/tdma"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/rig/simulated"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

const hub = "medium: {model: hub, delay: 500ns}, "

func TestSlotSizes(t *testing.T) {
	// Lu's slots imply these largest transfer times. The model's are 17.77 µs at 64 bytes, and 90 ns a further byte.
	for _, c := range []struct{ size, transfer, published, modelled int }{{64, 30, 70, 58}, {200, 50, 90, 71}, {1000, 160, 200, 143}, {1500, 230, 270, 188}} {
		if got := tdma.SlotFor(units.Duration(c.transfer*us), tdma.Allowance, tdma.Allowance); got != units.Duration(c.published*us) {
			t.Errorf("%d bytes: the formula gives %v, want %d µs", c.size, got, c.published)
		}
		simulate(t, fmt.Sprintf("kind: tdma, size: %d, duration: 5ms", c.size)).within("slot_length", float64(c.modelled*us), float64(c.modelled*us))

		r := simulate(t, fmt.Sprintf("kind: tdma, %s nodes: [a, b, c, d, e, f, g, h], size: %d, transfer: %dus, duration: 100ms", hub, c.size, c.transfer))
		r.within("slot_length", float64(c.published*us), float64(c.published*us))
		r.within("collisions", 0, 0)
		r.raises("")
	}
}

// Slots × slot size is the longest wait within a span. A sync slot and the transfer come on top.
func TestTheWorstDelay(t *testing.T) {
	const step = "kind: tdma, device: hub, nodes: [a, b, c, d], slot: 80us, sync_slot: 60us, duration: 50ms, "
	for keys, want := range map[string]float64{"sync: off": 4 * 80 * us, "sync: frame": (4*80 + 60) * us} {
		r := simulateOn(t, trueClocks(), step+keys)
		if _, wait, _ := r.spread("slot_wait"); wait < want-us/2 || wait > want+us/2 {
			t.Errorf("%s: the longest wait is %v, want %v", keys, wait, want)
		}
		if _, delay, absent := r.spread("delay"); delay < want+17.5*us || delay > want+18.6*us || len(absent) > 0 {
			t.Errorf("%s: the longest delay is %v, want 18 µs above %v; absent: %v", keys, delay, want, absent)
		}
	}
	r := simulate(t, "kind: tdma, device: switch, order: [b, a, c, a, a], slot: 100us, sync_slot: 80us, interval: 1013us, duration: 300ms")
	r.within("delay_bound", (5*100+80+100)*us, (5*100+80+100)*us)
	if least, most, absent := r.spread("delay"); least > 35*us || most < 580*us || most > 680*us || len(absent) > 0 || len(r.Primary()) != 3*297 {
		t.Errorf("%d messages at every phase took from %v to %v; absent: %v", len(r.Primary()), least, most, absent)
	}
}

func TestTheBoundCountsTheMessagesThatWaitAhead(t *testing.T) {
	// The fourth frame waits for four cycles of two slots of 143 µs, and a sync slot of 59, and then has its own slot.
	const burst = "kind: tdma, device: hub, size: 1000, frames: 4, interval: 17ms"
	simulate(t, burst).within("delay_bound", (8*143+59+143)*us, (8*143+59+143)*us)
	for _, step := range []string{
		burst, burst + ", slot: 250us", burst + ", order: [a, b, a, b, b]",
		"kind: tdma, device: switch, size: 1000, frames: 60, interval: 50021us, sync_every: 3",
		"kind: tdma, device: hub, slot: 60us, sync_slot: 1ms, interval: 227us, duration: 200ms",
		"kind: one-way, link: ethernet, device: hub, protocol: {tdma: {slot: 60us, sync_slot: 1ms}}, interval: 227us",
	} {
		r := simulate(t, step)
		var most int64
		for _, s := range r.Primary() {
			if most = max(most, s.Value); !s.Flags.HasValue() {
				t.Fatalf("%s: a message is %v", step, s.Flags)
			}
		}
		r.within("delay_bound", float64(most), 1.5*float64(most))
	}
}

func TestThroughputIsWhatTheSlotsHold(t *testing.T) {
	// Two slots of three frames in each of ten cycles, and a sync slot.
	const want = 20 * 3 * 1500 * 8 / 10.059e-3
	simulate(t, "kind: tdma, device: hub, slot: 500us, size: 1500, frames: 3").within("throughput", 0.999*want, 1.001*want)
}

func TestCollisionsComeOnlyOnceClocksLeaveTheAllowance(t *testing.T) {
	// The clocks of a and b part by 100 ppm, so by 19.8 of the 20 µs allowed in 1,120 cycles of 177 µs.
	const step = "kind: tdma, " + hub + "nodes: [a, b, c], duration: 1s, "
	for _, keys := range []string{"sync: frame", "sync: pin", "sync: frame, sync_every: 1120", "sync: pin, sync_every: 1120"} {
		r := simulate(t, step+keys)
		r.within("collisions", 0, 0)
		r.raises("")
	}
	simulateOn(t, trueClocks(), step+"sync: off").raises("")
	r := simulate(t, step+"sync: off")
	r.within("collisions", 10, 1e6)
	r.raises("collision out_of_turn")
}

func TestAPinIsTheBetterMark(t *testing.T) {
	// A frame takes 18.03 µs, of which 5.76 are known. An edge takes a write, the wire and a read.
	for keys, want := range map[string]float64{"sync: frame": 12.3 * us, "sync: pin": 2.3 * us, "sync_delay: 18us": 0.1 * us} {
		if _, most, _ := simulateOn(t, trueClocks(), "kind: tdma, device: hub, duration: 20ms, "+keys).spread("slot_edge_error"); most < want-300 || most > want+300 {
			t.Errorf("%s: slots begin up to %v ns late, want %v", keys, most, want)
		}
	}
}

// A cycle is 300 µs, and a span 3,068 µs.
const faulty = "kind: tdma, device: switch, nodes: [a, b, c], slot: 100us, duration: 100ms, "

func TestEachFaultRaisesItsOwnAlarmAndNoOther(t *testing.T) {
	for _, c := range []struct {
		fault, alarm, note string
		// In µs, at least and at most.
		detect, recover [2]float64
		lost            int
	}{
		{"node: b, do: drop", "frame_lost", "raised by a, c, about b", [2]float64{300, 400}, [2]float64{300, 1000}, 1},
		{"node: c, do: drop, side: received, frame: data, count: 2", "frame_lost", "raised by c, about a, b", [2]float64{299, 400}, [2]float64{300, 1100}, 1},
		{"node: b, do: corrupt-state, part: serial", "frame_lost", "raised by a, c, about b", [2]float64{0, 400}, [2]float64{300, 1000}, 0},
		{"node: b, do: silence, for: 3068us", "node_missing", "raised by a, c, about b", [2]float64{600, 1300}, [2]float64{3068, 3800}, 10},
		{"node: a, do: drop, frame: sync, count: 4", "sync_missing", "raised by b, c", [2]float64{2 * 3068, 2*3068 + 300}, [2]float64{4 * 3068, 4*3068 + 400}, 0},
		{"node: b, do: delay, by: 130us", "out_of_turn", "raised by a, c, about b", [2]float64{130, 200}, [2]float64{200, 1200}, 0},
		{"node: b, do: shift-clock, by: 130us", "out_of_turn", "", [2]float64{0, 400}, [2]float64{200, 1500}, 0},
		{"node: a, do: shift-clock, by: -130us", "out_of_turn", "", [2]float64{0, 400}, [2]float64{200, 1500}, 0},
		{"node: b, do: shift-clock, by: 1h", "out_of_turn", "", [2]float64{0, 400}, [2]float64{200, 1500}, 0},
		{"node: c, do: corrupt-state", "out_of_turn", "", [2]float64{0, 400}, [2]float64{200, 1500}, 0},
		// A frame that cannot be read is also one that never came.
		{"node: b, do: corrupt", "frame_lost bad_frame", "", [2]float64{20, 40}, [2]float64{300, 1000}, 1},
	} {
		r := simulate(t, faulty+"faults: [{at: 20ms, "+c.fault+"}]")
		r.raises(c.alarm)
		r.within("time_to_detect", c.detect[0]*us, c.detect[1]*us)
		r.within("time_to_recover", c.recover[0]*us, c.recover[1]*us)
		if _, _, absent := r.spread("delay"); absent[runfolder.Lost] != c.lost || absent[runfolder.Dropped] > 0 {
			t.Errorf("%s: absent are %v, want %d lost", c.fault, absent, c.lost)
		}
		if c.note != "" && r.stored("alarms_"+c.alarm).GetNote() != c.note {
			t.Errorf("%s: got %v, want %q", c.fault, r.stored("alarms_"+c.alarm), c.note)
		}
	}
	simulate(t, faulty+"load: {rate: 1000/s, size: 64}").raises("foreign_traffic")
	// Held back by a slot, b's frames begin with c's, and the wide allowance still has them in turn.
	simulateOn(t, trueClocks(), "kind: tdma, device: hub, nodes: [a, b, c], slot: 3ms, transfer: 1ms, sync: pin, duration: 100ms,"+
		"faults: [{at: 20ms, node: b, do: delay, by: 3ms}]").raises("collision")
}

func TestForeignTrafficNeitherDetectsAFaultNorHoldsUpTheRecovery(t *testing.T) {
	r := simulate(t, faulty+"load: {rate: 5000/s, size: 64}, faults: [{at: 20ms, node: b, do: drop}]")
	r.within("time_to_detect", 300*us, 400*us)
	r.within("time_to_recover", 300*us, 1000*us)
}

func TestWhatIsWithinTheAllowancesRaisesNothing(t *testing.T) {
	for _, fault := range []string{"node: a, do: drop, frame: sync, count: 2", "node: a, do: delay, frame: sync, by: 40us", "node: b, do: shift-clock, by: 15us"} {
		simulate(t, faulty+"faults: [{at: 20ms, "+fault+"}]").raises("")
	}
	// The edge is enough once a client has joined.
	simulate(t, faulty+"sync: pin, faults: [{at: 20ms, node: a, do: drop, frame: sync, count: 20}]").raises("")
}

func TestAMasterThatIsAwayIsMissedAndFoundAgain(t *testing.T) {
	for _, keys := range []string{"sync: frame, faults: [{at: 0s", "sync: pin, faults: [{at: 0s", "sync: frame, faults: [{at: 20ms", "sync: pin, faults: [{at: 20ms"} {
		r := simulate(t, faulty+keys+", node: a, do: silence, for: 30ms}]")
		r.raises("node_missing sync_missing")
		r.within("time_to_recover", 30_000*us, 34_000*us)
	}
	if f := simulate(t, faulty+"faults: [{at: 20ms, node: c, do: silence}]").stored("time_to_recover"); f.Value != nil || f.GetExceeds() < 79_000*us {
		t.Errorf("a node that is gone for good: %v", f)
	}
}

func TestAFaultCanComeWithAMessage(t *testing.T) {
	samples := simulate(t, faulty+"faults: [{message: 5, node: b, do: drop}]").Primary()
	for i, s := range samples {
		if (s.Flags == runfolder.Lost) != (i == 4*3+1) {
			t.Errorf("sample %d is %v; only b's fifth message is lost", i, s)
		}
	}
	// The first mark would mend a fault that came before it.
	simulate(t, faulty+"faults: [{message: 1, node: c, do: corrupt-state}]").raises("out_of_turn")
}

// apart is a model whose nodes' stamps cannot be brought onto one clock, as on a rack.
type apart struct{ rig.Rig }

func (a apart) Run(ctx context.Context, round rig.Round, c rig.Collector) ([]*pb.Outcome, error) {
	return a.Rig.Run(ctx, round, withoutCommon{c})
}

type withoutCommon struct{ rig.Collector }

func (w withoutCommon) Begin(start rig.Start) { start.Common = nil; w.Collector.Begin(start) }

func TestWithoutOneClockOnlyTheWaitIsTimed(t *testing.T) {
	got, err := kindtest.Try(t, kinds(), apart{simulated.New()}, "{name: s, "+faulty+"faults: [{at: 20ms, node: b, do: drop}]}")
	if err != nil {
		t.Fatal(err)
	}
	r := result{got, t, "apart"}
	if _, most, absent := r.spread("slot_wait"); len(r.Samples("delay")) > 0 || len(r.Primary()) == 0 || most > 370*us || absent[runfolder.Lost] != 1 {
		t.Errorf("%d delays; waits up to %v, and absent %v", len(r.Samples("delay")), most, absent)
	}
}

func TestBadKeysAreNamed(t *testing.T) {
	const carried = "kind: round-trip, link: ethernet, device: hub, "
	for step, want := range map[string]string{
		"kind: tdma, link: udp":                                     "link: TDMA runs on raw Ethernet",
		"kind: tdma, stamps: kernel":                                "stamps: a message is timed",
		"kind: tdma, nodes: [a, b, c]":                              `nodes: this rig lacks a node "c" on device cable`,
		"kind: tdma, nodes: [a, b, a]":                              `nodes: node "a" is given twice`,
		"kind: tdma, nodes: [a, b, c, d, e, f, g, h, i]":            "nodes: TDMA has at most 8 nodes",
		"kind: tdma, device: hub, nodes: [a, c], order: [a, b]":     "order: node c takes part, and has no slot",
		"kind: tdma, size: 1500, slot: 100us":                       "slot: a frame of 1500 bytes holds cable for 121.6us",
		"kind: tdma, size: 1500, slot: 500us, frames: 4":            "frames: a slot of 500us holds 3 frames",
		"kind: tdma, size: 1519":                                    "size: 1519 is above",
		"kind: tdma, slot: 1s":                                      "slot: 1s is not from 5us to 100ms",
		"kind: tdma, slot: 50ms, duration: 60ms":                    "duration: 60ms is too short",
		"kind: tdma, sync_every: 0":                                 "sync_every: 0 is not from 1",
		"kind: tdma, slot: 60us, interval: 100us":                   "interval: node a would send",
		"kind: tdma, medium: {model: hub, framing: plain}":          "TDMA needs Ethernet's framing",
		"kind: round-trip, protocol: tdma":                          "link: TDMA runs on raw Ethernet",
		carried + "protocol: {tdma: {os_buffer: 0}}":                "protocol.tdma.os_buffer: 0 is not from 2us",
		carried + "protocol: tdma, interval: 5us":                   "interval: node a would send",
		carried + "protocol: tdma, load: {rate: 95%}":               "load: node c would send",
		carried + "protocol: tdma, load: {rate: 5%, from: a}":       "load: in slots, a load needs a third node",
		carried + "protocol: tdma, load: {rate: 5%, link: udp}":     "load: in slots, a load is raw Ethernet",
		carried + "protocol: {tdma: {order: [a, c]}}":               "protocol.tdma.order: node b takes part",
		faulty + "faults: [{at: 1ms, node: d, do: drop}]":           "faults[0].node: name one of the step's nodes: a, b, c",
		faulty + "faults: [{at: 1ms, node: a, do: drop, frame: x}]": "it has data, dummy, sync",
	} {
		if _, err := kindtest.Try(t, kinds(), simulated.New(), "{name: s, "+step+"}"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", step, err, want)
		}
	}
}
