package ftt

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/ftt"
	"github.com/hilbench/hilbench/internal/ftt/timetable"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const longestName = 60

// enum returns the value of a key's word.
func enum[T ~int32](values map[string]int32, prefix, word string) T {
	return T(values[prefix+strings.ToUpper(strings.ReplaceAll(word, "-", "_"))])
}

// messages returns the streams' and then the events' keys, each with a name.
func (b *Bus) messages() (all []Message) {
	for i, s := range b.Streams {
		s.Name = cmp.Or(s.Name, fmt.Sprint("stream-", i+1))
		all = append(all, s.Message)
	}
	for i, e := range b.Events {
		e.Name = cmp.Or(e.Name, fmt.Sprint("event-", i+1))
		all = append(all, e.Message)
	}
	return all
}

// keyOf returns the key path of a message's place.
func (b *Bus) keyOf(place int) string {
	if place < len(b.Streams) {
		return fmt.Sprintf("streams[%d]", place)
	}
	return fmt.Sprintf("events[%d]", place-len(b.Streams))
}

// describe checks the keys, and converts all that depends on neither the rig nor the link.
func (b *Bus) describe() (*pb.Ftt, error) {
	if err := cmp.Or(b.checkCycle(), b.checkNames()); err != nil {
		return nil, err
	}
	bus := &pb.Ftt{
		CycleNs: int64(b.Cycle), OverheadNs: int64(b.Overhead), Fill: b.Packing == "fill",
		Policy:    enum[pb.FttPolicy](pb.FttPolicy_value, "FTT_POLICY_", b.Policy),
		Admission: enum[pb.FttAdmission](pb.FttAdmission_value, "FTT_ADMISSION_", b.Admission),
	}
	if b.QoS != nil {
		bus.Manager, bus.Target = enum[pb.FttManager](pb.FttManager_value, "FTT_MANAGER_", b.QoS.Manager), float64(b.QoS.Target)
	}
	queued := 0
	for place := range len(b.Streams) + len(b.Events) {
		r := &reader{cycle: b.Cycle}
		if place < len(b.Streams) {
			bus.Streams = append(bus.Streams, b.stream(r, place))
		} else {
			e := b.Events[place-len(b.Streams)]
			if queued += min(e.Queue, timetable.MaxQueued+1); e.Queue < 1 || queued > timetable.MaxQueued {
				r.failf("queue", "it must be at least 1, and all queues together at most %d", timetable.MaxQueued)
			}
			bus.Events = append(bus.Events, e.describe(r))
		}
		if r.err != nil {
			return nil, suite.Under(b.keyOf(place), r.err)
		}
	}
	return bus, b.describeChanges(bus)
}

func (b *Bus) checkCycle() error {
	if b.Cycle < timetable.LeastTime || b.Cycle > units.Second {
		return suite.Errorf("cycle", "give the elementary cycle, from %v to 1s", units.Duration(timetable.LeastTime))
	}
	for _, t := range []struct {
		key   string
		value *units.Duration
		least units.Duration
	}{
		{"window", b.Window, 1}, {"overhead", &b.Overhead, 0}, {"guard", b.Guard, 0},
		{"time_unit", b.Unit, 1}, {"slot_idle", b.SlotIdle, 0}, {"tolerance", b.Tolerance, 0},
	} {
		if t.value != nil && (*t.value < t.least || *t.value >= b.Cycle) {
			return suite.Errorf(t.key, "%v must be at least %v, and shorter than the cycle of %v", *t.value, t.least, b.Cycle)
		}
	}
	switch {
	case b.Rate != nil && *b.Rate < 1000:
		return suite.Errorf("rate", "it must be at least 1kb/s")
	case b.QoS != nil && b.QoS.Manager == "":
		return suite.Errorf("qos.manager", "choose priority or elastic")
	case b.QoS != nil && !(b.QoS.Target > 0 && b.QoS.Target <= 1):
		return suite.Errorf("qos.target", "give the share of the bus that the streams may have, above 0%% and at most 100%%")
	case len(b.Streams) > ftt.MaxStreams:
		return suite.Errorf("streams", "a bus has at most %d", ftt.MaxStreams)
	case len(b.Events) > ftt.MaxStreams:
		return suite.Errorf("events", "a bus has at most %d", ftt.MaxStreams)
	}
	return nil
}

