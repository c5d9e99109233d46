package ptp

import "math"

// maxWaiting has room for an answer to each of many slaves. Beyond it, requests go unanswered.
const maxWaiting = 64

// Outgoing is a message to be sent to everyone.
type Outgoing struct {
	// Payload is valid until the next Take.
	Payload []byte
	Type    Type
	// Ticket is for Left, and is below 2^20.
	Ticket uint64
	// Queued is the instant since which it has waited.
	Queued int64
}

type waiting struct {
	message
	since int64
}

// outbox holds messages in order. Only Delay_Resp can be in it more than once.
type outbox struct {
	waiting [maxWaiting]waiting
	len     int
	buffer  [MaxMessage]byte
}

func ticketOf(kind Type, sequence uint16) uint64 { return uint64(sequence)<<4 | uint64(kind) }

func (o *outbox) holds(kind Type) bool {
	for i := range o.len {
		if o.waiting[i].kind == kind {
			return true
		}
	}
	return false
}

func (m *Machine) post(msg message, now int64) {
	const kept = 3 // for the master's other messages
	if o := &m.outbox; o.len < maxWaiting-kept || o.len < maxWaiting && msg.kind != DelayResp {
		msg.source, msg.domain = m.self, m.config.Domain
		o.waiting[o.len] = waiting{msg, now}
		o.len++
	}
}

// Pending reports whether a message waits to be sent.
func (m *Machine) Pending() bool { return m.outbox.len > 0 }

// Take removes the oldest message that waits. There must be one.
func (m *Machine) Take() Outgoing {
	o := &m.outbox
	w := &o.waiting[0]
	out := Outgoing{Payload: w.encode(o.buffer[:0]), Type: w.kind, Ticket: ticketOf(w.kind, w.sequence), Queued: w.since}
	switch w.kind {
	case Sync:
		m.master.syncs, m.master.awaitsStamp = w.sequence, true
	case DelayReq:
		m.slave.requests, m.slave.exchange = w.sequence, exchange{open: true}
	default:
	}
	o.len = copy(o.waiting[:], o.waiting[1:o.len])
	return out
}

// logOf returns the logMessageInterval that is nearest to an interval.
func logOf(interval int64) int8 { return int8(math.Round(math.Log2(float64(interval) / second))) }

// intervalOf returns the interval that a message states. That can only be a power of two,
// so our own stands where it rounds to the same, and where the message has none.
func intervalOf(log int8, own int64) int64 {
	if log == logOf(own) || log < logOf(MinInterval) || log > logOf(MaxInterval) {
		return own
	}
	return int64(math.Ldexp(second, int(log)))
}
