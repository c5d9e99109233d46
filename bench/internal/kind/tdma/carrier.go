package tdma

import (
	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/slotted"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/frame"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// The places of a step's tasks.
const (
	ends         = 2
	loadSender   = 2
	loadReceiver = 3
)

// Carrier holds the keys under protocol.tdma.
type Carrier struct {
	Keys
	// Traffic says how a step's load is sent: in slots of its own node, or with no regard for the schedule.
	Traffic string `key:"load_as" oneof:"slots,foreign"`
}

// Header implements slotted.CarrierKeys.
func (*Carrier) Header() int { return frame.TDMAHeader }

// Plan implements slotted.CarrierKeys.
func (c *Carrier) Plan(cargo slotted.Cargo) (slotted.Carrier, error) {
	if err := c.check(); err != nil {
		return slotted.Carrier{}, err
	}
	members, err := c.members(cargo)
	if err != nil {
		return slotted.Carrier{}, err
	}
	s, err := c.resolve(cargo.Layout, cargo.Route, members, member{size: frame.MinSize})
	if err == nil {
		err = s.findWires(cargo.Probed)
	}
	if err != nil {
		return slotted.Carrier{}, err
	}
	carrying := carrying{schedule: s, own: len(members)}
	return slotted.Carrier{Protocol: s.protocol(), Rhythm: s.rhythm(), Nodes: s.nodes()[ends:], TakesLoad: len(members) > ends, Carry: carrying.carry}, nil
}

// members returns those that have tasks of the step's.
func (c *Carrier) members(cargo slotted.Cargo) ([]member, error) {
	from := member{node: cargo.Route.From, size: frame.Size(pb.LinkKind_LINK_KIND_ETHERNET, cargo.Payload+frame.TDMAHeader), key: "interval"}
	if cargo.Interval > 0 {
		from.rate = 1 / cargo.Interval.Seconds()
	}
	if !cargo.Poisson {
		from.burst, from.interval = 1, cargo.Interval
	}
	to := from
	to.node = cargo.Route.To
	load := cargo.Load
	switch {
	case load == nil || c.Traffic == "foreign":
		return []member{from, to}, nil
	case load.Route.From == from.node || load.Route.From == to.node:
		return nil, suite.Errorf("load", "in slots, a load needs a third node to send it; to send it from %s outside the schedule, give protocol: {tdma: {load_as: foreign}}", load.Route.From)
	case load.Route.Kind != pb.LinkKind_LINK_KIND_ETHERNET && cargo.Route.Kind == pb.LinkKind_LINK_KIND_ETHERNET:
		return nil, suite.Errorf("load", "in slots, a load is raw Ethernet; for another link, give protocol: {tdma: {load_as: foreign}}")
	}
	return []member{from, to, {node: load.Route.From, size: load.Size, rate: load.Rate, key: "load", elastic: true}}, nil
}

// carrying is a schedule whose first so many members have tasks of the step's, at the same places.
type carrying struct {
	*schedule
	own int
}

func (c carrying) carry(s *kind.Session, part kind.Part, round *rig.Round) rig.Collector {
	var places []int
	for i, m := range c.members {
		if i < c.own {
			places = append(places, i)
			continue
		}
		places = append(places, len(round.Tasks))
		round.Tasks = append(round.Tasks, rig.Task{Node: m.node, Background: true, Task: &pb.Task{Link: c.route.Link(m.node)}})
	}
	stations, drain := c.stations(places), c.bound(len(c.members))
	for i, station := range stations {
		task := round.Tasks[places[i]]
		if i < c.own {
			slotted.Put(task, roleOf(station), drain)
		} else {
			task.Task.Role = roleOf(station)
		}
		c.equip(i, task.Task, station)
	}
	if c.own > loadSender {
		// The load's frames keep their size, and its receiver only listens.
		round.Tasks[loadSender].Task.GetRole().GetFlood().PayloadBytes = stations[loadSender].GetMessageBytes()
		receiver := round.Tasks[loadReceiver]
		slotted.Put(receiver, roleOf(&pb.TdmaStation{Schedule: stations[0].GetSchedule(), Station: loadReceiver}), drain)
		receiver.Task.GetLink().EtherTypes, receiver.Task.GetLink().Bulk = []uint32{frame.EtherType}, false
	}
	c.pace(round)
	return &results{schedule: c.schedule, session: s, part: part, places: places, timed: ends}
}
