package d3rip

import (
	"github.com/hilbench/hilbench/dut/internal/protocol/carrier"
	"github.com/hilbench/hilbench/internal/rip/wire"
)

// A carried frame is the data of a message without events, behind the node that it is for.
const carriedChannel = 1

// Attach implements carrier.Protocol.
func (s *Station) Attach(application carrier.Application) { s.carried = application }

// Holds implements carrier.Holder. A message that a rollback has undone is held again.
func (s *Station) Holds() bool {
	place := s.outbox.place(carriedChannel)
	return place >= 0 && (s.outbox.channels[place].full || s.outbox.next(carriedChannel, &s.replica.State) != nil)
}

// Offer writes to the channel's buffer, and so replaces a frame that no slot has taken yet.
func (s *Station) Offer(station int, payload []byte) bool {
	if s.config.GetCarrying() == nil || station < 0 || station >= int(s.rules.Nodes) {
		return false
	}
	head := wire.Message{Parameters: s.outbox.carrying}
	body := append(head.Append(s.body[:0], s.rules.DART()), uint8(station+1))
	if len(body)+len(payload) > s.longestBody() {
		return false
	}
	c := &s.outbox.channels[s.outbox.place(carriedChannel)]
	c.buffer.body, c.full = append(append(c.buffer.body[:0], body...), payload...), true
	return true
}
