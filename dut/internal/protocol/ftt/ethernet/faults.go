package ethernet

import "github.com/hilbench/hilbench/internal/frame"

// Sort implements fault.Sorter.
func (*Node) Sort(frameType uint16, payload []byte) string {
	h, _, ok := parse(payload)
	if frameType == frame.BulkEtherType || !ok {
		return "foreign"
	}
	return [...]string{trigger: "trigger", synchronous: "synchronous", asynchronous: "asynchronous", control: "control"}[h.kind]
}

// NextMessage implements fault.Counter. The messages that it counts are trigger messages.
func (n *Node) NextMessage() uint64 { return uint64(n.Cycle() + 2) }

// CorruptState implements fault.Corruptible. The next time that the station has a slot after
// another's, it takes that slot to be at the start of the window.
func (n *Node) CorruptState(string) { n.window.corrupt = true }
