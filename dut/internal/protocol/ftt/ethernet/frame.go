package ethernet

import "encoding/binary"

// kind is the type field of a frame.
type kind uint8

const (
	trigger kind = 1 + iota
	synchronous
	asynchronous
	control
)

const (
	// HeaderBytes precede a message's data, and a trigger message's entries.
	HeaderBytes = 6
	entryBytes  = 3
	maxPayload  = 1500
	maxEntries  = (maxPayload - HeaderBytes) / entryBytes
	// maxUnits is the longest time that an entry holds.
	maxUnits = 255
	idBits   = 12
	// pollBit marks the id of an entry that polls a non-real-time event.
	pollBit = 1 << 15
)

// header opens every frame, big-endian: 4 bits of kind, 12 of id, 8 that are reserved, 8 of sequence, and 16 of word.
type header struct {
	kind kind
	// id is the master's, in a trigger message.
	id       uint16
	sequence uint8
	// word counts a trigger message's entries. In any other it is the cycles that the data are still good for.
	word uint16
}

// entry names a message, and its time in the bus's unit.
type entry struct {
	id    uint16
	units uint8
}

func (h header) appendTo(b []byte) []byte {
	b = binary.BigEndian.AppendUint16(b, uint16(h.kind)<<idBits|h.id&(1<<idBits-1))
	return binary.BigEndian.AppendUint16(append(b, 0, h.sequence), h.word)
}

func (e entry) appendTo(b []byte) []byte {
	return append(binary.BigEndian.AppendUint16(b, e.id), e.units)
}

// parse returns a frame's header and what follows it: the data with any padding, or just the entries.
// It reports false for a frame that is cut short or of no known kind.
func parse(payload []byte) (h header, body []byte, ok bool) {
	if len(payload) < HeaderBytes {
		return h, nil, false
	}
	first := binary.BigEndian.Uint16(payload)
	h = header{kind: kind(first >> idBits), id: first & (1<<idBits - 1), sequence: payload[3], word: binary.BigEndian.Uint16(payload[4:])}
	body = payload[HeaderBytes:]
	if h.kind != trigger {
		return h, body, h.kind > trigger && h.kind <= control
	}
	if length := entryBytes * int(h.word); length <= len(body) {
		return h, body[:length], true
	}
	return h, nil, false
}

// cutEntry takes the first of a trigger message's entries.
func cutEntry(body []byte) (e entry, rest []byte) {
	return entry{binary.BigEndian.Uint16(body), body[2]}, body[entryBytes:]
}
