package channel

// flight is a unit that has been begun.
type flight struct {
	next, end int // the positions that are still to be sent
	// deadline is a timeout after the link last took one of its packets, so a link that takes none runs it out too.
	deadline int64
	retries  uint32
	acked    bool
}

// Writer is the end of a channel that objects go into. It has one in transit at a time.
type Writer struct {
	*format
	device *Device
	done   func(ok bool)
	queued objects
	second bool

	// Repeats counts the timeouts that made it send again, and Failovers how often it changed its link.
	Repeats, Failovers int64

	number uint64 // of the object in transit, or else of the next
	// The units from base to top are in flight, each at its number modulo the window.
	flights   []flight
	base, top int
	retries   uint32 // of the whole object
	switched  bool
	// aborting says that the reader has not confirmed that the last object was
	// given up. No data is sent until it has, so the two ends never disagree by more than one number.
	aborting bool
	// ending says that the close or the abort of the last object is to be sent.
	ending bool
}

// Writer opens the writing end of a channel, to a peer of the task. done is
// called once for each object, in order. With ok, the reader has taken the
// object, or an unreliable channel has sent it. Without, it has come once or not at all.
func (d *Device) Writer(id, peer int, done func(ok bool)) *Writer {
	s := &d.slots[id]
	w := &Writer{
		format: &s.format, device: d, done: done, second: s.GetSecond(),
		queued: newObjects(s.objectBytes, s.queue), flights: make([]flight, s.window),
	}
	s.end, s.peer = w, peer
	return w
}

// Rendezvous says that a write returns only with done. Otherwise it has returned when Write has.
func (w *Writer) Rendezvous() bool { return w.reliable() && !w.asynchronous() }

// Full says that Write must wait for a call of done.
func (w *Writer) Full() bool { return w.queued.full() }

// Write copies an object of the channel's size, unless the writer is full. done can be called before it returns.
func (w *Writer) Write(object []byte) bool {
	if w.Full() {
		return false
	}
	w.device.enter(w.device.env.Now())
	w.queued.push(object)
	w.begin()
	w.device.leave()
	return true
}

func (w *Writer) inTransit() bool { return w.top > w.base }

func (w *Writer) flight(unit int) *flight { return &w.flights[unit%w.window] }

// begin starts on the next object, if it can.
func (w *Writer) begin() {
	if !w.inTransit() && w.queued.length > 0 {
		w.retries, w.switched = 0, false
		w.launch()
	}
}

func (w *Writer) launch() {
	w.base, w.top = 0, 0
	if w.ending = w.aborting; w.aborting { // data stands for the close of the object before
		w.top, w.flights[0] = 1, flight{deadline: w.later()}
		return
	}
	w.fillWindow()
}

func (w *Writer) later() int64 { return w.device.now + w.GetTimeoutNs() }

func (w *Writer) fillWindow() {
	for ; w.top < min(w.base+w.window, w.units); w.top++ {
		*w.flight(w.top) = flight{next: w.top * w.perUnit, end: w.unitEnd(w.top), deadline: w.later()}
	}
}

func (w *Writer) finish(ok bool) {
	if !w.aborting { // otherwise the object never used its number
		w.number++
	}
	w.aborting, w.ending = w.reliable() && !ok, w.reliable()
	w.base, w.top = 0, 0
	w.queued.pop()
	w.done(ok)
	w.begin()
}

// sending returns the oldest flight that has packets to send, or nil.
func (w *Writer) sending() *flight {
	for unit := w.base; unit < w.top; unit++ {
		if f := w.flight(unit); !f.acked && f.next < f.end {
			return f
		}
	}
	return nil
}

func (w *Writer) pending() (second, ok bool) { return w.second, w.ending || w.sending() != nil }

func (w *Writer) next(b []byte) []byte {
	switch {
	case w.aborting:
		return w.appendHeader(b, header{kind: typeAbort, number: w.number - 1})
	case w.ending:
		return w.appendHeader(b, header{kind: typeClose, number: w.number - 1})
	}
	position := w.sending().next
	return append(w.appendHeader(b, header{number: w.number, position: position}), w.part(w.queued.at(0), position)...)
}

func (w *Writer) sent() {
	if w.ending {
		w.ending = false
		return
	}
	f := w.sending()
	f.next, f.deadline = f.next+1, w.later()
	if !w.reliable() && f.next == f.end {
		w.finish(true)
	}
}

func (w *Writer) receive(h header, _ []byte, _ bool) {
	switch {
	case !w.reliable():
	case w.aborting:
		if h.kind == typeAborted && h.number == w.wrap(w.number-1) {
			if w.aborting, w.ending = false, false; w.inTransit() {
				w.launch()
			}
		}
	case !w.inTransit() || h.number != w.wrap(w.number):
	case h.kind == typeDone:
		w.finish(true)
	case h.kind == typeAck && h.position >= w.base && h.position < w.top:
		w.flight(h.position).acked = true
		for w.base < w.units-1 && w.flight(w.base).acked {
			w.base++
			w.fillWindow()
		}
		// Only typeDone ends an object, so whatever has come, one block keeps its timeout.
		w.flight(w.base).acked = false
	}
}

func (w *Writer) deadline() int64 {
	first := int64(never)
	for unit := w.base; unit < w.top; unit++ {
		if f := w.flight(unit); !f.acked {
			first = min(first, f.deadline)
		}
	}
	return first
}

func (w *Writer) expire() {
	for unit := w.base; unit < w.top; unit++ {
		f := w.flight(unit)
		if f.acked || f.deadline > w.device.now {
			continue
		}
		used := &f.retries
		if w.GetSharedRetries() {
			used = &w.retries
		}
		if !w.reliable() || *used >= w.GetRetries() {
			w.runOut()
			return
		}
		*used++
		f.deadline = w.later()
		if f.next == f.end { // otherwise the link has yet to take it once
			w.Repeats++
			w.rewind(unit)
		}
	}
}

func (w *Writer) rewind(unit int) {
	if w.ending = w.aborting; !w.aborting {
		w.flight(unit).next = unit * w.perUnit
	}
}

// runOut gives the object up, unless there is another link to try it on.
func (w *Writer) runOut() {
	if !w.GetFailsOver() || w.switched {
		w.finish(false)
		return
	}
	w.second, w.switched, w.retries = !w.second, true, 0
	w.Failovers++
	for unit := w.base; unit < w.top; unit++ {
		f := w.flight(unit)
		f.retries, f.deadline = 0, w.later()
		w.rewind(unit)
	}
}
