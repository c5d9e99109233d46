package can

import (
	"github.com/hilbench/hilbench/dut/internal/protocol/ftt"
	"github.com/hilbench/hilbench/dut/internal/role"
)

// bridge is a producer's side: it sends a stream's messages as urgent events until a plan has them.
type bridge struct {
	node    *Node
	message *ftt.Message
	// left more are to come, period cycles apart, from cycle next on.
	period, next, left int64
	// pending says that the message of cycle released waits.
	pending  bool
	released int64
}

// commanded takes a command that has been on the bus, and reports whether it names a stream.
func (n *Node) commanded(c command) bool {
	if c.stream >= ids || n.streams[c.stream] == nil {
		return false
	}
	m := n.streams[c.stream]
	if n.master != nil && n.master.orders[m.Place] != nil {
		n.master.orders[m.Place].pending = false
	}
	for _, b := range n.bridges {
		if b.message == m {
			b.period, b.next, b.left = int64(c.period), n.Cycle()+1+int64(c.delay), int64(c.count)
		}
	}
	return true
}

// release begins a cycle. A message that still waits when the next is due has missed its deadline.
func (b *bridge) release(cycle int64) {
	for ; b.left > 0 && b.next <= cycle; b.next, b.left = b.next+b.period, b.left-1 {
		if b.pending {
			b.node.Released(b.message, b.released, b.period, false)
		}
		b.pending, b.released = true, b.next
	}
}

func (b *bridge) waiting(older int) (uint16, []byte, bool) {
	if older > 0 || !b.pending {
		return 0, nil, false
	}
	data, _ := b.node.Value(b.message)
	return identifier(kindUrgent, true, int(b.message.GetId())), data, true
}

func (b *bridge) gone(role.Sent) {
	b.pending = false
	b.node.Released(b.message, b.released, max(b.period, 1), true)
}
