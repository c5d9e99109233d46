package simtime

type waiting[T any] struct {
	at   int64
	item T
}

// Line holds items that each wait for an instant, and that cannot overtake one
// another. The zero Line is empty. It allocates only to grow.
type Line[T any] struct {
	ring      []waiting[T] // its length is a power of two
	head, len int
}

// Len returns the number of items.
func (l *Line[T]) Len() int { return l.len }

func (l *Line[T]) slot(i int) *waiting[T] { return &l.ring[(l.head+i)&(len(l.ring)-1)] }

// Push adds an item that is due at an instant, or when the one before it is.
func (l *Line[T]) Push(at int64, item T) {
	if l.len > 0 {
		at = max(at, l.slot(l.len-1).at)
	}
	if l.len == len(l.ring) {
		ring := make([]waiting[T], max(8, 2*l.len))
		for i := range l.len {
			ring[i] = *l.slot(i)
		}
		l.ring, l.head = ring, 0
	}
	*l.slot(l.len) = waiting[T]{at, item}
	l.len++
}

// Next returns when the first item is due, or Never.
func (l *Line[T]) Next() int64 {
	if l.len == 0 {
		return Never
	}
	return l.ring[l.head].at
}

// Peek returns item i and when it is due.
func (l *Line[T]) Peek(i int) (int64, T) {
	w := l.slot(i)
	return w.at, w.item
}

// Pop removes the first item. There must be one.
func (l *Line[T]) Pop() T {
	item := l.ring[l.head].item
	l.head = (l.head + 1) & (len(l.ring) - 1)
	l.len--
	return item
}

// PopLast removes the last item. There must be one.
func (l *Line[T]) PopLast() T {
	l.len--
	return l.slot(l.len).item
}

// Remove takes out the first item that matches, if one does.
func (l *Line[T]) Remove(match func(T) bool) (item T, found bool) {
	for i := range l.len {
		if item := l.slot(i).item; match(item) {
			for ; i > 0; i-- {
				*l.slot(i) = *l.slot(i - 1)
			}
			l.Pop()
			return item, true
		}
	}
	return item, false
}

// Pipe hands each item to a function once it is due, in order.
type Pipe[T any] struct {
	agenda *Agenda
	line   Line[T]
	event  Event
}

// NewPipe returns a pipe that ends in out.
func NewPipe[T any](agenda *Agenda, out func(T)) *Pipe[T] {
	p := &Pipe[T]{agenda: agenda}
	p.event.Fire = func() {
		item := p.line.Pop()
		agenda.Arm(&p.event, p.line.Next())
		out(item)
	}
	return p
}

// Push adds an item that is due at an instant, or when the one before it is.
func (p *Pipe[T]) Push(at int64, item T) {
	p.line.Push(at, item)
	p.agenda.Arm(&p.event, p.line.Next())
}

// Remove takes out the first item that matches, if one does.
func (p *Pipe[T]) Remove(match func(T) bool) (item T, found bool) {
	if item, found = p.line.Remove(match); found {
		p.agenda.Arm(&p.event, p.line.Next())
	}
	return item, found
}
