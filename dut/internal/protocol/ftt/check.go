package ftt

import (
	"errors"
	"fmt"

	"github.com/hilbench/hilbench/internal/ftt"
	"github.com/hilbench/hilbench/internal/ftt/timetable"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// check refuses a bus that would make a station panic, spin or take unbounded memory.
func check(bus *pb.Ftt, mostData int) error {
	config := timetable.Config(bus)
	if err := config.Check(); err != nil {
		return err
	}
	if err := errors.Join(config.CheckStreams(timetable.Streams(bus)), config.CheckEvents(timetable.Events(bus))); err != nil {
		return err
	}
	cycles, drain := bus.GetCycles(), bus.GetDrainCycles()
	switch {
	case config.Length < timetable.LeastTime || bus.GetRateBps() <= 0 || bus.GetGuardNs() < 0 || bus.GetGuardNs() > config.Length:
		return errors.New("the cycle is too short, or the rate or the guard is out of range")
	case cycles < 0 || drain < 0 || max(cycles, drain) > timetable.MostCycles(config.Length):
		return errors.New("the number of cycles is out of range")
	}
	sound := func(m *pb.FttMessage) bool { return m.GetDataBytes() >= 1 && int(m.GetDataBytes()) <= mostData }
	for _, s := range bus.GetStreams() {
		if !sound(s.GetMessage()) || s.GetRefresh() < 1 || s.GetValidity() < 1 || s.GetValidity() > timetable.MaxValidity {
			return fmt.Errorf("stream %d: its size, refresh or validity is out of range", s.GetMessage().GetId())
		}
	}
	queued := 0
	for _, e := range bus.GetEvents() {
		queued += int(min(e.GetQueue(), timetable.MaxQueued+1))
		timed := e.GetArrivals() == pb.FttArrivals_FTT_ARRIVALS_SPORADIC || e.GetArrivals() == pb.FttArrivals_FTT_ARRIVALS_PERIODIC
		if !sound(e.GetMessage()) || e.GetQueue() < 1 || queued > timetable.MaxQueued || e.GetPhaseNs() < 0 ||
			timed && (e.GetIntervalNs() < timetable.LeastTime || e.GetIntervalNs() > ftt.MaxPeriod*config.Length) {
			return fmt.Errorf("event %d: its size, queue, phase or interval is out of range", e.GetMessage().GetId())
		}
	}
	return nil
}
