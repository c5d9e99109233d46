package tdma

import (
	"encoding/binary"

	"github.com/hilbench/hilbench/internal/frame"
)

// sort is the type byte of a frame.
type sort uint8

const (
	dataFrame sort = iota + 1
	dummyFrame
	// A syncFrame has no serial number, and its message is the master's virtual time at the mark.
	syncFrame
	// A freeFrame is data from a station that has left the schedule, and so has no turn.
	freeFrame
	// A freeDummy shows that such a station is still there.
	freeDummy
)

const (
	everyone = 0xffff
	// shortest and longest bound an Ethernet payload.
	shortest = frame.MinSize - frame.Envelope
	longest  = 1500
	// maxMessage is what the longest frame holds.
	maxMessage = longest - frame.TDMAHeader
	markBytes  = 8
	// heldBit is the top bit of the type byte.
	heldBit = 0x80
)

// packet is a frame's content. On the wire it is big-endian: destination 2 bytes, source 2,
// type 1, serial number 4, the message's length 2, the message, and zeros up to the shortest frame.
type packet struct {
	to, from uint16
	sort     sort
	// held says that the message has waited through a slot that its host missed.
	held    bool
	serial  uint32
	message []byte
}

// append adds the encoded packet to b, which must be empty.
func (p packet) append(b []byte) []byte {
	b = binary.BigEndian.AppendUint16(b, p.to)
	b = binary.BigEndian.AppendUint16(b, p.from)
	if b = append(b, byte(p.sort)); p.held {
		b[len(b)-1] |= heldBit
	}
	b = binary.BigEndian.AppendUint32(b, p.serial)
	b = append(binary.BigEndian.AppendUint16(b, uint16(len(p.message))), p.message...)
	for len(b) < shortest {
		b = append(b, 0)
	}
	return b
}

// parse reports false for what no station sends. The message is a part of b.
func parse(b []byte) (packet, bool) {
	if len(b) < frame.TDMAHeader {
		return packet{}, false
	}
	p := packet{
		to: binary.BigEndian.Uint16(b), from: binary.BigEndian.Uint16(b[2:]),
		sort: sort(b[4] &^ heldBit), held: b[4]&heldBit != 0, serial: binary.BigEndian.Uint32(b[5:]),
	}
	length := int(binary.BigEndian.Uint16(b[9:]))
	if length > min(len(b)-frame.TDMAHeader, maxMessage) || p.from >= maxStations {
		return packet{}, false
	}
	p.message = b[frame.TDMAHeader:][:length]
	switch p.sort {
	case dataFrame, freeFrame:
		return p, p.to < maxStations
	case dummyFrame, freeDummy:
		return p, p.to == everyone && length == 0
	case syncFrame:
		return p, p.to == everyone && p.from == master && length == markBytes && binary.BigEndian.Uint64(p.message) <= maxNs
	}
	return packet{}, false
}
