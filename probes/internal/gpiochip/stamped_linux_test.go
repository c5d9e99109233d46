package gpiochip

import (
	"math"
	"testing"

	"golang.org/x/sys/unix"
)

func TestMissedEdges(t *testing.T) {
	const rise, fall = 1, 2
	for name, c := range map[string]struct {
		last, next sequence
		missed     uint32
	}{
		"the first event":          {sequence{}, sequence{1, fall}, 0},
		"an overflow at the start": {sequence{}, sequence{77, rise}, 76},
		"in order":                 {sequence{4, fall}, sequence{5, rise}, 0},
		"a gap":                    {sequence{4, fall}, sequence{8, fall}, 3},
		"merged edges":             {sequence{4, rise}, sequence{5, rise}, 1},
		"the number wraps":         {sequence{math.MaxUint32, rise}, sequence{0, fall}, 0},
	} {
		e := c.last.edge(unix.GPIOV2LineEvent{Line_seqno: c.next.number, Id: c.next.id})
		if e.Missed != c.missed || e.Rising != (c.next.id == rise) {
			t.Errorf("%s: got %+v, want %d missed", name, e, c.missed)
		}
	}
}
