package ftt

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/slotted"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/dut/sim"
	"github.com/hilbench/hilbench/internal/ftt"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// commandBytes is the size of the command that starts a bridge.
const commandBytes = 7

// CANKeys are those of FTT-CAN alone.
type CANKeys struct {
	// TriggerBytes is nil for the least that the streams need.
	TriggerBytes *int `key:"trigger_bytes"`
	// PlanLength is how far the planning scheduler builds ahead. Nil schedules one cycle at a time.
	PlanLength *Span `key:"plan"`
	// Bridge is true where it is nil.
	Bridge  *bool    `key:"bridge"`
	Backups []string `key:"backups"`
	// Withdraw is nil to do so where the link can.
	Withdraw *bool `key:"withdraw"`
}

type given struct {
	key string
	is  bool
}

func refuse(why string, keys ...given) error {
	for _, k := range keys {
		if k.is {
			return suite.Errorf(k.key, "%s", why)
		}
	}
	return nil
}

func (b *Bus) refuseCANKeys() error {
	keys := []given{
		{"trigger_bytes", b.TriggerBytes != nil}, {"plan", b.PlanLength != nil}, {"bridge", b.Bridge != nil},
		{"backups", len(b.Backups) > 0}, {"withdraw", b.Withdraw != nil},
	}
	for i, e := range b.Events {
		keys = append(keys, given{fmt.Sprintf("events[%d].arrivals", i), e.Arrivals == "after-window"})
	}
	return refuse("this is for link: can", keys...)
}

func (b *Bus) refuseEthernetKeys() error {
	keys := []given{{"time_unit", b.Unit != nil}, {"slot_idle", b.SlotIdle != nil}, {"tolerance", b.Tolerance != nil}, {"mini_slots", b.MiniSlots != "auto"}}
	for i, e := range b.Events {
		keys = append(keys, given{fmt.Sprintf("events[%d].foreign", i), e.Foreign})
	}
	return refuse("this is for link: ethernet", keys...)
}

func fitCAN(f *Fitted) error {
	bus, keys := f.Bus, f.keys
	least := ftt.CANTriggerBytes(len(bus.GetStreams()))
	role := &pb.FttCan{TriggerBytes: uint32(or(keys.TriggerBytes, least))}
	if err := cmp.Or(keys.refuseEthernetKeys(), f.checkCAN(least), f.placeBackups()); err != nil {
		return err
	}
	for i, s := range bus.GetStreams() {
		s.Message.Id = int32(i)
	}
	for i, e := range f.byPriority() {
		e.Message.Id = int32(i + 1)
	}
	for _, m := range f.messages() {
		m.TimeNs = f.canTime(int(m.GetDataBytes()))
	}
	bus.TriggerNs = f.canTime(int(role.GetTriggerBytes()))
	bus.GrainNs, f.windowLast, f.sequenceBits = ftt.CANGrain(max(f.window(), 0)), true, ftt.CANSequenceBits
	if err := cmp.Or(f.fitPlans(role), f.checkPeriods(role)); err != nil {
		return err
	}
	f.chooseWithdrawal()
	f.protocol = slotted.Protocol{
		Name: "FTT-CAN", Slots: true, Numbered: true,
		Frames: []string{"trigger", "synchronous", "asynchronous", "control"}, Parts: []string{"schedule"},
		Alarms: []pb.Alarm{pb.Alarm_ALARM_SYNC_MISSING, pb.Alarm_ALARM_FRAME_LOST},
		OfLoss: []pb.Alarm{pb.Alarm_ALARM_SYNC_MISSING, pb.Alarm_ALARM_MASTER_LOST, pb.Alarm_ALARM_SCHEDULE_MISMATCH},
	}
	if len(keys.Backups) > 0 {
		f.protocol.Alarms = append(f.protocol.Alarms, pb.Alarm_ALARM_MASTER_LOST, pb.Alarm_ALARM_SCHEDULE_MISMATCH)
	}
	f.task = func(bus *pb.Ftt, link *pb.Link) *pb.Task {
		if link.OwnIdentifiers = true; bus.GetAccess() == pb.FttAccess_FTT_ACCESS_ARBITRATION {
			link.Stamps = pb.Stamps_STAMPS_HARDWARE // they tell a station that its frame has ended
		}
		own := &pb.FttCan{Bus: bus, TriggerBytes: role.GetTriggerBytes(), PlanCycles: role.GetPlanCycles(), Bridged: role.GetBridged()}
		return &pb.Task{Link: link, Role: &pb.Role{Role: &pb.Role_FttCan{FttCan: own}}}
	}
	return nil
}

