// Package can is FTT-CAN (Pedreiras 2003, chapter 6). After the trigger message comes the
// asynchronous window, and the synchronous one ends the cycle. Arbitration orders both.
//
// Where the link can take frames back, as in the simulator, a station submits what it has and
// withdraws what no longer fits. Elsewhere it submits only what is sure to fit.
package can

import (
	"errors"
	"slices"

	"github.com/hilbench/hilbench/dut/internal/protocol/ftt"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/frame"
	schedule "github.com/hilbench/hilbench/internal/ftt"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	triggerTimer role.Timer = iota
	earlyTimer
	withdrawTimer
	windowTimer
)

var errNoWithdrawal = errors.New("events that contend by arbitration must be withdrawn, which this link cannot do")

// Node is a station, with a master or a backup master if it has one.
type Node struct {
	*ftt.Station
	config *pb.FttCan
	// medium is nil where frames cannot be taken back.
	medium role.Medium
	// streams and events are by id.
	streams, events [ids]*ftt.Message
	// masters holds their stations, by the number in their trigger messages.
	masters []uint32
	master  *master
	bridges []*bridge

	// leader is the number of the master that was last heard.
	leader int
	async  asynchronous
	window window
	tags   uint64
}

// New refuses a bus that FTT-CAN cannot carry.
func New(config *pb.FttCan) (*Node, error) {
	bus := config.GetBus()
	station, err := ftt.NewStation(bus, 1, schedule.MaxCANData)
	if err != nil {
		return nil, err
	}
	n := &Node{Station: station, config: config, masters: append([]uint32{bus.GetMaster()}, bus.GetBackups()...)}
	if err := n.index(); err != nil {
		return nil, err
	}
	n.window, n.async = newWindow(n), newAsynchronous(n)
	for _, place := range config.GetBridged() {
		if m := n.Streams[place]; m.Produced {
			b := &bridge{node: n, message: m}
			n.bridges = append(n.bridges, b)
			n.async.add(b, n.async.urgent, m.GetTimeNs())
		}
	}
	if number := slices.Index(n.masters, bus.GetStation()); number >= 0 {
		n.master, err = newMaster(n, number)
	}
	return n, err
}

// index fills the tables of ids.
func (n *Node) index() error {
	bytes, bus := int(n.config.GetTriggerBytes()), n.Bus
	switch {
	case bytes < 2 || bytes > schedule.MaxCANData || len(n.masters) > schedule.MaxCANMasters || n.config.GetPlanCycles() > schedule.MaxCANPlan:
		return errors.New("the trigger message's size, the number of masters or the length of a plan is out of range")
	case bus.GetGrainNs() != schedule.CANGrain(bus.GetWindowNs()) || bus.GetTriggerNs() < schedule.CANTime(bytes, bus.GetRateBps()):
		return errors.New("the unit of the window, or the trigger message's time, is not that of CAN")
	case bus.GetAccess() == pb.FttAccess_FTT_ACCESS_MINI_SLOTS:
		return errors.New("CAN has no mini-slots")
	case len(n.config.GetBridged()) > len(n.Streams) ||
		slices.ContainsFunc(n.config.GetBridged(), func(place uint32) bool { return place >= uint32(len(n.Streams)) }):
		return errors.New("a bridged stream is not on the bus")
	}
	for _, m := range n.Streams {
		if int(m.GetId()) >= 8*(bytes-1) {
			return errors.New("a stream's id has no bit in the trigger message")
		}
		n.streams[m.GetId()] = m
	}
	for _, m := range n.Events {
		if m.GetId() <= commandID || m.GetId() >= ids || n.events[m.GetId()] != nil {
			return errors.New("the ids of events must differ, and be from 1 to 63")
		}
		n.events[m.GetId()] = m
	}
	return nil
}

// Start implements role.Role.
func (n *Node) Start(env role.Env) {
	n.Station.Start(env)
	if n.Bus.GetAccess() == pb.FttAccess_FTT_ACCESS_ARBITRATION {
		if n.medium, _ = role.Capability[role.Medium](env); n.medium == nil {
			env.Fail(errNoWithdrawal)
		}
	}
	if n.master != nil {
		n.master.start()
	}
}

