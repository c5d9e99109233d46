// Package numbered writes and reads the header of test frames, and tells
// duplicates and reordered frames by it.
package numbered

import (
	"encoding/binary"
	"fmt"

	"github.com/hilbench/hilbench/internal/frame"
)

// Header opens every test frame: the token in 4 bytes, 2 bytes of flags and
// the sequence number in 6, all big-endian.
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
)

// NewPayload returns a payload that carries token.
func NewPayload(token uint32, size int32) ([]byte, error) {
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
	binary.BigEndian.PutUint64(payload[4:], word)
}

// Parse reports false for a frame that is not of this round.
func Parse(payload []byte, token uint32) (Header, bool) {
	if len(payload) < frame.TestHeader || binary.BigEndian.Uint32(payload) != token {
		return Header{}, false
	}
	word := binary.BigEndian.Uint64(payload[4:])
	return Header{Seq: word & seqMask, Last: word&lastBit != 0, Answer: word&answerBit != 0}, true
}
