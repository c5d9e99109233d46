package ftt

import (
	"fmt"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/ftt"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// fitPlans sets up the planning scheduler, with a bridge for each stream whose period can change.
func (f *Fitted) fitPlans(role *pb.FttCan) error {
	bus, keys := f.Bus, f.keys
	r := &reader{cycle: keys.Cycle}
	if f.plan = or(r.cycles("plan", keys.PlanLength, 2, ftt.MaxCANPlan), 0); r.err != nil {
		return r.err
	}
	if f.plan == 0 && keys.Bridge != nil {
		return suite.Errorf("bridge", "it is for the planning scheduler: give plan")
	}
	if role.PlanCycles = uint32(f.plan); f.plan == 0 || !or(keys.Bridge, true) {
		return nil
	}
	var need int64
	for place, s := range bus.GetStreams() {
		named := func(c *pb.FttChange) bool { return c.Stream != nil && int(c.GetStream()) == place }
		managed := keys.QoS != nil && s.GetTerms().MaxPeriod != nil && len(bus.GetChanges()) > 0
		if managed || slices.ContainsFunc(bus.GetChanges(), named) {
			role.Bridged = append(role.Bridged, uint32(place))
			need += f.addControl(pb.FttClass_FTT_CLASS_URGENT, -2*place-1, commandBytes)
			need += f.addControl(pb.FttClass_FTT_CLASS_URGENT, -2*place-2, int(s.GetMessage().GetDataBytes()))
		}
	}
	if need == 0 {
		return nil
	}
	var tail int64
	for _, e := range slices.Concat(bus.GetEvents(), bus.GetControls()) {
		tail = max(tail, e.GetMessage().GetTimeNs())
	}
	if left := bus.GetCycleNs() - bus.GetTriggerNs() - bus.GetOverheadNs() - f.window(); need+tail > left {
		return suite.Errorf("window", "to bridge changes of %d streams, each cycle needs %v for events, and has %v; give a shorter window, or bridge: false",
			len(role.GetBridged()), units.Duration(need+tail), units.Duration(max(left, 0)))
	}
	return nil
}

// checkPeriods refuses what a master could not tell a backup or a producer.
func (f *Fitted) checkPeriods(role *pb.FttCan) error {
	if len(f.Bus.GetBackups())+len(role.GetBridged()) == 0 {
		return nil
	}
	check := func(key string, t *pb.FttTerms, phase int64) error {
		if max(t.GetPeriod(), t.GetMaxPeriod(), t.GetRequested(), phase) > ftt.MaxCANPeriod {
			return suite.Errorf(key, "with backups or bridges, periods and phases are at most %d cycles", ftt.MaxCANPeriod)
		}
		return nil
	}
	for place, s := range f.Bus.GetStreams() {
		if err := check(f.keys.keyOf(place), s.GetTerms(), s.GetPhase()); err != nil {
			return err
		}
	}
	for i, c := range f.Bus.GetChanges() {
		if err := check(fmt.Sprintf("changes[%d]", i), c.GetTerms(), 0); err != nil {
			return err
		}
	}
	return nil
}
