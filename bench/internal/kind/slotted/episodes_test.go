package slotted_test

import (
	"slices"
	"strings"
	"testing"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// The fault strikes at 100 ms, and its alarm stands from 103 to 109. Another stands for 1 ms.
func TestAnAlarmAfterTheRecovery(t *testing.T) {
	const same, other = pb.Alarm_ALARM_NODE_MISSING, pb.Alarm_ALARM_COLLISION
	const doubt, notice, detect = "EFFECT_UNSPECIFIED true", "EFFECT_UNSPECIFIED false", "time_to_detect=3000000"
	leftOut, counted := []string{notice, detect, "time_to_recover=9000000"}, []string{detect, "time_to_recover=901000000"}
	for name, c := range map[string]struct {
		do    string
		alarm pb.Alarm
		// In ms. lastFrame is 0 where the fault strikes once.
		at, lastFrame int64
		want          []string
	}{
		"soon":                   {"drop", other, 120, 0, []string{detect, "time_to_recover=21000000"}},
		"late, of another sort":  {"drop", other, 1000, 0, leftOut},
		"late, of the same sort": {"drop", same, 1000, 0, append([]string{doubt}, counted...)},
		"within a silence":       {"silence", other, 1000, 0, counted},
		"after a silence":        {"silence, for: 5ms", other, 1000, 0, leftOut},
		"after a long delay":     {"delay, by: 899ms", other, 1000, 0, counted},
		"with frames to take":    {"drop, count: 2", other, 1000, 0, counted},
		"after the last frame":   {"drop, count: 2", other, 1000, 101, leftOut},
		"with the last frame":    {"drop, count: 2", same, 1000, 999, counted},
	} {
		p := &played{oneClock: true}
		p.write(0, pb.JournalPoint_JOURNAL_POINT_FAULT, 0, 100*ms)
		if c.lastFrame > 0 {
			p.write(0, pb.JournalPoint_JOURNAL_POINT_FAULT, 0, c.lastFrame*ms)
		}
		p.alarm(1, 103*ms)
		p.write(1, pb.JournalPoint_JOURNAL_POINT_RECOVERED, 0, 109*ms)
		p.write(1, pb.JournalPoint_JOURNAL_POINT_ALARM, uint64(c.alarm), c.at*ms)
		p.write(1, pb.JournalPoint_JOURNAL_POINT_RECOVERED, 0, (c.at+1)*ms)
		r, err := run(t, p, "{at: 1s, node: a, do: "+c.do+"}")
		got := slices.DeleteFunc(told(r), func(line string) bool { return strings.HasPrefix(line, "alarms") || strings.HasPrefix(line, "slots") })
		if err != nil || !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, c.want)
		}
	}
}
