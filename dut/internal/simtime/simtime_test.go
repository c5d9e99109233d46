package simtime

import (
	"cmp"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/property"
)

func TestAgendaFiresByTimeThenByArming(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		type armed struct {
			id int
			at int64
		}
		var want, got []armed
		a := NewAgenda(0)
		events := make([]Event, 20)
		for id := range events {
			events[id].Fire = func() { got = append(got, armed{id, a.Now()}) }
		}
		for range rapid.IntRange(0, 100).Draw(t, "steps") {
			e := armed{rapid.IntRange(0, 19).Draw(t, "id"), rapid.OneOf(rapid.Int64Range(0, 9), rapid.Just[int64](Never)).Draw(t, "at")}
			a.Arm(&events[e.id], e.at)
			if !slices.Contains(want, e) {
				want = append(slices.DeleteFunc(want, func(w armed) bool { return w.id == e.id }), e)
			}
		}
		want = slices.DeleteFunc(want, func(w armed) bool { return w.at == Never })
		slices.SortStableFunc(want, func(x, y armed) int { return cmp.Compare(x.at, y.at) })
		for a.Next() != Never {
			a.Step()
		}
		if !slices.Equal(got, want) {
			t.Fatalf("fired %v, want %v", got, want)
		}
	})
}

func TestPipeLetsNothingOvertake(t *testing.T) {
	a := NewAgenda(0)
	var got []int64
	p := NewPipe(a, func(item int64) { got = append(got, item, a.Now()) })
	for i, at := range []int64{5, 3, 9} {
		p.Push(at, int64(i))
	}
	for a.Next() != Never {
		a.Step()
	}
	if want := []int64{0, 5, 1, 5, 2, 9}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestClockRead(t *testing.T) {
	const year = 365 * 86400 * billion
	for _, c := range []struct {
		clock    Clock
		at, want int64
	}{
		{Clock{}, 7, 7},
		{Clock{Offset: 3e9, DriftPPB: 100_000}, 15e9, 18_001_500_000},
		{Clock{DriftPPB: -100_000}, year, year - year/10_000},
		{Clock{Resolution: 1000}, 1999, 1000},
		{Clock{Offset: -2500, Resolution: 1000}, 0, -3000},
	} {
		if got := c.clock.Read(c.at); got != c.want {
			t.Errorf("%+v at %d shows %d, want %d", c.clock, c.at, got, c.want)
		}
	}
}

func TestWhenIsTheFirstInstantOfAReading(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		c := Clock{
			Offset:     rapid.Int64Range(-1e17, 1e17).Draw(t, "offset"),
			DriftPPB:   rapid.Int64Range(-1e8, 1e8).Draw(t, "drift"),
			Resolution: rapid.Int64Range(0, 1e6).Draw(t, "resolution"),
		}
		reading := c.Offset + rapid.Int64Range(-1e7, 1e17).Draw(t, "ahead")
		at := c.When(reading)
		if at < 0 || c.Read(at) < reading || at > 0 && c.Read(at-1) >= reading {
			t.Fatalf("When(%d) = %d, where the clock shows %d", reading, at, c.Read(at))
		}
	})
}
