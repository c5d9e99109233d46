package ftt

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/slotted"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/ftt/timetable"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Carrier holds the keys of protocol: ftt. The step's frames are two further streams or events, one each
// way, after those that the keys list. Its first node is the master.
type Carrier struct {
	Bus
	Via string `key:"via" oneof:"streams,events"`
	// Period is that of the step's two streams.
	Period *Span `key:"period"`
}

func (c *Carrier) viaEvents() bool { return c.Via == "events" }

// Header implements slotted.CarrierKeys.
func (*Carrier) Header() int { return ethernetHeader }

// Plan implements slotted.CarrierKeys.
func (c *Carrier) Plan(cargo slotted.Cargo) (slotted.Carrier, error) {
	if l, known := links()[cargo.Route.Kind]; known && cargo.Route.Kind == pb.LinkKind_LINK_KIND_CAN && cargo.Payload > l.mostData {
		return slotted.Carrier{}, suite.Errorf("link", "this step's frames have %d bytes, and a message of FTT-CAN holds %d; give link: ethernet", cargo.Payload, l.mostData)
	}
	bus := c.withCargo(cargo)
	f, err := bus.fit(cargo.Layout, cargo.Route)
	if err != nil {
		return slotted.Carrier{}, c.aboutCargo(err)
	}
	turn := bus.Cycle
	if !c.viaEvents() {
		turn *= units.Duration(f.Bus.GetStreams()[len(c.Streams)].GetTerms().GetPeriod())
	} else if c.Period != nil {
		return slotted.Carrier{}, suite.Errorf("period", "it is for via: streams")
	}
	if cargo.Interval > 0 && turn > cargo.Interval {
		return slotted.Carrier{}, suite.Errorf("cycle", "the step sends every %v, and would have a turn only every %v", cargo.Interval, turn)
	}
	if err := f.admit(); err != nil {
		return slotted.Carrier{}, c.aboutCargo(err)
	}
	return slotted.Carrier{Protocol: f.protocol, Rhythm: slotted.Rhythm{Cycle: turn, Tied: c.Cycle == 0}, Nodes: f.Nodes, Carry: func(s *kind.Session, part kind.Part, round *rig.Round) rig.Collector {
		// A carried frame has no number of the bus's, so no station can tell that one was late or lost on its way.
		misses := s.NewFigure(part, slotted.FigureDeadlineMisses, pb.Unit_UNIT_UNSPECIFIED)
		misses.Note = "not counted over FTT: limit the step's own losses and times"
		s.Folder.Figure(misses)
		if short := f.shortGuard(); short != "" {
			warn(s, short)
		}
		f.carry(round, (timetable.CargoQueue+2)*turn)
		return nil
	}}, nil
}

// withCargo adds the step's messages, and fills in what was left out. The keys themselves
// have no defaults, which would all show in the label of a case.
func (c *Carrier) withCargo(cargo slotted.Cargo) *Bus {
	bus, usual := c.Bus, defaultBus()
	bus.Policy, bus.Admission = cmp.Or(bus.Policy, usual.Policy), cmp.Or(bus.Admission, usual.Admission)
	bus.Packing, bus.MiniSlots = cmp.Or(bus.Packing, usual.Packing), cmp.Or(bus.MiniSlots, usual.MiniSlots)
	// At two turns for each frame, a queue that a missed turn has left soon empties.
	bus.Cycle = cmp.Or(bus.Cycle, min(cargo.Interval/2, units.Second), units.Millisecond)
	if bus.Guard == nil && cargo.Layout.Simulated {
		bus.Guard = new(min(links()[cargo.Route.Kind].guard, bus.Cycle/5))
	} else if bus.Guard == nil {
		bus.Guard = new(bus.Cycle / units.Duration(5+len(bus.Streams)+len(bus.Events)))
	}
	bus.Streams, bus.Events = slices.Clone(bus.Streams), slices.Clone(bus.Events)
	from, to := cargo.Route.From, cargo.Route.To
	for _, m := range []Message{{"outward", from, to, cargo.Payload, true}, {"return", to, from, cargo.Payload, true}} {
		if !c.viaEvents() {
			bus.Streams = append(bus.Streams, Stream{Message: m, Demand: Demand{Period: cmp.Or(c.Period, &Span{cycles: 1})}})
			continue
		}
		e := Event{Message: m, Class: "real-time", Queue: timetable.CargoQueue}
		if cargo.Interval >= timetable.LeastTime {
			e.Interval = &Span{time: cargo.Interval}
		}
		bus.Events = append(bus.Events, e)
	}
	return &bus
}

// aboutCargo moves an error from the step's own messages, which no key lists, to a key that can mend it.
func (c *Carrier) aboutCargo(err error) error {
	list, own := "streams", len(c.Streams)
	if c.viaEvents() {
		list, own = "events", len(c.Events)
	}
	for i := own; i < own+2; i++ {
		at := fmt.Sprintf("%s[%d]", list, i)
		for key, instead := range map[string]string{at: "cycle", at + ".period": "period", at + ".bytes": "size", at + ".name": list} {
			if cause, found := strings.CutPrefix(err.Error(), key+": "); found {
				return suite.Errorf(instead, "%s", cause)
			}
		}
	}
	return err
}

// carry puts a station under each end of a round, and adds the others.
func (f *Fitted) carry(round *rig.Round, drain units.Duration) {
	// A station is a place among the tasks, of which a load can have some.
	places := make([]uint32, len(f.Nodes))
	for station, node := range f.Nodes {
		if i := slices.IndexFunc(round.Tasks[:2], func(t rig.Task) bool { return t.Node == node }); i >= 0 {
			places[station] = uint32(i)
		} else {
			places[station] = uint32(len(round.Tasks))
			round.Tasks = append(round.Tasks, rig.Task{Node: node, Background: true})
		}
	}
	for station, node := range f.Nodes {
		placed := Fitted{Bus: f.busOf(int(places[station]))}
		placed.Bus.Master = places[0]
		for i, backup := range placed.Bus.GetBackups() {
			placed.Bus.Backups[i] = places[backup]
		}
		for _, m := range placed.messages() {
			m.Producer, m.Consumer = places[m.GetProducer()], places[m.GetConsumer()]
		}
		own, task := f.task(placed.Bus, f.linkOf(node)), &round.Tasks[places[station]]
		if task.Task == nil {
			task.Task = own
		} else {
			task.Task.Link = own.GetLink()
			slotted.Put(*task, own.GetRole(), drain)
		}
	}
	round.Period = f.Bus.GetCycleNs()
}
