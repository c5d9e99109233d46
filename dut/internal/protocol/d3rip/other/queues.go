// Package other holds the traffic of D²RIP that is not real-time: its queues, and its fragments.
package other

import (
	"github.com/hilbench/hilbench/internal/rip"
	"github.com/hilbench/hilbench/internal/rip/wire"
)

const (
	// LeastRoom is in bytes a frame, and keeps the longest packet within 255 fragments.
	LeastRoom = wire.FragmentHeaderSize + 8
	// QueueLength is how many packets each queue holds.
	QueueLength = 64
)

// Queues hold a node's packets. Those of the clocks go strictly first, even between another packet's fragments.
type Queues struct {
	Clocks, Data Queue
}

// NewQueues is for frames of at most room bytes.
func NewQueues(node uint8, room int) *Queues {
	// A packet's number is odd in the queue of the clocks, so a receiver can rebuild one of each at once.
	return &Queues{Queue{node: node, room: room, number: 1}, Queue{node: node, room: room}}
}

// Next returns the queue whose turn it is, or nil.
func (q *Queues) Next() *Queue {
	switch {
	case q.Clocks.n > 0:
		return &q.Clocks
	case q.Data.n > 0:
		return &q.Data
	}
	return nil
}

// Queue is first in, first out.
type Queue struct {
	packets  [QueueLength]packet
	first, n int
	room     int
	// index is the next fragment of the first packet, which has that number.
	node, number, index uint8
	frame               [rip.LongestPayload + wire.WrapSize + wire.FragmentHeaderSize]byte
}

type packet struct {
	bytes  [rip.LongestPayload + wire.WrapSize]byte
	length int
	tag    uint64
}

// Add copies a packet, and reports false where there is no room for it. Its tag comes back from Pop.
func (q *Queue) Add(etherType uint16, payload []byte, tag uint64) bool {
	if q.n == QueueLength || len(payload) > rip.LongestPayload {
		return false
	}
	p := &q.packets[(q.first+q.n)%QueueLength]
	p.length, p.tag = len(wire.Wrap(p.bytes[:0], etherType, payload)), tag
	q.n++
	return true
}

// Len counts the packets that wait.
func (q *Queue) Len() int { return q.n }

// fragments is 0 for a packet that goes as it is.
func (q *Queue) fragments() (count, size int) {
	length, size := q.packets[q.first].length, q.room-wire.FragmentHeaderSize
	if length-wire.WrapSize <= q.room {
		return 0, size
	}
	return (length + size - 1) / size, size
}

// Peek returns the next frame: a short packet unchanged, or a fragment of a long one.
func (q *Queue) Peek() (etherType uint16, payload []byte) {
	p := &q.packets[q.first]
	count, size := q.fragments()
	if count == 0 {
		return wire.Wrapped(p.bytes[:p.length]).Open()
	}
	from := int(q.index) * size
	f := wire.Fragment{Node: q.node, Packet: q.number, Length: uint16(p.length), Count: uint8(count), Index: q.index, Data: p.bytes[from:min(from+size, p.length)]}
	return wire.TypeFragment, f.Append(q.frame[:0])
}

// Pop drops that frame, and reports whether it was its packet's last.
func (q *Queue) Pop() (tag uint64, last bool) {
	count, _ := q.fragments()
	if q.index++; int(q.index) < count {
		return 0, false
	}
	tag = q.packets[q.first].tag
	q.first, q.n, q.number, q.index = (q.first+1)%QueueLength, q.n-1, q.number+2, 0
	return tag, true
}
