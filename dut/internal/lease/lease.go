// Package lease gives a node to one job at a time, and takes it back from a
// job that has died or gone silent.
package lease

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"sync"
	"time"
)

const (
	// AfterHangUp is how long a lease outlives its connection: time to come back
	// from a cut of 10 s, and yet under 15 s for the nodes of a killed client.
	AfterHangUp = 13 * time.Second
	// placeKept is how long a waiting job keeps its place without asking again.
	placeKept  = 3 * time.Second
	maxWaiting = 10_000
)

// ErrNotHeld is the answer to a caller that does not have the lease.
var ErrNotHeld = errors.New("this job does not hold the node's lease: it was never taken, it has lapsed, or the node was restarted")

// Key tells jobs apart. The id is a job's own secret, since many jobs can share one identity.
type Key struct{ Identity, ID string }

// Claim is a job's wish for the node.
type Claim struct {
	Key
	Job  string
	Take bool
	Term time.Duration
	// Since orders the waiting jobs. Reserve keeps later ones from taking the node.
	Since   int64
	Reserve bool
}

// Holder is who has the node.
type Holder struct {
	Identity, Job string
	Since         time.Time
}

// Tenancy is all that a job has on the node. Close leaves nothing of it.
type Tenancy interface{ Close() }

// Table is a node's lease and its queue.
type Table[T Tenancy] struct {
	open func() T
	log  func(string)

	mutex   sync.Mutex
	held    *held[T]
	waiting map[Key]place
}

type place struct {
	since   int64
	reserve bool
	asked   time.Time
}

type held[T Tenancy] struct {
	Holder
	key     Key
	tenancy T
	term    time.Duration
	lapses  time.Time
	timer   *time.Timer
	conn    context.Context // of the last renewal
	unwatch func() bool
	ending  bool
	ended   chan struct{}
}

// New returns the table of a free node. It calls open for each new lease.
func New[T Tenancy](open func() T, log func(string)) *Table[T] {
	return &Table[T]{open: open, log: log, waiting: map[Key]place{}}
}

// Ask reports whether the claim can be granted, and grants it if it says Take.
// conn ends when the caller's connection does.
func (t *Table[T]) Ask(conn context.Context, c Claim) (granted bool, holder *Holder) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if h, err := t.find(c.Key); err == nil { // the answer to an earlier try was lost
		t.renew(conn, h)
		return true, &h.Holder
	}
	t.prune()
	if _, known := t.waiting[c.Key]; known || len(t.waiting) < maxWaiting {
		t.waiting[c.Key] = place{c.Since, c.Reserve, time.Now()}
	}
	if t.held != nil {
		return false, &t.held.Holder
	}
	for key, other := range t.waiting {
		if other.reserve && cmp.Or(cmp.Compare(other.since, c.Since), cmp.Compare(key.ID, c.ID)) < 0 {
			return false, nil
		}
	}
	if !c.Take {
		return true, nil
	}
	delete(t.waiting, c.Key)
	h := &held[T]{Holder: Holder{c.Identity, c.Job, time.Now()}, key: c.Key, tenancy: t.open(), term: c.Term, ended: make(chan struct{})}
	h.timer = time.AfterFunc(c.Term, func() { t.end(h, "lapsed", true) })
	t.held = h
	t.renew(conn, h)
	t.log(fmt.Sprintf("leased to %s for %q", c.Identity, c.Job))
	return true, &h.Holder
}

// Renew starts the term of key's lease again.
func (t *Table[T]) Renew(conn context.Context, key Key) error {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	h, err := t.find(key)
	if err == nil {
		t.renew(conn, h)
	}
	return err
}

func (t *Table[T]) renew(conn context.Context, h *held[T]) {
	h.lapseIn(h.term)
	if h.unwatch != nil {
		h.unwatch()
	}
	h.conn = conn
	h.unwatch = context.AfterFunc(conn, func() {
		t.mutex.Lock()
		defer t.mutex.Unlock()
		if h.conn == conn && !h.ending {
			h.lapseIn(min(AfterHangUp, time.Until(h.lapses)))
		}
	})
}

func (h *held[T]) lapseIn(d time.Duration) {
	h.lapses = time.Now().Add(d)
	h.timer.Reset(d)
}

// Tenancy returns what key's job has on the node.
func (t *Table[T]) Tenancy(key Key) (tenancy T, err error) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	h, err := t.find(key)
	if err != nil {
		return tenancy, err
	}
	return h.tenancy, nil
}

// Release ends key's lease or its wait, and returns once nothing is left of it.
func (t *Table[T]) Release(key Key) {
	t.mutex.Lock()
	delete(t.waiting, key)
	h := t.held
	t.mutex.Unlock()
	if h != nil && h.key == key {
		t.end(h, "was released", false)
	}
}

// Close ends the lease, whoever has it.
func (t *Table[T]) Close() {
	t.mutex.Lock()
	h := t.held
	t.mutex.Unlock()
	if h != nil {
		t.end(h, "ended with the node", false)
	}
}

// Status returns the holder, or nil, and how many jobs wait.
func (t *Table[T]) Status() (holder *Holder, waiting int) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.prune()
	if t.held != nil {
		holder = &t.held.Holder
	}
	return holder, len(t.waiting)
}

func (t *Table[T]) find(key Key) (*held[T], error) {
	if t.held == nil || t.held.ending || t.held.key != key {
		return nil, ErrNotHeld
	}
	return t.held, nil
}

func (t *Table[T]) prune() {
	maps.DeleteFunc(t.waiting, func(_ Key, p place) bool { return time.Since(p.asked) > placeKept })
}

// end frees the node only once the tenancy is closed, so that two jobs' roles never meet.
func (t *Table[T]) end(h *held[T], how string, onlyIfDue bool) {
	t.mutex.Lock()
	if onlyIfDue && time.Now().Before(h.lapses) { // renewed as the timer fired
		t.mutex.Unlock()
		return
	}
	again := h.ending
	h.ending = true
	h.timer.Stop()
	h.unwatch()
	t.mutex.Unlock()
	if again {
		<-h.ended
		return
	}
	h.tenancy.Close()
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.held = nil
	t.log(fmt.Sprintf("the lease of %s for %q %s", h.Identity, h.Job, how))
	close(h.ended)
}
