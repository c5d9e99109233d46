package clocksync

import (
	"cmp"
	"context"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/internal/frame"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// firstPriority loses to the 128 that devices come with, so a step takes no network over from its master.
const firstPriority = 200

type measurement struct {
	*Params
	route  kind.Route
	nodes  []string
	probes []probe
	// oneCrystal says that the nodes' clocks cannot part by themselves.
	oneCrystal bool
	// tables are by station, and last over the repeats.
	tables [maxNodes]*tables
}

func (m *measurement) hardware() bool { return m.route.Stamps == pb.Stamps_STAMPS_HARDWARE }

func (m *measurement) Measure(ctx context.Context, s *kind.Session, part kind.Part) error {
	// An EUI-64 that is locally administered, and ends in the station.
	first := 0x02_0000_FFFE_0000_00 | s.Random.Uint64()&0x00_FFFF_0000_FFFF_00
	round := rig.Round{Device: m.route.Path.Name, Period: int64(m.SyncInterval), Wait: m.Choice()}
	for i, node := range m.nodes {
		task := &pb.Task{Role: &pb.Role{Role: &pb.Role_PtpNode{PtpNode: m.role(i, first)}}, Link: m.route.Link(node)}
		task.Link.EtherTypes, task.Link.Group = []uint32{frame.PTPEtherType}, []byte{0x01, 0x1B, 0x19, 0, 0, 0}
		if m.hardware() && !m.outside() && m.Truth != "none" {
			task.Clocks = &pb.ClockWatch{Nic: true}
		}
		round.Tasks = append(round.Tasks, rig.Task{Node: node, Leads: true, Task: task})
	}
	m.connect(round.Tasks)
	c := &collector{measurement: m, session: s, part: part, first: first}
	_, err := s.Round(ctx, part, round, c)
	c.conclude(err == nil)
	return err
}

func (m *measurement) role(station int, first uint64) *pb.PtpNode {
	// The nodes go on for long enough to have readings and pulses on both sides of the last sample.
	tail := 3*m.SyncInterval + m.length()/1000 + 100*units.Millisecond
	if len(m.probes) > 0 {
		tail += 2 * handshakesPerKnot * pulseInterval
	}
	r := &pb.PtpNode{
		Identity: first + uint64(station), Station: uint32(station), Stations: uint32(len(m.nodes)),
		Domain: uint32(m.Domain), Priority: uint32(firstPriority + station), SlaveOnly: m.outside(),
		SyncIntervalNs: int64(m.SyncInterval), AnnounceIntervalNs: int64(m.announce()),
		Ap: m.Servo.Ap, Ai: m.Servo.Ai, StepAboveNs: int64(m.Servo.StepAbove), StepFirst: m.Servo.StepFirst,
		TransmitStamps: m.route.Stamps != pb.Stamps_STAMPS_UNSPECIFIED, HardwareStamps: m.hardware(),
		ToleranceNs: int64(m.Tolerance), WarmupNs: int64(m.warmup()), LeaveNs: int64(m.length()), FinishNs: int64(m.length() + tail),
	}
	offset, drift := m.departure(station)
	r.OffsetNs, r.DriftPpb = int64(offset), 1000*float64(drift)
	return r
}

// departure returns how a station's virtual clock starts against its node's. The slaves err in one direction and the other by turns.
func (m *measurement) departure(station int) (offset units.Duration, drift units.PPM) {
	if m.oneCrystal {
		offset, drift = 2*units.Millisecond, 50
	}
	offset, drift = *cmp.Or(m.Offset, &offset), *cmp.Or(m.Drift, &drift)
	if m.outside() {
		station++
	}
	switch {
	case station == 0:
		return 0, 0
	case station%2 == 0:
		return -offset, -drift
	}
	return offset, drift
}

// connect makes the first node pulse, and those that are wired to it answer.
func (m *measurement) connect(tasks []rig.Task) {
	first := tasks[0].Task
	for _, p := range m.probes {
		other := tasks[p.station].Task
		other.Inputs, other.Outputs, other.GetRole().GetPtpNode().Outputs = []*pb.Pin{p.there.Input}, []*pb.Pin{p.back.Output}, 1
		first.Inputs = append(first.Inputs, p.back.Input)
		if !slices.ContainsFunc(first.Outputs, func(pin *pb.Pin) bool { return pin.GetName() == p.there.Output.GetName() }) {
			first.Outputs = append(first.Outputs, p.there.Output)
		}
		role := first.GetRole().GetPtpNode()
		role.Outputs, role.PulseNs = uint32(len(first.Outputs)), int64(pulseInterval)
	}
}
