// Package ethernet is FTT-Ethernet (Pedreiras 2003, chapter 7). A cycle is the master's trigger
// message, the synchronous messages that it names, and a turn for each event.
package ethernet

import (
	"errors"

	"github.com/hilbench/hilbench/dut/internal/protocol/ftt"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/frame"
	schedule "github.com/hilbench/hilbench/internal/ftt"
	"github.com/hilbench/hilbench/internal/ftt/timetable"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	triggerTimer role.Timer = iota
	slotTimer
	abortTimer
	turnTimer
)

const (
	sequenceBits = schedule.EthernetSequenceBits
	gapBits      = 96
)

// Node is a station, and on one node the master too.
type Node struct {
	*ftt.Station
	config *pb.FttEthernet
	// medium is nil but in the simulator.
	medium role.Medium
	master *master
	// gap follows each frame, and triggerTime is the trigger message's with its gap and no guard.
	gap, triggerTime int64
	streams, events  map[uint16]*ftt.Message
	payload          []byte
	collisions       uint64

	window window
	turns  turns
}

// New returns the role.
func New(config *pb.FttEthernet) (*Node, error) {
	bus := config.GetBus()
	station, err := ftt.NewStation(bus, timetable.SerialBytes, schedule.MaxEthernetData)
	if err != nil {
		return nil, err
	}
	n := &Node{
		Station: station, config: config, gap: schedule.BitTime(gapBits, bus.GetRateBps()), triggerTime: bus.GetTriggerNs() - bus.GetGuardNs(),
		streams: map[uint16]*ftt.Message{}, events: map[uint16]*ftt.Message{}, payload: make([]byte, 0, maxPayload),
	}
	unit := config.GetUnitNs()
	if unit <= 0 || unit > bus.GetCycleNs() || config.GetToleranceNs() < 0 || bus.GetEntries() < 1 || bus.GetEntries() >= maxEntries {
		return nil, errors.New("the unit of time, the tolerance or the number of entries is out of range")
	}
	for _, m := range station.Streams {
		if n.streams[uint16(m.GetId())] = m; m.GetTimeNs()%unit != 0 || m.GetTimeNs()/unit > maxUnits {
			return nil, errors.New("a stream's time is not one that a trigger message can give")
		}
	}
	for _, m := range station.Events {
		n.events[uint16(m.GetId())] = m
	}
	n.window = newWindow(n)
	if n.turns, err = newTurns(n); err == nil && bus.GetStation() == bus.GetMaster() {
		n.master, err = newMaster(n)
	}
	return n, err
}

// Start implements role.Role.
func (n *Node) Start(env role.Env) {
	n.Station.Start(env)
	if n.medium, _ = role.Capability[role.Medium](env); n.medium == nil && n.turns.sensed {
		env.Fail(errNoCarrierSense)
	}
	if n.master != nil {
		n.master.start()
	}
}

var errNoCarrierSense = errors.New("mini-slots need carrier sense, which this link does not have")

// Timer implements role.Role.
func (n *Node) Timer(id role.Timer, now int64) {
	switch id {
	case triggerTimer:
		n.master.trigger()
	case slotTimer:
		n.window.send()
	case abortTimer:
		n.window.abort()
	case turnTimer:
		n.turns.step()
	default:
		n.Station.Timer(id, now)
	}
}

// Edge implements role.Role.
func (*Node) Edge(role.Edge) {}

// Left implements role.Role.
func (*Node) Left(role.Left) {}

// Frame implements role.Role.
func (n *Node) Frame(f role.Frame) {
	if f.Type == frame.BulkEtherType {
		if m := n.turns.polled; m != nil && m.Event.GetForeign() {
			n.Deliver(m, f.Payload, 0, f)
		}
		return
	}
	h, body, ok := parse(f.Payload)
	var m *ftt.Message
	switch {
	case !ok:
	case h.kind == trigger:
		if n.master == nil && h.id == uint16(n.Bus.GetMaster()) && n.known(body) {
			n.triggered(h, body, f)
			return
		}
	case h.kind == synchronous:
		if m = n.streams[h.id]; m != nil {
			n.window.heard(m, h.sequence, f)
		}
	default:
		m = n.events[h.id]
	}
	if m == nil {
		n.Alarm(pb.Alarm_ALARM_BAD_FRAME, nil, f.Seen)
		return
	}
	n.Deliver(m, body, int16(h.word), f)
}

// known reports whether a trigger message names only what there is, and no more than it can.
func (n *Node) known(entries []byte) bool {
	named := 0
	for len(entries) > 0 {
		var e entry
		if e, entries = cutEntry(entries); e.id&pollBit != 0 && n.events[e.id&^pollBit] != nil {
			continue
		}
		if named++; n.streams[e.id] == nil || named > len(n.Streams) {
			return false
		}
	}
	return true
}

func (n *Node) triggered(h header, entries []byte, f role.Frame) {
	opens := f.At + n.gap
	cycle := n.Unwrap(uint64(h.sequence), sequenceBits, opens-n.triggerTime)
	if cycle <= n.Cycle() {
		n.Alarm(pb.Alarm_ALARM_OUT_OF_TURN, nil, f.Seen)
		return
	}
	n.begin(cycle, opens-n.triggerTime, opens, entries)
	n.Expect()
}

// begin ends the cycle in hand, and starts one whose synchronous window opens at an instant.
func (n *Node) begin(cycle, begins, opens int64, entries []byte) {
	n.window.close()
	n.turns.close()
	if n.medium != nil && n.medium.Collisions() > n.collisions {
		n.collisions = n.medium.Collisions()
		n.Alarm(pb.Alarm_ALARM_COLLISION, nil, n.Env.Now())
	}
	n.Begin(cycle, begins)
	ends, polled := n.window.open(opens, entries)
	n.turns.open(ends, opens+n.Bus.GetCycleNs()-n.Bus.GetTriggerNs()-n.Bus.GetOverheadNs(), polled)
}

// wire returns the time of a message's frame and the gap after it.
func (n *Node) wire(m *ftt.Message) int64 { return schedule.EthernetTime(m.Size, n.Bus.GetRateBps()) }

// send tags the frame with its slot's number.
func (n *Node) send(k kind, m *ftt.Message, word int16, data []byte, tag uint64) role.Sent {
	if m.Event.GetForeign() {
		return n.Env.Send(role.Packet{To: role.Everyone, Type: frame.BulkEtherType, Payload: data, Tag: tag})
	}
	h := header{kind: k, id: uint16(m.GetId()), sequence: uint8(n.Cycle()), word: uint16(word)}
	return n.Env.Send(role.Packet{To: role.Everyone, Payload: append(h.appendTo(n.payload[:0]), data...), Tag: tag})
}
