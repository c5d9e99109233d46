package clock

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/property"
)

func TestRests(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		r := NewRests(100, rapid.Int64Range(1, 99).Draw(t, "rest"))
		resting := func(at int64) bool { return at%100 >= 100-r.Rest }
		at := rapid.Int64Range(0, 1000).Draw(t, "at")
		resume, next := at, at+1
		for resting(resume) {
			resume++
		}
		for !resting(next) || resting(next-1) {
			next++
		}
		if r.Resume(at) != resume || r.Next(at) != next {
			t.Fatalf("Resume %d, want %d; Next %d, want %d", r.Resume(at), resume, r.Next(at), next)
		}
	})
}

func TestAWallStampLandsBetweenItsMonotonicNeighbours(t *testing.T) {
	const slack = 1_000_000 // for coarse clocks
	w := NewWall()
	before, wall, after := Now(), time.Now().UnixNano(), Now()
	if at, ok := w.Monotonic(wall); !ok || at < before-slack || at > after+slack {
		t.Errorf("got %d %v, want %d to %d", at, ok, before, after)
	}
	if _, ok := w.Monotonic(0); ok {
		t.Error("no stamp was converted")
	}
}

func TestAStampFromBeforeAStepIsRefused(t *testing.T) {
	const step = 37_000_000_000
	w := NewWall()
	w.offset += step // as if the clock had since been set back
	if at, ok := w.Monotonic(time.Now().UnixNano() + step); ok {
		t.Errorf("a stamp from before the step was taken for %d, at %d", at, Now())
	}
	time.Sleep(20 * time.Millisecond)
	wall := time.Now().UnixNano()
	time.Sleep(20 * time.Millisecond)
	if _, ok := w.Monotonic(wall); !ok {
		t.Error("a stamp from after the step was refused")
	}
}
