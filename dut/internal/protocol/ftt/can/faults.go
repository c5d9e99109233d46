package can

// Sort implements fault.Sorter.
func (*Node) Sort(identifier uint16, _ []byte) string {
	switch k, _, _ := split(identifier); k {
	case kindTrigger:
		return "trigger"
	case kindSynchronous:
		return "synchronous"
	case kindUrgent, kindLow:
		return "control"
	default:
		return "asynchronous"
	}
}

// NextMessage implements fault.Counter. The messages that it counts are trigger messages.
func (n *Node) NextMessage() uint64 { return uint64(n.Cycle() + 2) }

// CorruptState implements fault.Corruptible. A master loses its streams and its plans, as one that
// has just been switched on. Any other station takes the next synchronous window to open at once.
func (n *Node) CorruptState(string) {
	m := n.master
	if m == nil {
		n.window.corrupt = true
		return
	}
	m.Table.Restore(m.Table.Cycle(), nil, nil)
	for _, p := range m.plans {
		if p != m.unannounced {
			p.Entries = p.Entries[:0]
		}
	}
}
