// Package numbered writes and reads the header of test frames, and tells
// duplicates and reordered frames by it.
package numbered

import (
	"encoding/binary"
	"fmt"

	"github.com/hilbench/hilbench/internal/frame"
)

// Header opens every test frame: the token in 4 bytes, 2 bytes of flags and
// the sequence number in 6, all big-endian. A CAN frame has room only for the
// last 8 of these, and carries 14 bits of the token beside the flags.
type Header struct {
	Seq    uint64
	Last   bool // no frame follows this one
	Answer bool // sent back by an Echo, so that a loop in the network is not taken for one
}

const (
	seqMask    = 1<<48 - 1
	lastBit    = 1 << 48
	answerBit  = 1 << 49
	maxPayload = 1 << 16
	tokenShift = 50
)

// NewPayload returns a payload that carries token.
func NewPayload(token uint32, size int32) ([]byte, error) {
	if size == frame.CANData {
		return binary.BigEndian.AppendUint64(nil, uint64(token)<<tokenShift), nil
	}
	if size < frame.TestHeader || size > maxPayload {
		return nil, fmt.Errorf("a payload of %d bytes is outside %d to %d", size, frame.TestHeader, maxPayload)
	}
	payload := make([]byte, size)
	binary.BigEndian.PutUint32(payload, token)
	return payload, nil
}

// Put writes h into a payload from NewPayload.
func (h Header) Put(payload []byte) {
	word := h.Seq & seqMask
	if h.Last {
		word |= lastBit
	}
	if h.Answer {
		word |= answerBit
	}
	if len(payload) == frame.CANData {
		binary.BigEndian.PutUint64(payload, binary.BigEndian.Uint64(payload)>>tokenShift<<tokenShift|word)
		return
	}
	binary.BigEndian.PutUint64(payload[4:], word)
}

// Parse reports false for a frame that is not of this round.
func Parse(payload []byte, token uint32) (Header, bool) {
	var word uint64
	switch {
	case len(payload) == frame.CANData && binary.BigEndian.Uint64(payload)>>tokenShift<<tokenShift == uint64(token)<<tokenShift:
		word = binary.BigEndian.Uint64(payload)
	case len(payload) >= frame.TestHeader && binary.BigEndian.Uint32(payload) == token:
		word = binary.BigEndian.Uint64(payload[4:])
	default:
		return Header{}, false
	}
	return Header{Seq: word & seqMask, Last: word&lastBit != 0, Answer: word&answerBit != 0}, true
}