// Timer implements role.Role.
func (n *Node) Timer(id role.Timer, now int64) {
	switch id {
	case triggerTimer:
		n.master.timer(now)
	case earlyTimer:
		n.async.early(now)
	case withdrawTimer:
		n.async.withdraw(now)
	case windowTimer:
		n.window.timer(now)
	default:
		n.Station.Timer(id, now)
		n.async.submit()
	}
}

// Edge implements role.Role.
func (*Node) Edge(role.Edge) {}

// Left implements role.Role. A hardware stamp comes as the frame ends, as a controller's interrupt does.
func (n *Node) Left(l role.Left) { n.async.left(l.Tag) }

// Offer implements carrier.Protocol.
func (n *Node) Offer(station int, payload []byte) bool {
	ok := n.Station.Offer(station, payload)
	n.async.submit()
	return ok
}

// Frame implements role.Role.
func (n *Node) Frame(f role.Frame) {
	if n.medium != nil {
		f.At = f.Seen // the link's own stamps are on the controller's clock
	}
	if !n.take(f) {
		n.Alarm(pb.Alarm_ALARM_BAD_FRAME, nil, f.Seen)
	}
	n.async.submit()
}

// take reports whether the frame is one of the bus's.
func (n *Node) take(f role.Frame) bool {
	switch k, flag, id := split(f.Type); {
	case k == kindTrigger:
		return n.triggered(f)
	case k == kindSynchronous && n.streams[id] != nil:
		var validity int16
		if n.window.heard(n.streams[id], f); flag {
			validity = 1
		}
		n.Deliver(n.streams[id], f.Payload, validity, f)
	case k == kindUrgent && flag && n.streams[id] != nil:
		n.Deliver(n.streams[id], f.Payload, 1, f)
	case k == kindUrgent && !flag && id == commandID:
		c, ok := parseCommand(f.Payload)
		return ok && n.commanded(c)
	case k == kindLow && flag:
		if n.master != nil {
			n.master.transfer.heard(id, f.Payload)
		}
	case !flag && n.events[id] != nil && k == kindOf(n.events[id]):
		n.Deliver(n.events[id], f.Payload, 0, f)
	default:
		return false
	}
	return true
}

func (n *Node) triggered(f role.Frame) bool {
	t, ok := parseTrigger(f.Type, f.Payload)
	if !ok || len(f.Payload) != int(n.config.GetTriggerBytes()) || t.master >= len(n.masters) || !n.window.sound(t) {
		return false
	}
	cycle, begins := int64(t.sequence), f.At-n.wire(f.Type, f.Payload)
	if n.leader = t.master; n.Cycle() >= 0 {
		cycle = n.Unwrap(uint64(t.sequence), sequenceBits, begins)
	}
	if n.master != nil && n.master.heard(t, cycle, begins) {
		return true
	}
	if cycle > n.Cycle() {
		n.begin(t, cycle, begins)
	} else {
		n.Alarm(pb.Alarm_ALARM_OUT_OF_TURN, nil, f.Seen)
	}
	return true
}

// begin ends the cycle in hand, and starts one whose trigger message began at an instant.
func (n *Node) begin(t trigger, cycle, begins int64) {
	if !n.async.queuedEarly {
		n.async.close()
	}
	n.window.close()
	n.Begin(cycle, begins)
	for _, b := range n.bridges {
		b.release(cycle)
	}
	ends := begins + n.Bus.GetCycleNs()
	n.async.open(begins, n.window.open(t, ends))
	n.Expect()
}

// wire returns the time of a frame with its own stuff bits, without the intermission.
func (n *Node) wire(identifier uint16, data []byte) int64 {
	return schedule.BitTime(frame.CANBits(identifier, data), n.Bus.GetRateBps())
}

func (n *Node) send(identifier uint16, data []byte) (sent role.Sent, tag uint64) {
	n.tags++
	return n.Env.Send(role.Packet{To: role.Everyone, Type: identifier, Payload: data, Tag: n.tags}), n.tags
}
