// Package d3rip is the role of a node of D²RIP (Turan 2011) and D³RIP (Sezer 2013): time slots on
// shared Ethernet, whose owners all nodes work out alike from what the real-time messages request.
//
// Package schedule is the part of the interface and coordination layers that all nodes share, wire
// has the frames, other the traffic that is not real-time, and controller the applications.
// This package keeps the time, sends and receives, and holds the dependability plane.
package d3rip

import (
	"errors"
	"fmt"

	"github.com/hilbench/hilbench/dut/internal/protocol/carrier"
	"github.com/hilbench/hilbench/dut/internal/protocol/d3rip/controller"
	"github.com/hilbench/hilbench/dut/internal/protocol/d3rip/schedule"
	"github.com/hilbench/hilbench/dut/internal/protocol/journal"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/rip"
	"github.com/hilbench/hilbench/internal/rip/wire"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	queryTimer role.Timer = iota
	sendTimer
	deliverTimer
	plantTimer
	trafficTimer
	clockTimer
)

// master is the node that gives the time.
const master = 1

// Station is the role.
type Station struct {
	role.Base
	config  *pb.RipStation
	node    uint8
	journal journal.Journal

	rules   *schedule.Rules
	replica *schedule.Replica
	clock   clock
	slots   slots
	plane   plane
	outbox  outbox
	inbox   inbox
	traffic traffic

	controller *controller.Controller
	// carried takes the controller's place.
	carried carrier.Application

	dummies, resent, otherSlots int64
	// Scratch space.
	frame, body []byte
	message     wire.Message
	entry       schedule.Entry
}

// New builds the role.
func New(config *pb.RipStation) (*Station, error) {
	rules, err := schedule.NewRules(config.GetSchedule())
	if err != nil {
		return nil, err
	}
	switch plane := config.GetPlane(); {
	case config.GetNode() < 1 || config.GetNode() > uint32(rules.Nodes):
		return nil, fmt.Errorf("node %d is none of the %d", config.GetNode(), rules.Nodes)
	case config.GetFrameBytes() < rip.LeastPayload || config.GetFrameBytes() > rip.LongestPayload:
		return nil, fmt.Errorf("a slot takes from %d to %d bytes", rip.LeastPayload, rip.LongestPayload)
	case plane != nil && (plane.GetDepth() < 1 || plane.GetDepth() > rip.MaxDepth):
		return nil, fmt.Errorf("a rollback's depth is from 1 to %d", rip.MaxDepth)
	case plane != nil && (rules.DART() || config.GetSchedule().GetRail()):
		return nil, errors.New("the dependability plane needs URT and TSIL")
	}
	s := &Station{
		config: config, node: uint8(config.GetNode()), rules: rules, replica: schedule.NewReplica(rules),
		plane: plane{on: config.GetPlane() != nil, heartbeat: config.GetPlane().GetHeartbeat(), depth: int64(config.GetPlane().GetDepth())},
		frame: make([]byte, 0, rip.LongestPayload), body: make([]byte, 0, rip.LongestPayload),
	}
	s.inbox.body = make([]byte, 0, rip.LongestPayload)
	if s.controller, err = controller.New(config.GetApplication(), (*port)(s)); err != nil {
		return nil, err
	}
	return s, errors.Join(s.openOutbox(), s.openTraffic(), s.openClock())
}

// Start lets the clocks settle.
func (s *Station) Start(env role.Env) {
	s.Env, s.journal = env, journal.New(env)
	s.controller.Start(env.Rand())
	s.startClock()
}

// Timer does what is due.
func (s *Station) Timer(id role.Timer, now int64) {
	switch id {
	case queryTimer:
		s.query(now)
	case sendTimer:
		s.transmit(now)
	case deliverTimer:
		s.deliver()
	case plantTimer:
		s.runController()
	case trafficTimer:
		s.offerPacket(now)
	case clockTimer:
		s.tickClock(now)
	}
}

// Frame takes another node's frame.
func (s *Station) Frame(f role.Frame) {
	s.slots.drained = false
	if f.Type == wire.TypeSlot {
		s.receive(f, false)
	} else {
		s.receiveOther(f.Type, f.Payload, f)
	}
}

func (s *Station) record(point pb.RipPoint, slot, value int64, flags stamp.Flags) {
	if s.carried == nil {
		s.Env.Record(stamp.Record{Point: stamp.Point(point), Seq: uint64(max(slot, 0)), Value: value, Flags: flags})
	}
}

// now is the node's own time, which no fault shifts.
func (s *Station) now() int64 { return s.journal.NodeTime(s.Env.Now()) }

// finish records the counts.
func (s *Station) finish() {
	count := func(point pb.RipPoint, n int64) { s.record(point, 0, n, 0) }
	count(pb.RipPoint_RIP_POINT_DIGEST, int64(s.replica.Digest()))
	count(pb.RipPoint_RIP_POINT_MESSAGES, s.replica.Messages)
	count(pb.RipPoint_RIP_POINT_DUMMIES, s.dummies)
	count(pb.RipPoint_RIP_POINT_RESENT, s.resent)
	count(pb.RipPoint_RIP_POINT_LONGEST_QUEUE, int64(s.replica.Longest))
	count(pb.RipPoint_RIP_POINT_UNPLACED, int64(s.replica.Unplaced))
	count(pb.RipPoint_RIP_POINT_ACTIONS, s.controller.Actions)
	count(pb.RipPoint_RIP_POINT_ACTIONS_REFUSED, s.controller.Refused)
	count(pb.RipPoint_RIP_POINT_PACKETS_QUEUED, s.traffic.queued)
	count(pb.RipPoint_RIP_POINT_PACKETS_REFUSED, s.traffic.refused)
	count(pb.RipPoint_RIP_POINT_PACKETS_DAMAGED, s.traffic.damaged)
	count(pb.RipPoint_RIP_POINT_OTHER_SLOTS, s.otherSlots)
	s.Env.Finish()
}
