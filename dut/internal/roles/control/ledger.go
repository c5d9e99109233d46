package control

import (
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// entry is what has become of one sample.
type entry struct {
	sent    int64
	fate    fate
	outcome pb.ControlPoint
	applied int64 // when its command takes effect
	waiting bool  // its command is in the delay line
	flags   stamp.Flags
}

func (e *entry) settled() bool {
	return !e.waiting && e.outcome != pb.ControlPoint_CONTROL_POINT_UNANSWERED
}

// ledger holds the samples whose outcome has not been recorded yet. It lets
// them be recorded in order, whichever way their answers come.
type ledger struct {
	entries     []entry
	oldest, end uint64
	// unanswered counts the entries that can still get an answer.
	unanswered int
}

func (l *ledger) empty() bool { return l.oldest == l.end }

func (l *ledger) full() bool { return l.end-l.oldest == uint64(len(l.entries)) }

// find returns nil for a sample that is not held.
func (l *ledger) find(seq uint64) *entry {
	if seq < l.oldest || seq >= l.end {
		return nil
	}
	return &l.entries[seq%uint64(len(l.entries))]
}

func (l *ledger) add(e entry) {
	l.end++
	*l.find(l.end - 1) = e
	if e.outcome == pb.ControlPoint_CONTROL_POINT_UNANSWERED {
		l.unanswered++
	}
}

// retire records the oldest entry as it stands, and lets go of it.
func (l *ledger) retire(r *releases) {
	e := l.find(l.oldest)
	r.record(l.oldest, pb.ControlPoint_CONTROL_POINT_OFFERED, e.sent, 0)
	r.record(l.oldest, e.outcome, e.applied, e.flags)
	if e.outcome == pb.ControlPoint_CONTROL_POINT_UNANSWERED {
		l.unanswered--
	}
	l.oldest++
}

// wasAnswered reports whether a retired sample had an answer, as far as that is still known.
func (l *ledger) wasAnswered(seq uint64) bool {
	size := uint64(len(l.entries))
	outcome := l.entries[seq%size].outcome
	return l.end-seq <= size && (outcome == pb.ControlPoint_CONTROL_POINT_APPLIED || outcome == pb.ControlPoint_CONTROL_POINT_DISCARDED)
}
