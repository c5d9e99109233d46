package ftt_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/internal/ftt"
)

const us, ms = int64(1e3), int64(1e6)

// toy has a window of 10 units in a cycle of 20.
func toy(p ftt.Policy, a ftt.Admission) ftt.Config {
	return ftt.Config{Length: 20, Trigger: 2, Window: 10, Policy: p, Admission: a}
}

func database(t testing.TB, c ftt.Config, events ...ftt.Event) *ftt.Database {
	t.Helper()
	d, err := ftt.NewDatabase(c, 40, events)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

// trace writes each cycle as its ids, with "!" before those that missed.
func trace(d *ftt.Database, cycles int) string {
	var all []string
	for range cycles {
		out, text := d.Next(), ""
		for _, e := range out.Entries {
			text += fmt.Sprint(e.ID)
		}
		for _, e := range out.Missed {
			text += fmt.Sprint("!", e.ID)
		}
		all = append(all, text)
	}
	return strings.Join(all, " ")
}

func TestSchedules(t *testing.T) {
	pair := []ftt.Stream{{ID: 1, Time: 6, Period: 2}, {ID: 2, Time: 6, Period: 4, Deadline: 1}}
	small := []ftt.Stream{{ID: 1, Time: 6, Period: 2}, {ID: 2, Time: 6, Period: 2}, {ID: 3, Time: 3, Period: 4}}
	for _, c := range []struct {
		name    string
		config  ftt.Config
		streams []ftt.Stream
		want    string
	}{
		{"rm goes by period", ftt.Config{Policy: ftt.RM}, pair, "1!2  1  1!2"},
		{"dm goes by deadline", ftt.Config{Policy: ftt.DM}, pair, "2 1 1  2"},
		{"edf goes by what is due first", ftt.Config{Policy: ftt.EDF},
			[]ftt.Stream{{ID: 1, Time: 6, Period: 3}, {ID: 2, Time: 6, Period: 3}, {ID: 3, Time: 6, Period: 3, Phase: 1, Deadline: 2}}, "1 2 3 1 2"},
		{"stop closes the window", ftt.Config{}, small, "1 23 1 2 1"},
		{"fill lets a short one pass", ftt.Config{Packing: ftt.Fill}, small, "13 2 1 2 13"},
		{"a full trigger closes it", ftt.Config{Packing: ftt.Fill, Entries: 1}, small, "1 2 1 2!3 1"},
		{"phases, and ties to the lower id", ftt.Config{},
			[]ftt.Stream{{ID: 7, Time: 5, Period: 2, Phase: 3}, {ID: 4, Time: 5, Period: 2, Phase: 1}}, " 4  47 "},
	} {
		c.config.Length, c.config.Window = 20, 10
		d := database(t, c.config)
		d.Force(c.streams)
		if got := trace(d, 5); got != c.want {
			t.Errorf("%s: %q, want %q", c.name, got, c.want)
		}
	}
}

// eventsExperiment is the set of Pedreiras (2003, §6.3.2), with bits of 8 µs.
func eventsExperiment(gaps ...int64) (c ftt.Config, streams []ftt.Stream, events []ftt.Event) {
	const rate = 125_000
	c = ftt.Config{Length: 8900 * us, Trigger: ftt.CANTime(5, rate), Window: 7000 * us}
	for i, bytes := range []int{1, 3, 3, 2, 5, 5} {
		streams = append(streams, ftt.Stream{ID: i + 1, Time: ftt.CANTime(bytes, rate), Period: []int64{1, 1, 2, 1, 2, 4}[i]})
	}
	for i, gap := range gaps {
		events = append(events, ftt.Event{ID: i + 7, Time: ftt.CANTime([]int{4, 5, 4, 7, 5, 1}[i], rate), Gap: gap * c.Length})
	}
	return c, streams, events
}

func TestWindowsOfTheEventsExperiment(t *testing.T) {
	c, streams, _ := eventsExperiment()
	d := database(t, c)
	d.Change(streams)
	for n := range 12 {
		out := d.Next()
		last := out.Entries[len(out.Entries)-1]
		if want := []int64{520, 225, 415, 225}[n%4] * 8 * us; out.Length != want || last.Offset+last.Time != want {
			t.Errorf("cycle %d: %d ns, ending at %d, want %d", n, out.Length, last.Offset+last.Time, want)
		}
	}
}

func TestTriggerCosts(t *testing.T) {
	got := []int64{
		ftt.CANTime(5, 125_000), ftt.CANTime(8, 125_000), ftt.CANTime(5, 1e6), ftt.CANTime(8, 1e6),
		ftt.EthernetTriggerTime(10, 1e7), ftt.EthernetTriggerTime(20, 1e7), ftt.EthernetTriggerTime(50, 1e7), ftt.EthernetTriggerTime(100, 1e7),
		ftt.EthernetTime(1010, 1e7),
	}
	if want := []int64{840_000, 1_080_000, 105_000, 135_000, 67_200, 83_200, 155_200, 275_200, 843_200}; !slices.Equal(got, want) {
		t.Errorf("%v, want %v", got, want)
	}
	for ids, want := range map[int]int{1: 2, 8: 2, 9: 3, 32: 5, 56: 8} {
		if got := ftt.CANTriggerBytes(ids); got != want {
			t.Errorf("%d ids take %d bytes, want %d", ids, got, want)
		}
	}
}

func TestRestoreMakesATwin(t *testing.T) {
	a, b := database(t, toy(ftt.EDF, ftt.AdmitAll)), database(t, toy(ftt.EDF, ftt.AdmitAll))
	a.Change([]ftt.Stream{{ID: 1, Time: 6, Period: 2}, {ID: 2, Time: 6, Period: 5}, {ID: 3, Time: 6, Period: 4, Phase: 1}})
	trace(a, 6)
	if b.Restore(a.Cycle()+9, a.Streams(), a.Progress()) {
		t.Error("took releases that are in the past")
	}
	if !b.Restore(a.Cycle(), a.Streams(), a.Progress()) {
		t.Fatal("refused")
	}
	if want, got := trace(a, 40), trace(b, 40); got != want {
		t.Errorf("%q, want %q", got, want)
	}
}

func ExampleDatabase() {
	d, _ := ftt.NewDatabase(ftt.Config{Length: 5e6, Window: 2e6, Admission: ftt.ByTimeline}, 8, nil)
	fmt.Println(d.Change([]ftt.Stream{{ID: 1, Time: 1.2e6, Period: 1}, {ID: 2, Time: 0.7e6, Period: 2}}))
	fmt.Println(len(d.Next().Entries), len(d.Next().Entries))
	fmt.Println(d.Change(append(d.Draft(), ftt.Stream{ID: 3, Time: 0.9e6, Period: 4})))
	// Output:
	// admitted
	// 2 1
	// stream 3 misses its deadline when all streams are released together
}
