package ethernet

import (
	"cmp"
	"errors"
	"slices"

	"github.com/hilbench/hilbench/dut/internal/protocol/ftt"
	"github.com/hilbench/hilbench/dut/internal/protocol/journal"
	"github.com/hilbench/hilbench/dut/internal/role"
	schedule "github.com/hilbench/hilbench/internal/ftt"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// leastIdle keeps a station that senses the medium from spinning, in ns.
const leastIdle = 800

// turns is the asynchronous window: each event has one turn, in the order of the ids. With carrier
// sense, an unused turn is a mini-slot. Without, every turn is as long as its event's frame.
type turns struct {
	node   *Node
	sensed bool
	idle   int64
	order  []*ftt.Message
	// last is the place in order of the station's last event. It need not count beyond that.
	last int

	// polled is the one non-real-time event that has a turn in this cycle, or nil.
	polled *ftt.Message
	closes int64
	// The turn in hand is that of order[counter], from begins. The timer is set for due.
	counter     int
	begins, due int64
	phase       phase
	// sending is the station's own frame in it, which can still be taken back.
	sending *ftt.Message
	sent    role.Sent
	slot    journal.Slot
}

type phase int

const (
	starting phase = iota
	sensing
	awaitingEnd
)

func newTurns(n *Node) (turns, error) {
	t := turns{node: n, sensed: n.Bus.GetAccess() == pb.FttAccess_FTT_ACCESS_MINI_SLOTS, idle: n.Bus.GetSlotIdleNs(), last: -1}
	if t.sensed && t.idle < leastIdle || n.Bus.GetAccess() == pb.FttAccess_FTT_ACCESS_ARBITRATION {
		return t, errors.New("on Ethernet, events need fixed slots, or mini-slots that are long enough to sense")
	}
	t.order = slices.SortedFunc(slices.Values(n.Events), func(a, b *ftt.Message) int { return cmp.Compare(a.GetId(), b.GetId()) })
	for i, m := range t.order {
		if int(m.GetId()) != i+1 || m.GetId() > schedule.MaxID {
			return t, errors.New("the ids of events must count from 1")
		}
		if m.Produced {
			t.last = i
		}
	}
	return t, nil
}

func (t *turns) open(opens, closes int64, polled *ftt.Message) {
	t.counter, t.closes, t.polled = -1, closes, polled
	t.advance(opens)
}

// advance goes on to the next turn that the station must attend to, of those from an instant.
func (t *turns) advance(begins int64) {
	for t.counter++; t.counter <= t.last && begins < t.closes; t.counter++ {
		m := t.order[t.counter]
		switch {
		case m.Event.GetClass() == pb.FttClass_FTT_CLASS_NON_REAL_TIME && m != t.polled:
		case m.Produced || t.sensed:
			t.begins = begins
			t.await(starting, begins)
			return
		default:
			begins += m.GetTimeNs() + t.idle
		}
	}
}

func (t *turns) await(p phase, due int64) {
	t.phase, t.due = p, due
	t.node.Env.SetTimer(turnTimer, due)
}

func (t *turns) step() {
	n, m := t.node, t.order[t.counter]
	// The stations' reckonings differ a little. Each senses well before the next turn can begin, and
	// leaves the others time to see that a frame has ended.
	look := t.idle / 8
	switch {
	case t.phase == starting && t.sensed:
		t.take(m)
		t.await(sensing, t.begins+t.idle-2*look)
	case t.phase == starting:
		t.take(m)
		t.settle()
		t.advance(t.begins + m.GetTimeNs() + t.idle)
	case t.due >= t.closes:
		t.settle()
	case n.medium.Busy():
		t.await(awaitingEnd, min(max(t.due+look, t.begins+n.wire(m)-n.gap), t.closes))
	case t.phase == awaitingEnd:
		t.settle()
		t.advance(max(t.due+n.gap+look, t.begins+t.idle))
	default:
		t.settle()
		t.advance(t.begins + t.idle)
	}
}

// take sends an event that waits, if it can end within the window.
func (t *turns) take(m *ftt.Message) {
	n := t.node
	if m.Waiting() == 0 || t.begins+m.GetTimeNs() > t.closes {
		return
	}
	t.slot = n.Slot(n.Cycle(), m, t.begins, t.begins+m.GetTimeNs())
	if now := n.Env.Now(); now+n.wire(m) > t.slot.Ends {
		n.LetPass(t.slot, now, true)
		return
	}
	k := asynchronous
	if class := m.Event.GetClass(); class == pb.FttClass_FTT_CLASS_URGENT || class == pb.FttClass_FTT_CLASS_LOW {
		k = control
	}
	data, toDeadline := n.Oldest(m)
	t.sent = n.send(k, m, toDeadline, data, t.slot.Number)
	if n.Used(t.slot, pb.SlotUse_SLOT_USE_OTHER_TRAFFIC, t.sent); t.sent.OK {
		t.sending = m
	}
}

// settle ends the station's own turn. A frame that did not win the medium in it stays in its queue.
func (t *turns) settle() {
	if m := t.sending; m != nil && (!t.sensed || !t.node.medium.Withdraw(t.slot.Number)) {
		t.node.Sent(m, t.sent)
	}
	t.sending = nil
}

func (t *turns) close() {
	t.settle()
	t.node.Env.CancelTimer(turnTimer)
}
