package tdma

import (
	"cmp"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/slotted"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/internal/frame"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// liveSkew is how much later than another a live task can start.
const liveSkew = 500 * units.Millisecond

// protocol tells package slotted what the stations do.
func (s *schedule) protocol() slotted.Protocol {
	p := slotted.Protocol{
		Name: "tdma", Frames: []string{"data", "dummy", "sync"}, Parts: []string{"order", "serial"}, Numbered: true, Slots: true, TrueEdges: true,
		Alarms: []pb.Alarm{
			pb.Alarm_ALARM_NODE_MISSING, pb.Alarm_ALARM_SYNC_MISSING, pb.Alarm_ALARM_OUT_OF_TURN,
			pb.Alarm_ALARM_FRAME_LOST, pb.Alarm_ALARM_FOREIGN_TRAFFIC, pb.Alarm_ALARM_BAD_FRAME,
		},
		Spoils: []string{figureCollisions},
	}
	if s.layout.Simulated {
		p.Alarms = append(p.Alarms, pb.Alarm_ALARM_COLLISION)
	}
	return p
}

// findWires finds those of sync by pin. It keeps off the output of a step's probe.
func (s *schedule) findWires(probed bool) error {
	if s.keys.Sync != syncPin {
		return nil
	}
	master := s.members[0].node
	probe, _ := s.layout.Wire(master, s.members[1].node)
	for _, client := range s.members[1:] {
		wires := s.layout.WiresBetween(master, client.node)
		i := slices.IndexFunc(wires, func(w rig.Wire) bool { return !probed || w.Output.GetName() != probe.Output.GetName() })
		if i < 0 {
			return kind.Lacks("sync", "a free wire from node %s to node %s", master, client.node)
		}
		s.wires = append(s.wires, wires[i])
	}
	return nil
}

// shared returns the schedule as the roles take it. places holds each member's task.
func (s *schedule) shared(places []int) *pb.TdmaSchedule {
	// By default a client knows only the part of a sync frame's time that no path is faster than.
	var delay units.Duration
	if s.route.Path.RateBps > 0 {
		delay = s.timing.Wire(frame.MinSize + slotted.Preamble)
	}
	delay = or(s.keys.SyncDelay, delay)
	m := &pb.TdmaSchedule{
		SlotNs: int64(s.slot), Sync: pb.TdmaSync_TDMA_SYNC_FRAME, SyncEvery: uint32(s.syncEvery()),
		SyncSlotNs: int64(s.syncSlot()), SyncGraceNs: int64(s.grace(s.syncSlot(), frame.MinSize)), SyncDelayNs: int64(delay),
		EarlyNs: int64(s.drift), LateNs: int64(max(0, s.transfer(frame.MinSize)-delay)),
		SilentCycles: uint32(or(s.keys.SilentCycles, several)), MissingSyncs: uint32(or(s.keys.MissingSyncs, several)),
	}
	switch s.keys.Sync {
	case syncPin:
		m.Sync = pb.TdmaSync_TDMA_SYNC_PIN
	case syncOff:
		m.Sync = pb.TdmaSync_TDMA_SYNC_OFF
	}
	// A frame can be faster than the sync frame was: by the model's spread, and live by much.
	if s.timing.Model != nil {
		m.EarlyNs += int64(s.timing.Spread())
	}
	if !s.layout.Simulated {
		m.StartSkewNs, m.EarlyNs = int64(liveSkew), m.GetEarlyNs()+m.GetLateNs()
	}
	for _, owner := range s.order {
		m.Order = append(m.Order, uint32(places[owner]))
	}
	return m
}

// stations returns each member's role. places holds their tasks.
func (s *schedule) stations(places []int) (stations []*pb.TdmaStation) {
	shared := s.shared(places)
	for i, m := range s.members {
		stations = append(stations, &pb.TdmaStation{
			Schedule: shared, Station: uint32(places[i]), MessageBytes: int32(m.size - frame.Envelope - frame.TDMAHeader),
			GraceNs: int64(s.grace(s.slot, m.size)), FrameNs: int64(s.pitch(m.size)),
		})
	}
	return stations
}

func roleOf(station *pb.TdmaStation) *pb.Role {
	return &pb.Role{Role: &pb.Role_TdmaStation{TdmaStation: station}}
}

// equip gives a member's task the link and the pins that its station needs.
func (s *schedule) equip(member int, task *pb.Task, station *pb.TdmaStation) {
	// The kernel's stamps keep a late wake-up out of the marks and the turns.
	link := task.GetLink()
	link.EtherTypes, link.HearsAll, link.Stamps, link.Bulk = []uint32{frame.EtherType}, true, pb.Stamps_STAMPS_KERNEL, false
	if member > 0 && s.wires != nil {
		station.SyncInput, task.Inputs = uint32(len(task.GetInputs())), append(task.Inputs, s.wires[member-1].Input)
		return
	}
	for _, w := range s.wires {
		if !slices.ContainsFunc(task.GetOutputs(), func(p *pb.Pin) bool { return p.GetName() == w.Output.GetName() }) {
			station.SyncOutputs, task.Outputs = append(station.SyncOutputs, uint32(len(task.GetOutputs()))), append(task.Outputs, w.Output)
		}
	}
}

// pace tells the rig how often a station wakes.
func (s *schedule) pace(round *rig.Round) {
	round.Period = min(cmp.Or(round.Period, int64(s.cycle())), int64(s.cycle()))
}
