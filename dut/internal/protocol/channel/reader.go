package channel

// Event is what a Reader tells its role. All but Closed end a Read.
type Event int

const (
	// Received comes with an object, which is valid until the call returns.
	Received Event = iota
	// Silent says that nothing has come for longer than the writer would go on trying.
	Silent
	// Abandoned says that the writer gave an object up.
	Abandoned
	// Closed says that the writer needs no more answers about the last object received.
	Closed
)

// stragglers is how many objects back an unreliable channel takes a packet for a late one, and not for a new object.
const stragglers = 256

// Reader is the end of a channel that objects come out of.
type Reader struct {
	*format
	device *Device
	tell   func(Event, []byte)
	taken  objects
	// reading says that a Read is under way, which gives up at silentAt.
	reading, handing bool
	silentAt         int64

	// The object that is coming. Its blocks are kept across the writer's attempts.
	number   uint64
	object   []byte
	have     []bool  // by position
	got      []int32 // packets, by unit
	missing  int
	accepted bool

	// answers go out on the link that the writer was last heard on.
	answers []header
	second  bool
}

// Reader opens the reading end of a channel, from a peer of the task.
func (d *Device) Reader(id, peer int, tell func(Event, []byte)) *Reader {
	s := &d.slots[id]
	r := &Reader{
		format: &s.format, device: d, tell: tell, taken: newObjects(s.objectBytes, s.queue),
		object: make([]byte, s.objectBytes), have: make([]bool, s.packets), got: make([]int32, s.units), missing: s.packets,
		answers: make([]header, 0, s.window+2),
	}
	s.end, s.peer = r, peer
	return r
}

// Read asks for one object. Its Event can come before Read returns, and Read can be called from there.
func (r *Reader) Read() {
	r.device.enter(r.device.env.Now())
	r.reading = true
	r.wait()
	r.hand()
	r.device.leave()
}

// wait outlasts all the writer's retries, on both its links.
func (r *Reader) wait() {
	attempts := int64(r.GetRetries()) + 1
	if r.GetFailsOver() {
		attempts *= 2
	}
	r.silentAt = r.device.now + (attempts+1)*r.GetTimeoutNs()
}

// hand accepts a whole object once there is a place for it, and serves the reads that can be served.
func (r *Reader) hand() {
	if r.handing {
		return
	}
	for r.handing = true; ; r.taken.pop() {
		if r.missing == 0 && !r.accepted && !r.taken.full() && (r.reading || r.asynchronous()) {
			r.accepted = true
			r.taken.push(r.object)
			r.answer(typeDone, r.number, 0)
		}
		if !r.reading || r.taken.length == 0 {
			break
		}
		r.reading = false
		r.tell(Received, r.taken.at(0))
	}
	r.handing = false
}

// answer drops what finds no room, as the link might have.
func (r *Reader) answer(kind packetType, number uint64, position int) {
	if r.reliable() && len(r.answers) < cap(r.answers) {
		r.answers = append(r.answers, header{kind, number, position})
	}
}

func (r *Reader) moveTo(number uint64) {
	r.number, r.missing, r.accepted = r.wrap(number), r.packets, false
	clear(r.have)
	clear(r.got)
}

// end leaves the present object behind.
func (r *Reader) end() {
	accepted := r.accepted
	r.moveTo(r.number + 1)
	if accepted {
		r.tell(Closed, nil)
	} else if r.reading {
		r.reading = false
		r.tell(Abandoned, nil)
	}
}

func (r *Reader) receive(h header, data []byte, second bool) {
	if h.kind == typeData && len(data) < len(r.part(r.object, h.position)) {
		return
	}
	switch {
	case !r.numbered(), !r.reliable() && r.wrap(r.number-h.number) > stragglers:
		r.moveTo(h.number)
	case r.accepted && h.number == r.wrap(r.number+1):
		r.end()
	}
	switch {
	case h.kind == typeAbort && (h.number == r.number || h.number == r.wrap(r.number-1)):
		r.second = second
		r.answer(typeAborted, h.number, 0)
		if h.number == r.number {
			r.end()
		}
	case h.number != r.number:
	case h.kind == typeClose && r.accepted:
		r.end()
	case h.kind == typeData:
		r.second = second
		r.wait()
		r.store(h.position, data)
	}
}

// store answers the packet that completes a unit, and the last of a unit that comes again.
func (r *Reader) store(position int, data []byte) {
	unit, fresh := position/r.perUnit, !r.have[position]
	if fresh {
		copy(r.part(r.object, position), data)
		r.have[position] = true
		r.got[unit]++
		r.missing--
	}
	end := r.unitEnd(unit)
	switch {
	case int(r.got[unit]) < end-unit*r.perUnit, !fresh && position != end-1:
	case r.accepted:
		r.answer(typeDone, r.number, 0)
	case r.missing > 0:
		r.answer(typeAck, r.number, unit)
	default:
		r.hand()
	}
}

func (r *Reader) pending() (second, ok bool) { return r.second, len(r.answers) > 0 }

func (r *Reader) next(b []byte) []byte { return r.appendHeader(b, r.answers[0]) }

func (r *Reader) sent() { r.answers = r.answers[:copy(r.answers, r.answers[1:])] }

func (r *Reader) deadline() int64 {
	if r.reading {
		return r.silentAt
	}
	return never
}

func (r *Reader) expire() {
	r.reading = false
	r.tell(Silent, nil)
}
