package ftt

import (
	"fmt"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/document"
	"github.com/hilbench/hilbench/internal/ftt/timetable"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// describeChanges gives each change the first cycle that begins at or after its time.
func (b *Bus) describeChanges(bus *pb.Ftt) error {
	if len(b.Changes) > timetable.MaxChanges {
		return suite.Errorf("changes", "a timetable has at most %d", timetable.MaxChanges)
	}
	var names []string
	for _, m := range b.messages()[:len(b.Streams)] {
		names = append(names, m.Name)
	}
	for i, c := range b.Changes {
		r := &reader{cycle: b.Cycle}
		change := &pb.FttChange{
			Cycle:  (r.ns("at", c.At, 0, timetable.MaxCycles) + int64(b.Cycle) - 1) / int64(b.Cycle),
			Policy: enum[pb.FttPolicy](pb.FttPolicy_value, "FTT_POLICY_", c.Policy),
		}
		switch place := slices.Index(names, c.Stream); {
		case c.At == nil:
			r.failf("at", "say when the change comes")
		case i > 0 && change.GetCycle() < bus.GetChanges()[i-1].GetCycle():
			r.failf("at", "%v is before the change above it: list them in the order of time", c.At)
		case c.Stream == "" && (c.Policy == "" || c.Do != "set" || c.Demand != Demand{}):
			r.failf("stream", "name the stream that changes, or give only a policy")
		case c.Stream == "":
		case place < 0:
			r.failf("stream", "%w", document.Unknown("stream", c.Stream, names))
		default:
			b.changeStream(r, c, place, change)
		}
		if r.err != nil {
			return suite.Under(fmt.Sprintf("changes[%d]", i), r.err)
		}
		bus.Changes = append(bus.Changes, change)
	}
	return nil
}

func (b *Bus) changeStream(r *reader, c Change, place int, change *pb.FttChange) {
	change.Stream, change.Terms = new(uint32(place)), b.terms(r, c.Demand)
	switch bare := (c.Demand == Demand{}); {
	case c.Do == "set" && bare:
		r.failf("do", "say what changes: a period or another of the stream's terms, or do: add, remove, request or release")
	case (c.Do == "remove" || c.Do == "release") && !bare:
		r.failf("do", "%s takes only a stream", c.Do)
	case c.Do == "add", c.Do == "remove":
		change.Present = new(c.Do == "add")
	case c.Do == "set":
	case b.QoS == nil || b.Streams[place].MaxPeriod == nil:
		r.failf("do", "%s is for a stream with min_period and max_period, under qos; to change a period outright, use do: set", c.Do)
	case c.Do == "request" && c.Period == nil:
		r.failf("period", "give the period that the stream asks for")
	default:
		change.Terms.Requested, change.Terms.Period = new(change.GetTerms().GetPeriod()), nil
	}
}