func (b *Bus) checkNames() error {
	seen := map[string]bool{}
	for place, m := range b.messages() {
		if len(m.Name) > longestName || strings.ContainsFunc(m.Name, unicode.IsControl) {
			return suite.Errorf(b.keyOf(place)+".name", "a name is one line of at most %d bytes", longestName)
		}
		if seen[m.Name] {
			return suite.Errorf(b.keyOf(place)+".name", "%q is the name of an earlier stream or event", m.Name)
		}
		seen[m.Name] = true
	}
	return nil
}

func (b *Bus) stream(r *reader, place int) *pb.FttStream {
	s := b.Streams[place]
	stream := &pb.FttStream{
		Terms: b.terms(r, s.Demand), Absent: s.Absent, Phase: or(r.cycles("phase", s.Phase, 0, ftt.MaxPeriod), 0),
		Refresh: or(r.cycles("refresh", s.Refresh, 1, timetable.MaxValidity), 1),
	}
	stream.Validity = or(r.cycles("validity", s.Validity, 1, timetable.MaxValidity), stream.GetRefresh())
	if s.Group != "" {
		stream.Group = uint32(1 + slices.IndexFunc(b.Streams, func(other Stream) bool { return other.Group == s.Group }))
	}
	t := stream.GetTerms()
	if t.Period == nil {
		t.Period = t.MinPeriod
	}
	switch {
	case (t.MinPeriod == nil) != (t.MaxPeriod == nil):
		r.failf("max_period", "give min_period and max_period together")
	case t.Period == nil:
		r.failf("period", "give a time, or a number of cycles")
	case t.MaxPeriod != nil && (t.GetPeriod() < t.GetMinPeriod() || t.GetPeriod() > t.GetMaxPeriod()):
		r.failf("period", "it must be from min_period to max_period")
	case t.GetDeadline() > max(t.GetPeriod(), t.GetMaxPeriod()):
		r.failf("deadline", "%v is longer than the period", s.Deadline)
	case t.MaxPeriod == nil && (s.Elasticity != nil || s.Rank != nil || s.Group != ""):
		r.failf("max_period", "elasticity, rank and group are for a stream with min_period and max_period")
	case t.MaxPeriod != nil && t.Elasticity == nil:
		t.Elasticity = new(1.0)
	}
	return stream
}

func (b *Bus) terms(r *reader, d Demand) *pb.FttTerms {
	t := &pb.FttTerms{
		Period: r.cycles("period", d.Period, 1, ftt.MaxPeriod), Deadline: r.cycles("deadline", d.Deadline, 1, ftt.MaxPeriod),
		MinPeriod: r.cycles("min_period", d.MinPeriod, 1, ftt.MaxPeriod), MaxPeriod: r.cycles("max_period", d.MaxPeriod, 1, ftt.MaxPeriod),
		Elasticity: d.Elasticity,
	}
	const most = 1_000_000
	if e := or(d.Elasticity, 0); !(e >= 0 && e <= most) {
		r.failf("elasticity", "it must be from 0 to %d", most)
	}
	if rank := or(d.Rank, 0); rank < 0 || rank > most {
		r.failf("rank", "it must be from 0 to %d", most)
	} else if d.Rank != nil {
		t.Rank = new(int32(rank))
	}
	return t
}

func (e Event) describe(r *reader) *pb.FttEvent {
	event := &pb.FttEvent{
		Class:      enum[pb.FttClass](pb.FttClass_value, "FTT_CLASS_", e.Class),
		Arrivals:   enum[pb.FttArrivals](pb.FttArrivals_value, "FTT_ARRIVALS_", e.Arrivals),
		IntervalNs: r.ns("interval", e.Interval, timetable.LeastTime, ftt.MaxPeriod), PhaseNs: r.ns("phase", e.Phase, 0, ftt.MaxPeriod),
		DeadlineNs: r.ns("deadline", e.Deadline, 1, ftt.MaxPeriod), Queue: uint32(e.Queue), Foreign: e.Foreign,
	}
	switch flood := event.GetArrivals() == pb.FttArrivals_FTT_ARRIVALS_FLOOD; {
	case flood && e.Interval != nil:
		r.failf("interval", "a flood has none")
	case !flood && e.Interval == nil && !e.cargo:
		r.failf("interval", "give the least time between two requests")
	case e.Foreign && event.GetClass() != pb.FttClass_FTT_CLASS_NON_REAL_TIME:
		r.failf("foreign", "foreign frames go only when they are polled: give class: non-real-time")
	}
	return event
}
