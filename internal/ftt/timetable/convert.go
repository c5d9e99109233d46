package timetable

import (
	"slices"

	"github.com/hilbench/hilbench/internal/ftt"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Config returns a bus's cycle. What is unspecified comes out as a value that Check refuses.
func Config(bus *pb.Ftt) ftt.Config {
	c := ftt.Config{
		Length: bus.GetCycleNs(), Trigger: bus.GetTriggerNs(), Window: bus.GetWindowNs(), Overhead: bus.GetOverheadNs(),
		Grain: bus.GetGrainNs(), Entries: int(bus.GetEntries()), SlotIdle: bus.GetSlotIdleNs(),
		Policy: policy(bus.GetPolicy()), Admission: ftt.Admission(bus.GetAdmission() - 1), Access: ftt.Access(bus.GetAccess() - 1),
	}
	if bus.GetFill() {
		c.Packing = ftt.Fill
	}
	return c
}

func policy(p pb.FttPolicy) ftt.Policy { return ftt.Policy(p - 1) }

// Streams returns all of a bus's streams, the absent ones too, as they ask to be before any manager.
func Streams(bus *pb.Ftt) []ftt.Stream {
	streams := make([]ftt.Stream, len(bus.GetStreams()))
	for i, s := range bus.GetStreams() {
		m := s.GetMessage()
		streams[i] = ftt.Stream{ID: int(m.GetId()), Bytes: int(m.GetDataBytes()), Time: m.GetTimeNs(), Phase: s.GetPhase()}
		streams[i].QoS.Group = int(s.GetGroup())
		amend(&streams[i], s.GetTerms())
	}
	return streams
}

// amend gives s those of terms that are set.
func amend(s *ftt.Stream, terms *pb.FttTerms) {
	if terms == nil {
		return
	}
	take(&s.Period, terms.Period)
	take(&s.QoS.Nominal, terms.Period)
	take(&s.Deadline, terms.Deadline)
	take(&s.QoS.MinPeriod, terms.MinPeriod)
	take(&s.QoS.MaxPeriod, terms.MaxPeriod)
	take(&s.QoS.Requested, terms.Requested)
	take(&s.QoS.Elasticity, terms.Elasticity)
	if terms.Rank != nil {
		s.QoS.Rank = int(terms.GetRank())
	}
}

func take[T int64 | float64](into, given *T) {
	if given != nil {
		*into = *given
	}
}

// Events returns a bus's events, and then its controls.
// One whose requests keep no least gap asks for nothing, and can fill the bus.
func Events(bus *pb.Ftt) []ftt.Event {
	events := make([]ftt.Event, len(bus.GetEvents())+len(bus.GetControls()))
	for i, given := range slices.Concat(bus.GetEvents(), bus.GetControls()) {
		m := given.GetMessage()
		e := ftt.Event{
			ID: int(m.GetId()), Bytes: int(m.GetDataBytes()), Time: m.GetTimeNs(),
			Gap: given.GetIntervalNs(), Deadline: given.GetDeadlineNs(), Queue: int(given.GetQueue()), Class: ftt.Queued,
		}
		if given.GetArrivals() == pb.FttArrivals_FTT_ARRIVALS_FLOOD || e.Gap == 0 {
			e.Gap, e.Deadline, e.Queue = e.Time, 0, 0
		}
		if given.GetClass() >= pb.FttClass_FTT_CLASS_NON_REAL_TIME {
			e.Class = ftt.BestEffort
		} else if e.Deadline > 0 && e.Deadline <= e.Gap {
			e.Class = ftt.Hard
		}
		events[i] = e
	}
	return events
}

// Culprit returns the place of the message that a refusal names.
func Culprit(bus *pb.Ftt, v ftt.Verdict) int {
	if v.Reason == ftt.EventLate {
		for i, e := range bus.GetEvents() {
			if int(e.GetMessage().GetId()) == v.ID && e.GetClass() < pb.FttClass_FTT_CLASS_NON_REAL_TIME {
				return len(bus.GetStreams()) + i
			}
		}
	}
	for i, s := range bus.GetStreams() {
		if int(s.GetMessage().GetId()) == v.ID {
			return i
		}
	}
	return 0
}
