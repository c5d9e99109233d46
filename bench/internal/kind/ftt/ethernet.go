package ftt

import (
	"slices"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/slotted"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/dut/sim"
	"github.com/hilbench/hilbench/internal/frame"
	"github.com/hilbench/hilbench/internal/ftt"
	"github.com/hilbench/hilbench/internal/ftt/timetable"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	ethernetHeader = 6
	usualUnit      = 8 * units.Microsecond
	// An entry holds a time of up to maxUnits. A frame has room for maxEntries and a poll.
	maxUnits   = 255
	maxEntries = 497
	leastIdle  = units.Microsecond
)

func fitEthernet(f *Fitted) error {
	bus, keys := f.Bus, f.keys
	if f.route.Path.Framed(sim.FramingPlain) {
		return suite.Errorf("medium", "FTT-Ethernet reckons with Ethernet's framing")
	}
	if err := keys.refuseCANKeys(); err != nil {
		return err
	}
	f.sequenceBits, f.leastData = ftt.EthernetSequenceBits, timetable.SerialBytes
	var longest int64
	for place, m := range f.messages() {
		if m.GetDataBytes()+ethernetHeader > int32(f.route.Path.MTU) {
			return suite.Errorf(keys.keyOf(place)+".bytes", "with FTT's header of %d, it is above the MTU of %d", ethernetHeader, f.route.Path.MTU)
		}
		m.TimeNs = ftt.EthernetTime(int(m.GetDataBytes()), bus.GetRateBps()) + bus.GetGuardNs()
		longest = max(longest, m.GetTimeNs()-bus.GetGuardNs())
	}
	unit, err := f.roundToUnit()
	if err != nil {
		return err
	}
	polls := 0
	for i, e := range f.byPriority() {
		if e.Message.Id = int32(i + 1); e.GetClass() == pb.FttClass_FTT_CLASS_NON_REAL_TIME {
			polls = 1
		}
	}
	bus.TriggerNs = ftt.EthernetTriggerTime(int(bus.GetEntries())+polls, bus.GetRateBps()) + bus.GetGuardNs()
	var model string
	if f.route.Path.Model != nil {
		model = f.route.Path.Model.Medium
	}
	shared := model == "hub" || model == "csma-cd"
	if err := f.chooseAccess(shared); err != nil {
		return err
	}
	if !shared && model != "cable" && !f.route.Path.Virtual {
		// A switch sends each frame a second time. The cycle's last must have left it before the next trigger message comes.
		bus.OverheadNs += longest
		f.allowance = 2*(bus.GetTriggerNs()-bus.GetGuardNs()) + longest
	}
	if !f.layout.Simulated {
		f.allowance += 2 * bus.GetGuardNs() // the master and the station can each be that late, and still send
	}
	f.protocol = slotted.Protocol{
		Name: "FTT-Ethernet", Slots: true, Numbered: true,
		Frames: []string{"trigger", "synchronous", "asynchronous", "control", "foreign"}, Parts: []string{"schedule"},
		Alarms: []pb.Alarm{pb.Alarm_ALARM_SYNC_MISSING, pb.Alarm_ALARM_FRAME_LOST}, OfLoss: []pb.Alarm{pb.Alarm_ALARM_SYNC_MISSING},
	}
	f.task = func(bus *pb.Ftt, link *pb.Link) *pb.Task {
		if link.EtherTypes = []uint32{frame.EtherType}; slices.ContainsFunc(bus.GetEvents(), (*pb.FttEvent).GetForeign) {
			link.EtherTypes = append(link.EtherTypes, frame.BulkEtherType)
		}
		role := &pb.FttEthernet{Bus: bus, UnitNs: unit, ToleranceNs: int64(or(keys.Tolerance, units.Duration(bus.GetGuardNs())))}
		return &pb.Task{Link: link, Role: &pb.Role{Role: &pb.Role_FttEthernet{FttEthernet: role}}}
	}
	return nil
}

// roundToUnit gives the streams their ids, and times that a trigger message can hold. It sets the most that one names.
func (f *Fitted) roundToUnit() (unit int64, err error) {
	longest, shortest := int64(0), f.Bus.GetCycleNs()
	for _, s := range f.Bus.GetStreams() {
		longest, shortest = max(longest, s.GetMessage().GetTimeNs()), min(shortest, s.GetMessage().GetTimeNs())
	}
	least := ftt.RoundUp((longest+maxUnits-1)/maxUnits, int64(units.Microsecond))
	if unit = int64(or(f.keys.Unit, max(usualUnit, units.Duration(least)))); unit*maxUnits < longest {
		return 0, suite.Errorf("time_unit", "a trigger message gives a time as at most %d units, so the longest frame needs %v", maxUnits, units.Duration(least))
	}
	for i, s := range f.Bus.GetStreams() {
		s.Message.Id, s.Message.TimeNs = int32(i+1), ftt.RoundUp(s.GetMessage().GetTimeNs(), unit)
	}
	fit := int64(or(f.keys.Window, f.keys.Cycle)) / ftt.RoundUp(shortest, unit)
	f.Bus.Entries = uint32(max(1, min(fit, int64(len(f.Bus.GetStreams())), maxEntries, int64(f.route.Path.MTU-ethernetHeader)/3-1)))
	return unit, nil
}

// chooseAccess takes mini-slots where the stations can sense each other's carrier.
func (f *Fitted) chooseAccess(shared bool) error {
	bus, keys := f.Bus, f.keys
	if keys.MiniSlots == "sensed" && !shared {
		return kind.Lacks("mini_slots", "carrier sense on device %s: only the simulator's hub has it", f.route.Path.Name)
	}
	if !shared || keys.MiniSlots == "fixed" {
		bus.Access, bus.SlotIdleNs = pb.FttAccess_FTT_ACCESS_FIXED_SLOTS, int64(or(keys.SlotIdle, 0))
		return nil
	}
	bus.Access, bus.SlotIdleNs = pb.FttAccess_FTT_ACCESS_MINI_SLOTS, int64(or(keys.SlotIdle, max(leastIdle, units.Duration(bus.GetGuardNs()))))
	if bus.GetSlotIdleNs() < int64(leastIdle) {
		return suite.Errorf("slot_idle", "a mini-slot must last at least %v, for the others to sense a frame in it", leastIdle)
	}
	return nil
}
