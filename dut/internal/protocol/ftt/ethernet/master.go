package ethernet

import (
	"github.com/hilbench/hilbench/dut/internal/protocol/ftt"
	"github.com/hilbench/hilbench/dut/internal/role"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// master sends the trigger messages, on an absolute schedule.
type master struct {
	*ftt.Master
	node   *Node
	plan   *ftt.Plan
	origin int64
	// polled holds the non-real-time events, of which each cycle polls the next.
	polled []*ftt.Message
	// payload is padded to the most entries, so that every cycle's windows open at the same time.
	payload []byte
}

func newMaster(n *Node) (*master, error) {
	common, err := ftt.NewMaster(n.Station)
	if err != nil {
		return nil, err
	}
	m := &master{Master: common, node: n, plan: common.NewPlan()}
	for _, e := range n.turns.order {
		if e.Event.GetClass() == pb.FttClass_FTT_CLASS_NON_REAL_TIME {
			m.polled = append(m.polled, e)
		}
	}
	m.payload = make([]byte, HeaderBytes+entryBytes*(int(n.Bus.GetEntries())+min(len(m.polled), 1)))
	m.Build(m.plan)
	return m, nil
}

func (m *master) start() {
	m.origin = m.node.Env.Now()
	m.await(m.origin)
}

func (m *master) await(due int64) {
	m.Await(due)
	m.node.Env.SetTimer(triggerTimer, due)
}

// trigger sends the cycle that was built during the last, unless it is too late for that, and builds the next.
func (m *master) trigger() {
	n, bus, cycle := m.node, m.node.Bus, m.plan.Cycle
	due := m.origin + cycle*bus.GetCycleNs()
	slot, entries := n.Slot(cycle, nil, due, due+bus.GetTriggerNs()), m.encode()
	var sent role.Sent
	opening := m.Open(cycle, due, n.Env.Now())
	if !opening.Missed {
		sent = n.Env.Send(role.Packet{To: role.Everyone, Payload: m.payload, Tag: slot.Number})
		n.Used(slot, pb.SlotUse_SLOT_USE_SYNC, sent)
		opening.Missed, opening.ByHost = !sent.OK, !sent.OK
	}
	m.Announce(m.plan, opening)
	if sent.OK {
		// The master does not hear its own frame, so it reckons when the others do.
		n.begin(cycle, sent.At, sent.At+n.triggerTime+min(bus.GetGuardNs()/8, ftt.LongestLag), entries)
	}
	if n.Last(cycle) {
		n.Journal.Leaving(n.Env.Now())
		n.Env.Finish()
		return
	}
	m.Build(m.plan)
	m.await(due + bus.GetCycleNs())
}

// encode writes the trigger message, and returns its entries.
func (m *master) encode() []byte {
	n := m.node
	clear(m.payload)
	entries := m.payload[HeaderBytes:HeaderBytes]
	for _, e := range m.plan.Entries {
		stream := n.Streams[e.Place]
		entries = entry{uint16(stream.GetId()), uint8(stream.GetTimeNs() / n.config.GetUnitNs())}.appendTo(entries)
	}
	if len(m.polled) > 0 {
		entries = entry{id: pollBit | uint16(m.polled[m.plan.Cycle%int64(len(m.polled))].GetId())}.appendTo(entries)
	}
	header{trigger, uint16(n.Bus.GetMaster()), uint8(m.plan.Cycle), uint16(len(entries) / entryBytes)}.appendTo(m.payload[:0])
	return entries
}
