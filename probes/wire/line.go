package wire

import (
	"math"
	"sync/atomic"
	"unsafe"

	"github.com/hilbench/hilbench/probes"
)

// slots is the size of a line's ring. The writer may be filling one slot, so a
// reader can fall slots−1 edges behind and miss none.
const slots = 240

const lineBytes = int(unsafe.Sizeof(line{}))

// line lies in shared memory. Each change to it is one atomic step, so a process
// that is killed at any point leaves it whole.
type line struct {
	// edges counts the edges so far. The line is high while it is odd.
	edges atomic.Uint64
	_     [56]byte
	// waiting holds an epoch in its high half, and in its low half how many
	// readers have armed in that epoch. Ringing the bell begins a new epoch,
	// so a dead reader costs one needless ring.
	waiting atomic.Uint64
	_       [56]byte
	times   [slots]atomic.Int64
}

func (l *line) high() bool { return l.edges.Load()%2 == 1 }

// toggle adds an edge, and reports whether a reader must be woken.
func (l *line) toggle(at int64) (wake bool) {
	n := l.edges.Load()
	l.times[n%slots].Store(at)
	l.edges.Store(n + 1)
	for {
		w := l.waiting.Load()
		if uint32(w) == 0 {
			return false
		}
		if l.waiting.CompareAndSwap(w, (w>>32+1)<<32) {
			return true
		}
	}
}

// edge returns edge number next, or the oldest one left, and the number after it.
func (l *line) edge(next uint64) (e probes.Edge, after uint64, ok bool) {
	for n := next; ; {
		if l.edges.Load() == n {
			return probes.Edge{}, next, false
		}
		at := l.times[n%slots].Load()
		if edges := l.edges.Load(); edges-n >= slots {
			n = edges - slots + 1
			continue
		}
		return probes.Edge{At: at, Rising: n%2 == 0, Missed: uint32(min(n-next, math.MaxUint32))}, n + 1, true
	}
}

func (l *line) arm() (epoch uint32) { return uint32(l.waiting.Add(1) >> 32) }

func (l *line) disarm(epoch uint32) {
	for {
		w := l.waiting.Load()
		if uint32(w>>32) != epoch || l.waiting.CompareAndSwap(w, w-1) {
			return
		}
	}
}
