package tdma

import (
	"fmt"
	"strings"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	figureSlot       = "slot_length"
	figureCycle      = "cycle_time"
	figureBound      = "delay_bound"
	figureCPU        = "cpu_share"
	figureCollisions = "interface_collisions"
)

// Figures are those of any step over TDMA.
func Figures() []suite.Figure {
	const ns = pb.Unit_UNIT_NANOSECONDS
	return []suite.Figure{
		{Name: figureSlot, Unit: ns}, {Name: figureCycle, Unit: ns}, {Name: figureBound, Unit: ns},
		{Name: figureCPU, Unit: pb.Unit_UNIT_RATIO}, {Name: figureCollisions},
	}
}

// results stores the figures of one round.
type results struct {
	*schedule
	session *kind.Session
	part    kind.Part
	// places holds each member's task. The first so many members are timed.
	places []int
	timed  int
	start  rig.Start
}

func (r *results) Begin(start rig.Start) { r.start = start }

func (*results) Collect(rig.Chunk) error { return nil }

// Conclude implements slotted.Concluder.
func (r *results) Conclude(outcomes []*pb.Outcome) {
	const ns = pb.Unit_UNIT_NANOSECONDS
	var owners []string
	for _, owner := range r.order {
		owners = append(owners, r.members[owner].node)
	}
	r.store(figureSlot, ns, new(float64(r.slot)), "")
	if order := strings.Join(owners, " "); r.keys.Sync == syncOff {
		r.store(figureCycle, ns, new(float64(r.cycle())), order)
		r.store(figureBound, ns, nil, "there is none without sync")
	} else {
		r.store(figureCycle, ns, new(float64(r.cycle())), fmt.Sprintf("%s; a sync slot of %v every %d cycles", order, r.syncSlot(), r.syncEvery()))
		r.storeBound()
	}
	if why := r.timing.Unreckoned(); why != "" {
		r.session.WarnOfCase(pb.Effect_EFFECT_UNSPECIFIED, nil, "%s, which a slot of %v does not allow for: %s has no value, and alarms can be the slot's doing (try a longer transfer)", why, r.slot, figureBound)
	}
	// On a live rig the formula's terms are guesses, unless the keys give the transfer time.
	if least := r.leastSlot(r.largest); r.slot < least && (r.layout.Simulated || r.keys.Transfer != nil) {
		r.session.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "a slot of %v is shorter than the transfer of %d bytes and the allowances, %v, so frames can reach into the next", r.slot, r.largest, least)
	}
	if r.layout.Simulated {
		r.store(figureCPU, pb.Unit_UNIT_RATIO, nil, "the simulator has no model of a processor")
		return
	}
	r.storeCPU(outcomes)
	r.storeCollisions(outcomes)
}

func (r *results) storeBound() {
	if why := r.timing.Unreckoned(); why != "" {
		r.store(figureBound, pb.Unit_UNIT_NANOSECONDS, nil, "there is none, since "+why)
		return
	}
	note := "of one way, by the schedule, without faults or foreign traffic"
	if m := r.members[0]; m.rate > 0 && m.interval == 0 {
		note += ", for a frame that finds room in the next slot"
	}
	r.store(figureBound, pb.Unit_UNIT_NANOSECONDS, new(float64(r.bound(r.timed))), note)
}

func (r *results) storeCPU(outcomes []*pb.Outcome) {
	var most *float64
	note := "the nodes did not report it"
	for _, place := range r.places {
		o := outcomes[place]
		if o.GetElapsedNs() <= 0 {
			continue
		}
		if share := float64(o.GetBusyNs()) / float64(o.GetElapsedNs()); most == nil || share > *most {
			setup := r.start.Roles[place]
			most, note = &share, fmt.Sprintf("of a core, on the busiest node, %s, which %s", setup.GetNode(), waiting(setup.GetScheduling().GetWait()))
		}
	}
	r.store(figureCPU, pb.Unit_UNIT_RATIO, most, note)
}

func waiting(wait pb.Wait) string {
	switch wait {
	case pb.Wait_WAIT_SPIN:
		return "polls all the time"
	case pb.Wait_WAIT_HYBRID:
		return "polls before each slot"
	default:
		return "sleeps between events"
	}
}

func (r *results) storeCollisions(outcomes []*pb.Outcome) {
	var total float64
	for i, place := range r.places {
		if outcomes[place].Collisions == nil {
			r.store(figureCollisions, pb.Unit_UNIT_UNSPECIFIED, nil, "the counter of node "+r.members[i].node+" could not be read")
			return
		}
		if n := outcomes[place].GetCollisions(); n > 0 {
			total += float64(n)
			r.session.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "the interface of node %s counted collisions; they are in %s, and not among the alarms", r.members[i].node, figureCollisions)
		}
	}
	note := "the sum of the nodes' counters, which not every driver keeps"
	if r.route.Path.Virtual {
		note = "the sum of the nodes' counters; a virtual device never has any"
	}
	r.store(figureCollisions, pb.Unit_UNIT_UNSPECIFIED, &total, note)
}

func (r *results) store(name string, unit pb.Unit, value *float64, note string) {
	f := r.session.NewFigure(r.part, name, unit)
	f.Value, f.Note = value, note
	r.session.Folder.Figure(f)
}
