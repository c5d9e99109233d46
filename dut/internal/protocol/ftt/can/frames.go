package can

import (
	"encoding/binary"

	schedule "github.com/hilbench/hilbench/internal/ftt"
)

// kind is the top four bits of an identifier, so also the order in which frames win the bus.
type kind uint16

const (
	kindTrigger     kind = 0b0000
	kindSynchronous kind = 0b0110
	kindUrgent      kind = 0b1000
	kindRealTime    kind = 0b1100
	kindLow         kind = 0b1110
	kindNonRealTime kind = 0b1111
)

const (
	// ids is how many a kind has, in the identifier's low six bits.
	ids = 64
	// flagBit says of a synchronous frame that its data are fresh. The source leaves it unused in
	// the other kinds. Here it marks an urgent frame as a bridged message, and a low one as a transfer's.
	flagBit      = 1 << 6
	sequenceBits = schedule.CANSequenceBits
)

func identifier(k kind, flag bool, id int) uint16 {
	if flag {
		id |= flagBit
	}
	return uint16(k)<<7 | uint16(id)
}

func split(identifier uint16) (k kind, flag bool, id int) {
	return kind(identifier >> 7), identifier&flagBit != 0, int(identifier % ids)
}

// trigger is a trigger message.
type trigger struct {
	master   int
	newPlan  bool
	sequence int
	// window is the synchronous window's length in 255ths of the longest, and named has a bit for each stream's id.
	window uint8
	named  uint64
}

// encode fills data, which has from 2 to 8 bytes, and returns the identifier.
func (t trigger) encode(data []byte) uint16 {
	data[0] = t.window
	for i := 1; i < len(data); i++ {
		data[i] = byte(t.named >> (8 * (len(data) - 1 - i)))
	}
	id := t.master<<4 | t.sequence
	if t.newPlan {
		id |= 1 << sequenceBits
	}
	return uint16(id)
}

func parseTrigger(identifier uint16, data []byte) (t trigger, ok bool) {
	if k, _, _ := split(identifier); k != kindTrigger || len(data) < 2 || len(data) > 8 {
		return t, false
	}
	t = trigger{master: int(identifier >> 4), newPlan: identifier&(1<<sequenceBits) != 0, sequence: int(identifier % (1 << sequenceBits)), window: data[0]}
	for _, b := range data[1:] {
		t.named = t.named<<8 | uint64(b)
	}
	return t, true
}

// command has a producer send count messages of a stream as events, period cycles apart. The first
// is due delay cycles after the next.
type command struct {
	stream               uint8
	period, delay, count uint16
}

const (
	commandID    = 0
	commandBytes = 7
)

func (c command) appendTo(b []byte) []byte {
	b = append(b, c.stream)
	for _, field := range [...]uint16{c.period, c.delay, c.count} {
		b = binary.BigEndian.AppendUint16(b, field)
	}
	return b
}

func parseCommand(data []byte) (c command, ok bool) {
	if len(data) != commandBytes {
		return c, false
	}
	field := binary.BigEndian.Uint16
	c = command{data[0], field(data[1:]), field(data[3:]), field(data[5:])}
	return c, c.period > 0 || c.count == 0
}

// The ids of a transfer's frames. Each backup's query has an id of its own, from partQuery up.
const (
	partStatic = iota
	partRefresh
	partDynamic
	partOK
	partQuery = 8
)

// properties is what a transfer holds of a stream: 4 bytes in its first part, and 2 in its second.
type properties struct {
	id, bytes        int
	period, deadline int64
	// waiting says that a message waits, and next is the cycles to the next release.
	waiting bool
	next    int64
}

const (
	staticBytes  = 4
	dynamicBytes = 2
	periodBits   = 11
	waitingBit   = 1 << 15
)

func (p properties) appendStatic(b []byte) []byte {
	return binary.BigEndian.AppendUint32(b, uint32(p.id)<<26|uint32(p.bytes)<<22|uint32(p.period)<<periodBits|uint32(p.deadline))
}

func (p properties) appendDynamic(b []byte) []byte {
	if p.waiting {
		p.next |= waitingBit
	}
	return binary.BigEndian.AppendUint16(b, uint16(p.next))
}

// parseProperties reads the stream that has that place in both parts.
func parseProperties(static, dynamic []byte, place int) (p properties, ok bool) {
	if len(static) < (place+1)*staticBytes || len(dynamic) < (place+1)*dynamicBytes {
		return p, false
	}
	s, d := binary.BigEndian.Uint32(static[place*staticBytes:]), binary.BigEndian.Uint16(dynamic[place*dynamicBytes:])
	return properties{
		id: int(s >> 26), bytes: int(s >> 22 % 16), period: int64(s >> periodBits % (1 << periodBits)), deadline: int64(s % (1 << periodBits)),
		waiting: d&waitingBit != 0, next: int64(d &^ waitingBit),
	}, true
}
