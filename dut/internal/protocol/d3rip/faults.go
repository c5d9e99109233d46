package d3rip

import "github.com/hilbench/hilbench/internal/rip/wire"

// NextMessage implements fault.Counter. Dummies, heartbeats and flags have no number.
func (s *Station) NextMessage() uint64 {
	if s.replica.Slot < 0 {
		return 0
	}
	return uint64(s.replica.Messages) + 1
}

// Sort implements fault.Sorter.
func (s *Station) Sort(frameType uint16, payload []byte) string {
	f, ok := wire.Parse(payload, s.plane.on)
	switch {
	case frameType == wire.TypeFragment:
		return "fragment"
	case frameType == typeClocks:
		return "ptp"
	case frameType == wire.TypeSync && len(payload) > 0 && payload[0] == 0:
		return "sync"
	case frameType != wire.TypeSlot || !ok:
		return "other"
	case s.plane.on && flags(&f):
		return "flag"
	case f.Tag.Channel == 0:
		return "heartbeat"
	case len(f.Body) == 0:
		return "dummy"
	}
	return "message"
}

// Garble implements fault.Garbler. It zeroes the plane's header, as in Sezer's bad reception. It spoils the
// length of any other frame of a slot, and the first bytes of the rest.
func (s *Station) Garble(frameType uint16, payload []byte) {
	switch {
	case frameType != wire.TypeSlot || len(payload) < wire.Overhead(s.plane.on):
		for i := range min(4, len(payload)) {
			payload[i] ^= 0xff
		}
	case s.plane.on:
		clear(payload[wire.HeaderSize:][:wire.PlaneSize])
	default:
		payload[wire.HeaderSize-2] ^= 0xff
	}
}

// CorruptState implements fault.Corruptible.
func (s *Station) CorruptState(part string) {
	switch part {
	case "header":
		s.plane.misread = true
	case "counter":
		s.replica.CorruptCounter(s.rules)
	default:
		s.replica.CorruptRequest(s.rules)
	}
}
