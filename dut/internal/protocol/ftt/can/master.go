package can

import (
	"github.com/hilbench/hilbench/dut/internal/protocol/ftt"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// master is the active master or a backup. All of them schedule, and one sends the trigger messages.
type master struct {
	planner
	node     *Node
	number   int
	active   bool
	transfer transfer
	// next is the cycle of the next trigger message, and due when that is to begin.
	next, due int64
	payload   [8]byte

	// bid is a backup's trigger message that contends for the bus, if bidding.
	bid     flight
	bidding bool
	// unannounced is the cycle in hand. It is recorded when it ends, unless another master turns out to have run it.
	unannounced *ftt.Plan
	opening     ftt.Opening
	// overdue is how late that cycle began, if this master took over in it.
	overdue int64
}

func newMaster(n *Node, number int) (*master, error) {
	m := &master{node: n, number: number, active: number == 0}
	if err := m.planner.init(n); err != nil {
		return nil, err
	}
	m.transfer.init(m)
	return m, nil
}

func (m *master) start() {
	if m.active {
		m.await(m.node.Env.Now())
	}
}

func (m *master) await(due int64) {
	m.due = due
	m.Await(due)
	m.node.Env.SetTimer(triggerTimer, due)
}

func (m *master) timer(now int64) {
	switch {
	case m.active:
		m.announce()
		var sent role.Sent
		opening := m.Open(m.next, m.due, now)
		if !opening.Missed {
			sent = m.send().sent
			opening.Missed, opening.ByHost = !sent.OK, !sent.OK
		}
		m.run(opening, sent)
	case m.bidding:
		m.settleBid(now)
	default:
		m.watch(now)
	}
}

// trigger returns the message of a cycle, by this master's own schedule.
func (m *master) trigger(cycle int64) trigger {
	t := trigger{master: m.number, newPlan: m.planning() && cycle%m.width == 0, sequence: int(cycle % (1 << sequenceBits))}
	for _, e := range m.plan(cycle).Entries {
		t.named |= 1 << m.node.Streams[e.Place].GetId()
	}
	t.window = m.node.window.units(m.node.window.length(t.named))
	return t
}

func (m *master) send() flight {
	m.reach(m.next - 1)
	data := m.payload[:m.node.config.GetTriggerBytes()]
	sent, tag := m.node.send(m.trigger(m.next).encode(data), data)
	return flight{tag, sent}
}

// reach does the scheduling of every cycle up to that one.
func (m *master) reach(cycle int64) {
	for m.cycle < cycle {
		m.build()
		m.transfer.step()
		m.decide()
	}
}

// run goes on with the cycle whose trigger message this master has sent, or was kept from sending.
func (m *master) run(opening ftt.Opening, sent role.Sent) {
	n, cycle := m.node, m.next
	m.reach(cycle - 1)
	t := m.trigger(cycle)
	m.unannounced, m.opening = m.plan(cycle), opening
	m.reach(cycle)
	if n.Last(cycle) {
		m.announce()
		n.Journal.Leaving(n.Env.Now())
		n.Env.Finish()
	}
	if sent.OK {
		n.Journal.Sent(n.Slot(cycle, nil, m.due, m.due+n.Bus.GetTriggerNs()), pb.SlotUse_SLOT_USE_SYNC, sent)
		n.begin(t, cycle, sent.At)
	}
	m.next = cycle + 1
	m.await(m.due + n.Bus.GetCycleNs())
}

func (m *master) announce() {
	if m.unannounced == nil {
		return
	}
	if m.Announce(m.unannounced, m.opening); m.overdue > 0 {
		m.record(pb.FttCanPoint_FTT_CAN_POINT_TOOK_OVER, m.unannounced.Cycle, m.overdue)
	}
	m.unannounced, m.overdue = nil, 0
}

func (m *master) record(point pb.FttCanPoint, cycle, value int64) {
	if n := m.node; n.Bus.GetCycles() > 0 {
		n.Env.Record(stamp.Record{Seq: uint64(cycle), Point: stamp.Point(point), Value: value})
	}
}
