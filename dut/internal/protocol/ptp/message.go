package ptp

import (
	"encoding/binary"
	"errors"
)

// Type is a messageType of IEEE 1588.
type Type uint8

// The types that an ordinary clock needs, with delays measured end to end.
const (
	Sync      Type = 0x0
	DelayReq  Type = 0x1
	FollowUp  Type = 0x8
	DelayResp Type = 0x9
	Announce  Type = 0xB
)

const (
	// MaxMessage is the length of the longest message that a Machine sends, in bytes.
	MaxMessage = 64
	headerSize = 34
	version    = 2
	twoStep    = 0x0200
	// noInterval is the logMessageInterval of a message that has none.
	noInterval = 0x7F
	second     = 1_000_000_000
	// Seconds beyond these, the years 1934 and 2106, would overflow the arithmetic.
	minSeconds, maxSeconds = -1 << 30, 1 << 32
)

// types holds each type's name in a timetable of faults, its length and its controlField.
var types = [16]struct {
	name          string
	size, control uint8
}{
	Sync: {"sync", 44, 0}, DelayReq: {"delay-req", 44, 1}, FollowUp: {"follow-up", 44, 2}, DelayResp: {"delay-resp", 54, 3}, Announce: {"announce", 64, 5},
}

// Sort names the message in a payload, for fault.Sorter. It is empty for one of another type.
func Sort(payload []byte) string {
	if len(payload) == 0 {
		return ""
	}
	return types[payload[0]&0xF].name
}

// Identity names a port.
type Identity struct {
	Clock uint64
	Port  uint16
}

// dataset is what an election compares, the weightiest first.
type dataset struct {
	priority1, class, accuracy uint8
	variance                   uint16
	priority2                  uint8
	grandmaster                uint64
	steps                      uint16
}

type message struct {
	kind   Type
	domain uint8
	flags  uint16
	// correction is in whole ns.
	correction  int64
	source      Identity
	sequence    uint16
	logInterval int8
	// time is in ns. One before 1970, which only a simulated clock shows, travels in two's complement.
	time      int64
	requester Identity // of a Delay_Resp
	dataset   dataset  // of an Announce
}

var (
	errShort   = errors.New("the PTP message is cut short")
	errVersion = errors.New("the message is not of PTP version 2")
	errTime    = errors.New("the PTP message has an impossible time")
	// errOther is for a sound message that is not for us: of peer delay, management or another profile.
	errOther = errors.New("the PTP message is of another type")
)

var order = binary.BigEndian

// encode appends the message to b.
func (m *message) encode(b []byte) []byte {
	t := types[m.kind]
	b = append(b, byte(m.kind), version, 0, t.size, m.domain, 0)
	b = order.AppendUint64(order.AppendUint16(b, m.flags), uint64(m.correction<<16))
	b = order.AppendUint16(m.source.encode(order.AppendUint32(b, 0)), m.sequence)
	seconds, ns := m.time/second, m.time%second
	if ns < 0 {
		seconds, ns = seconds-1, ns+second
	}
	b = order.AppendUint16(append(b, t.control, byte(m.logInterval)), uint16(seconds>>32))
	b = order.AppendUint32(order.AppendUint32(b, uint32(seconds)), uint32(ns))
	switch d := &m.dataset; m.kind {
	case DelayResp:
		return m.requester.encode(b)
	case Announce:
		const utcOffset, internalOscillator = 37, 0xA0
		b = order.AppendUint16(append(b, 0, utcOffset, 0, d.priority1, d.class, d.accuracy), d.variance)
		return append(order.AppendUint16(order.AppendUint64(append(b, d.priority2), d.grandmaster), d.steps), internalOscillator)
	default:
		return b
	}
}

func (i Identity) encode(b []byte) []byte {
	return order.AppendUint16(order.AppendUint64(b, i.Clock), i.Port)
}

func identityAt(b []byte) Identity { return Identity{order.Uint64(b), order.Uint16(b[8:])} }

// decode passes over padding and TLVs.
func decode(b []byte) (m message, err error) {
	if len(b) < headerSize {
		return m, errShort
	}
	m.kind = Type(b[0] & 0xF)
	switch length, size := int(order.Uint16(b[2:])), int(types[m.kind].size); {
	case b[1]&0xF != version:
		return m, errVersion
	case length > len(b) || length < max(size, headerSize):
		return m, errShort
	case size == 0 || b[0]>>4 != 0:
		return m, errOther
	}
	seconds, ns := int64(order.Uint64(b[34:]))>>16, int64(order.Uint32(b[40:]))
	if seconds < minSeconds || seconds >= maxSeconds || ns >= second {
		return m, errTime
	}
	m.domain, m.flags, m.correction = b[4], order.Uint16(b[6:]), int64(order.Uint64(b[8:]))>>16
	m.source, m.sequence, m.logInterval, m.time = identityAt(b[20:]), order.Uint16(b[30:]), int8(b[33]), seconds*second+ns
	switch m.kind {
	case DelayResp:
		m.requester = identityAt(b[44:])
	case Announce:
		m.dataset = dataset{b[47], b[48], b[49], order.Uint16(b[50:]), b[52], order.Uint64(b[53:]), order.Uint16(b[61:])}
	default:
	}
	return m, nil
}
