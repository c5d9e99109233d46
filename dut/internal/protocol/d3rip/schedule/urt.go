package schedule

import (
	"cmp"

	"github.com/hilbench/hilbench/internal/rip"
	"github.com/hilbench/hilbench/internal/rip/wire"
)

// urt is the coordination layer that serves the most urgent request.
type urt struct {
	waiting, ready heap
	inserted       uint64
}

// request has its instants in ns since the first slot's start.
type request struct {
	wire.Request
	eligible, deadline int64
	order              uint64
}

func (s *State) insert(r wire.Request, heard int64) {
	if s.waiting.n+s.ready.n == rip.MaxRequests {
		s.Unplaced++
		return
	}
	s.inserted++
	s.waiting.push(request{r, heard + int64(r.Eligible)*millisecond, heard + int64(r.Deadline)*millisecond, s.inserted})
	s.Longest = max(s.Longest, s.waiting.n+s.ready.n)
}

// mostUrgent returns nil where no request is eligible.
func (u *urt) mostUrgent(now int64) *request {
	u.ready.byDeadline = true
	for u.waiting.n > 0 && u.waiting.entries[0].eligible <= now {
		u.ready.push(u.waiting.remove(0))
	}
	if u.ready.n == 0 {
		return nil
	}
	return &u.ready.entries[0]
}

// take removes a stream's first request. That is the head, unless the frame's sender had yet to hear of an earlier one.
func (u *urt) take(stream wire.Stream) (wire.Request, bool) {
	for _, h := range [...]*heap{&u.ready, &u.waiting} {
		first := -1
		for i := range h.n {
			if h.entries[i].Stream == stream && (first < 0 || h.before(i, first)) {
				first = i
			}
		}
		if first >= 0 {
			return h.remove(first).Request, true
		}
	}
	return wire.Request{}, false
}

func (u *urt) shift(by int64) {
	for _, h := range [...]*heap{&u.ready, &u.waiting} {
		for i := range h.n {
			h.entries[i].eligible += by
			h.entries[i].deadline += by
		}
	}
}

// heap is written out because container/heap allocates for each item.
type heap struct {
	entries    [rip.MaxRequests]request
	n          int
	byDeadline bool
}

func (h *heap) before(i, j int) bool {
	a, b := &h.entries[i], &h.entries[j]
	if h.byDeadline && a.deadline != b.deadline {
		return a.deadline < b.deadline
	}
	return cmp.Or(cmp.Compare(a.eligible, b.eligible), cmp.Compare(a.Node, b.Node), cmp.Compare(a.Channel, b.Channel), cmp.Compare(a.order, b.order)) < 0
}

func (h *heap) push(r request) {
	h.entries[h.n] = r
	h.n++
	h.settle(h.n - 1)
}

func (h *heap) remove(i int) request {
	r := h.entries[i]
	if h.n--; i < h.n {
		h.entries[i] = h.entries[h.n]
		h.settle(i)
	}
	return r
}

// settle moves an entry up or down to its place.
func (h *heap) settle(i int) {
	for {
		to := 2*i + 1
		if to+1 < h.n && h.before(to+1, to) {
			to++
		}
		if parent := (i - 1) / 2; i > 0 && h.before(i, parent) {
			to = parent
		} else if to >= h.n || !h.before(to, i) {
			return
		}
		h.entries[i], h.entries[to] = h.entries[to], h.entries[i]
		i = to
	}
}
