package wire

// MaxEntries bounds each list of a message's parameters.
const MaxEntries = 16

// Request lets a stream send, under URT, from Eligible and by Deadline, both in ms.
type Request struct {
	Stream
	Eligible, Deadline uint8
}

func (r Request) append(b []byte) []byte { return append(b, r.Node, r.Channel, r.Eligible, r.Deadline) }

func parseRequest(b []byte) Request { return Request{Stream{b[0], b[1]}, b[2], b[3]} }

// Claim asks, under DART, for an object of at least so many slots.
type Claim struct {
	Stream
	Slots uint8
}

// List holds its items in place, so that it is copied by assignment.
type List[T any] struct {
	items [MaxEntries]T
	n     uint8
}

// Add reports false where the list is full.
func (l *List[T]) Add(item T) bool {
	if l.n == MaxEntries {
		return false
	}
	l.items[l.n] = item
	l.n++
	return true
}

// All returns the items.
func (l *List[T]) All() []T { return l.items[:l.n] }

// Parameters are what a message does to the schedule: requests under URT, and the rest under DART.
type Parameters struct {
	Requests List[Request]
	Claims   List[Claim]
	Frees    List[Stream]
}

// Message is the body of a real-time frame.
type Message struct {
	Parameters
	// Events has at most 255. Data, which follows them, is a carried frame.
	Events, Data []byte
}

// Append appends the message in URT's form or DART's.
func (m *Message) Append(b []byte, dart bool) []byte {
	if dart {
		b = append(b, m.Claims.n, m.Frees.n)
		for _, c := range m.Claims.All() {
			b = append(b, c.Node, c.Slots, c.Channel)
		}
		for _, s := range m.Frees.All() {
			b = append(b, s.Node, s.Channel)
		}
	} else {
		b = append(b, m.Requests.n)
		for _, r := range m.Requests.All() {
			b = r.append(b)
		}
	}
	return append(append(append(b, byte(len(m.Events))), m.Events...), m.Data...)
}

// Parse sets m, whose events and data are then parts of b.
func (m *Message) Parse(b []byte, dart bool) bool {
	*m = Message{}
	var requests, claims, frees int
	switch {
	case len(b) < 2:
		return false
	case dart:
		claims, frees, b = int(b[0]), int(b[1]), b[2:]
	default:
		requests, b = int(b[0]), b[1:]
	}
	if max(requests, claims, frees) > MaxEntries || len(b) <= 4*requests+3*claims+2*frees {
		return false
	}
	for ; requests > 0; requests, b = requests-1, b[4:] {
		m.Requests.Add(parseRequest(b))
	}
	for ; claims > 0; claims, b = claims-1, b[3:] {
		m.Claims.Add(Claim{Stream{b[0], b[2]}, b[1]})
	}
	for ; frees > 0; frees, b = frees-1, b[2:] {
		m.Frees.Add(Stream{b[0], b[1]})
	}
	end := 1 + int(b[0])
	if end > len(b) {
		return false
	}
	m.Events, m.Data = b[1:end], b[end:]
	return true
}
