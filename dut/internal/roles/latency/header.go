// Package latency holds the roles that time frames, edges and wake-ups.
package latency

import (
	"encoding/binary"
	"fmt"

	"github.com/hilbench/hilbench/internal/frame"
)

// header opens every test frame: the token in 4 bytes, 2 bytes of flags and
// the sequence number in 6, all big-endian.
type header struct {
	seq    uint64
	last   bool // no frame follows this one
	answer bool // sent back by an Echo, so that a loop in the network is not taken for one
}

const (
	seqMask    = 1<<48 - 1
	lastBit    = 1 << 48
	answerBit  = 1 << 49
	maxPayload = 1 << 16
)

func newPayload(token uint32, size int32) ([]byte, error) {
	if size < frame.TestHeader || size > maxPayload {
		return nil, fmt.Errorf("a payload of %d bytes is outside %d to %d", size, frame.TestHeader, maxPayload)
	}
	payload := make([]byte, size)
	binary.BigEndian.PutUint32(payload, token)
	return payload, nil
}

func (h header) put(payload []byte) {
	word := h.seq & seqMask
	if h.last {
		word |= lastBit
	}
	if h.answer {
		word |= answerBit
	}
	binary.BigEndian.PutUint64(payload[4:], word)
}

// parseHeader reports false for a frame that is not of this round.
func parseHeader(payload []byte, token uint32) (header, bool) {
	if len(payload) < frame.TestHeader || binary.BigEndian.Uint32(payload) != token {
		return header{}, false
	}
	word := binary.BigEndian.Uint64(payload[4:])
	return header{seq: word & seqMask, last: word&lastBit != 0, answer: word&answerBit != 0}, true
}