func (f *Fitted) canTime(bytes int) int64 {
	return ftt.CANTime(bytes, f.Bus.GetRateBps()) + f.Bus.GetGuardNs()
}

func (f *Fitted) checkCAN(leastBytes int) error {
	keys, path := f.keys, f.route.Path
	switch bytes := or(keys.TriggerBytes, leastBytes); {
	case path.Model != nil && (path.Model.Medium != "csma-amp" || !path.Framed(sim.FramingCAN)):
		return suite.Errorf("medium", "FTT-CAN needs CAN's arbitration and framing: give {model: csma-amp}")
	case path.RateBps > 0 && f.Bus.GetRateBps() != path.RateBps:
		return suite.Errorf("rate", "a station finds the start of a cycle from the bus's own rate, which is %v; to allow more time, give a guard", units.BitRate(path.RateBps))
	case len(keys.Streams) > ftt.MaxCANStreams:
		return suite.Errorf("streams", "a trigger message on CAN names at most %d", ftt.MaxCANStreams)
	case len(keys.Events) > ftt.MaxCANEvents:
		return suite.Errorf("events", "CAN has identifiers for at most %d", ftt.MaxCANEvents)
	case bytes < leastBytes || bytes > ftt.MaxCANData:
		return suite.Errorf("trigger_bytes", "for %d streams it must be from %d to %d", len(keys.Streams), leastBytes, ftt.MaxCANData)
	case or(keys.Withdraw, false) && !f.layout.Simulated:
		return kind.Lacks("withdraw", "a way to take a frame back: SocketCAN has none")
	}
	for i, e := range f.Bus.GetEvents() {
		if e.GetArrivals() == pb.FttArrivals_FTT_ARRIVALS_AFTER_WINDOW && e.GetIntervalNs()%f.Bus.GetCycleNs() != 0 {
			return suite.Errorf(fmt.Sprintf("events[%d].interval", i), "with arrivals: after-window, it is a whole number of cycles")
		}
	}
	return nil
}

// chooseWithdrawal sets how events share their window, and what that and a takeover add to a response.
func (f *Fitted) chooseWithdrawal() {
	bus := f.Bus
	bus.Access = pb.FttAccess_FTT_ACCESS_ARBITRATION
	backups := int64(min(len(bus.GetBackups()), 1))
	if !or(f.keys.Withdraw, f.layout.Simulated) {
		// The master and the station can each be a guard late, a frame of lower priority can come
		// first, and the backups try one after another.
		bus.Access, f.allowance = pb.FttAccess_FTT_ACCESS_FIXED_SLOTS, bus.GetGuardNs()+f.canTime(ftt.MaxCANData)
		backups *= int64(len(bus.GetBackups()) + 2)
	}
	f.allowance += backups * bus.GetTriggerNs()
}

func (f *Fitted) placeBackups() error {
	nodes := f.route.Path.Nodes()
	for i, node := range f.keys.Backups {
		switch {
		case i+1 >= ftt.MaxCANMasters:
			return suite.Errorf("backups", "a bus has at most %d", ftt.MaxCANMasters-1)
		case !slices.Contains(nodes, node):
			return suite.Errorf("backups", "device %s has no node %.60q; it has %s", f.route.Path.Name, node, strings.Join(nodes, ", "))
		case node == f.Nodes[0] || slices.Contains(f.keys.Backups[:i], node):
			return suite.Errorf("backups", "node %s is a master already", node)
		}
		f.Bus.Backups = append(f.Bus.Backups, f.station(node))
	}
	if len(f.keys.Backups) > 0 {
		f.addControl(pb.FttClass_FTT_CLASS_LOW, ftt.MaxCANEvents+1, ftt.MaxCANData)
	}
	return nil
}

// addControl makes the events' bounds allow for one such frame of the protocol's in every cycle.
func (f *Fitted) addControl(class pb.FttClass, id, bytes int) int64 {
	m := &pb.FttMessage{Id: int32(id), DataBytes: int32(bytes), TimeNs: min(f.canTime(bytes), f.Bus.GetCycleNs())}
	f.Bus.Controls = append(f.Bus.Controls, &pb.FttEvent{Message: m, Class: class, IntervalNs: f.Bus.GetCycleNs()})
	return m.GetTimeNs()
}
