package slotted_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/kindtest"
	"github.com/hilbench/hilbench/bench/internal/kind/slotted"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/stamp"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

const (
	ms = 1_000_000
	// ahead is how far node b's clock is ahead of a's.
	ahead = 7000 * ms
)

// played is a rig whose two nodes tell a journal that the test has written, b's first.
type played struct {
	rig.Rig
	oneClock bool
	journals [2]stamp.Block
}

func (p *played) write(task int, point pb.JournalPoint, seq uint64, at int64) {
	p.journals[task] = p.journals[task].Append(stamp.Record{Point: stamp.Point(point), Seq: seq, Value: at + ahead*int64(task)})
}

func (p *played) slot(task int, number uint64, use pb.SlotUse, begins, at int64) {
	p.write(task, pb.JournalPoint_JOURNAL_POINT_SLOT_BEGINS, number, begins)
	p.write(task, pb.JournalPoint_JOURNAL_POINT_SLOT_ENDS, number, begins+ms)
	p.write(task, pb.JournalPoint_JOURNAL_POINT_SLOT_USED, number<<4|uint64(use), at)
}

func (p *played) alarm(task int, at int64) {
	p.write(task, pb.JournalPoint_JOURNAL_POINT_ALARM, 1<<8|uint64(pb.Alarm_ALARM_NODE_MISSING), at)
}

func (*played) Layout() rig.Layout { return rig.Layout{Nodes: []string{"a", "b"}} }

func (p *played) Run(_ context.Context, _ rig.Round, c rig.Collector) ([]*pb.Outcome, error) {
	start := rig.Start{Clocks: []int64{0, ahead}}
	if p.oneClock {
		start.Common = func(task int, t int64) int64 { return t - ahead*int64(task) }
	}
	c.Begin(start)
	for _, task := range []int{1, 0} {
		if err := c.Collect(rig.Chunk{Task: task, Records: p.journals[task], Through: 5000 * ms}); err != nil {
			return nil, err
		}
	}
	return nil, nil
}

// toy is a kind that has only what Watch gives it.
type toy struct{ slotted.Timetable }

func (*toy) Check() error    { return nil }
func (*toy) Begin(rig.Start) {}

func (*toy) Collect(chunk rig.Chunk) error {
	if chunk.Records.Len() > 0 {
		return fmt.Errorf("the kind was given %d records of a journal", chunk.Records.Len())
	}
	return nil
}

func (t *toy) Plan(rig.Layout, []kind.Plan) (kind.Plan, error) {
	protocol := slotted.Protocol{Name: "toy", Slots: true, TrueEdges: true, Frames: []string{"sync"}, Alarms: []pb.Alarm{pb.Alarm_ALARM_COLLISION}}
	return slotted.Watch(kind.Plan{Nodes: []string{"a", "b"}, Estimate: 5 * units.Second, Measurement: t}, protocol, t.Timetable)
}

func (t *toy) Measure(ctx context.Context, s *kind.Session, part kind.Part) error {
	_, err := s.Round(ctx, part, rig.Round{Device: "hub", Tasks: []rig.Task{{Node: "a", Task: &pb.Task{}}, {Node: "b", Task: &pb.Task{}}}}, t)
	return err
}

func run(t *testing.T, p *played, faults string) (kindtest.Result, error) {
	kinds := []suite.Kind{{Name: "toy", New: func() suite.Params { return &toy{} }}}
	return kindtest.Try(t, kinds, p, "{name: s, kind: toy, faults: ["+faults+"]}")
}

// told returns the figures and warnings in short.
func told(r kindtest.Result) (lines []string) {
	for _, e := range r.Entries {
		if f := e.GetFigure(); f != nil && f.Value != nil {
			lines = append(lines, strings.TrimSpace(fmt.Sprintf("%s=%.0f %s", f.GetName(), f.GetValue(), f.GetNote())))
		} else if f != nil {
			lines = append(lines, fmt.Sprintf("%s>%.0f", f.GetName(), f.GetExceeds()))
		} else if w := e.GetWarning(); w != nil {
			lines = append(lines, fmt.Sprintf("%v %t", w.GetEffect(), slices.Contains(w.GetSpoils(), slotted.FigureRecover)))
		}
	}
	return lines
}

func TestSlotEdgesAreHeldAgainstTheMasterOnlyOnOneClock(t *testing.T) {
	for oneClock, want := range map[bool][]runfolder.Sample{
		true:  {{Value: -25}, {Value: 2 * ms}, {Flags: runfolder.MissingStamp}},
		false: {{Value: 5}, {Value: 2*ms + 30}, {Value: 9}},
	} {
		p := &played{oneClock: oneClock}
		p.write(0, pb.JournalPoint_JOURNAL_POINT_TRUE_EDGE, 1, 10*ms)
		p.write(0, pb.JournalPoint_JOURNAL_POINT_TRUE_EDGE, 2, 20*ms)
		p.slot(1, 1, pb.SlotUse_SLOT_USE_REAL_TIME, 10*ms-30, 10*ms-25)
		p.slot(1, 2, pb.SlotUse_SLOT_USE_MISSED_BY_HOST, 20*ms-30, 22*ms)
		p.slot(1, 3, pb.SlotUse_SLOT_USE_DUMMY, 30*ms, 30*ms+9)
		p.slot(0, 4, pb.SlotUse_SLOT_USE_UNSPECIFIED, 40*ms, 40*ms)
		r, err := run(t, p, "")
		if got := r.Samples(slotted.MetricEdgeError); err != nil || !slices.Equal(got, want) {
			t.Errorf("one clock %t: %v, %v; want %v", oneClock, got, err, want)
		}
		if got, want := told(r), []string{"slots_missed_by_host=1 of 4 slots", "alarms_collision=0", "alarms=0", "EFFECT_UNSPECIFIED true"}; !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAlarmsAndRecoveriesGoToTheFaultBeforeThem(t *testing.T) {
	p := &played{oneClock: true}
	p.write(0, pb.JournalPoint_JOURNAL_POINT_FAULT, 0, 100*ms)
	p.alarm(1, 103*ms)
	p.alarm(0, 104*ms)
	p.write(0, pb.JournalPoint_JOURNAL_POINT_RECOVERED, 0, 105*ms)
	p.write(1, pb.JournalPoint_JOURNAL_POINT_RECOVERED, 0, 109*ms)
	p.write(0, pb.JournalPoint_JOURNAL_POINT_FAULT, 1, 200*ms) // unnoticed
	p.write(0, pb.JournalPoint_JOURNAL_POINT_FAULT, 2, 300*ms) // for good
	p.alarm(1, 300*ms)
	p.write(0, pb.JournalPoint_JOURNAL_POINT_LEAVING, 0, 4500*ms)
	p.alarm(1, 4501*ms)
	r, err := run(t, p, strings.Repeat("{at: 1s, node: a, do: drop},", 4))
	want := []string{
		"slots_missed_by_host=0 of 0 slots", "alarms_collision=0", "alarms_node_missing=3 raised by a, b, about a", "alarms=3",
		"time_to_detect=3000000", "time_to_recover=9000000",
		"time_to_detect>100000000", "time_to_recover>100000000",
		"time_to_detect=0", "time_to_recover>4200000000",
		"EFFECT_INCONCLUSIVE true",
	}
	if got := told(r); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v\nwant %q", got, err, want)
	}
}

func TestAnAlarmThatTheFaultDidNotCauseIsNotItsOwn(t *testing.T) {
	const lost, missing, foreign = uint64(pb.Alarm_ALARM_FRAME_LOST), uint64(pb.Alarm_ALARM_NODE_MISSING), uint64(pb.Alarm_ALARM_FOREIGN_TRAFFIC)
	const recovery, doubt = 0, "EFFECT_UNSPECIFIED true"
	type entry struct {
		task  int
		alarm uint64
		ms    int64
	}
	// The fault strikes at 100 ms. Its own alarm comes after 3 ms, and is over after 9.
	own, times := []entry{{1, lost, 103}, {1, recovery, 109}}, []string{"time_to_detect=3000000", "time_to_recover=9000000"}
	for name, c := range map[string]struct {
		journal []entry
		want    []string
	}{
		"foreign traffic":         {append([]entry{{0, foreign, 101}, {1, foreign, 200}}, own...), times},
		"one that stands":         {append([]entry{{0, missing, 50}, {0, missing, 101}, {0, missing, 200}}, own...), times},
		"one that ends later":     {append([]entry{{0, missing, 50}, {0, recovery, 300}}, own...), times},
		"another that had ended":  {append([]entry{{1, missing, 50}, {1, recovery, 60}}, own...), times},
		"the same that had ended": {append([]entry{{1, lost, 50}, {1, recovery, 60}}, own...), append([]string{doubt}, times...)},
		"only one that stands":    {[]entry{{0, missing, 50}, {0, missing, 101}}, []string{doubt, "time_to_detect>4900000000", "time_to_recover>4900000000"}},
	} {
		p := &played{oneClock: true}
		p.write(0, pb.JournalPoint_JOURNAL_POINT_FAULT, 0, 100*ms)
		for _, e := range c.journal {
			point := pb.JournalPoint_JOURNAL_POINT_ALARM
			if e.alarm == recovery {
				point = pb.JournalPoint_JOURNAL_POINT_RECOVERED
			}
			p.write(e.task, point, e.alarm, e.ms*ms)
		}
		r, err := run(t, p, "{at: 1s, node: a, do: drop}")
		got := slices.DeleteFunc(told(r), func(line string) bool { return strings.HasPrefix(line, "alarms") || strings.HasPrefix(line, "slots") })
		if err != nil || !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, c.want)
		}
	}
}

func TestAnAlarmThatStandsFromAnEarlierFaultIsADoubtfulDetection(t *testing.T) {
	p := &played{oneClock: true}
	p.write(0, pb.JournalPoint_JOURNAL_POINT_FAULT, 0, 100*ms)
	p.alarm(1, 103*ms)
	p.write(0, pb.JournalPoint_JOURNAL_POINT_FAULT, 1, 200*ms)
	p.alarm(1, 203*ms)
	if r, _ := run(t, p, strings.Repeat("{at: 1s, node: a, do: drop},", 2)); strings.Count(r.Warnings(), "before fault") != 1 || !strings.Contains(r.Warnings(), "before fault 2") {
		t.Errorf("the warnings are %q", r.Warnings())
	}
}

func TestATimeAcrossTwoClocksIsDoubted(t *testing.T) {
	p := &played{}
	p.write(0, pb.JournalPoint_JOURNAL_POINT_FAULT, 0, 100*ms)
	p.alarm(1, 103*ms)
	r, _ := run(t, p, "{at: 1s, node: a, do: drop}")
	if got := told(r); !slices.Contains(got, "time_to_detect=3000000 across two hosts' clocks") || !slices.Contains(got, "EFFECT_UNSPECIFIED true") {
		t.Errorf("got %q", got)
	}
}

func TestBadTimetablesNameTheirKey(t *testing.T) {
	for fault, want := range map[string]string{
		"{at: 1s, node: a}":                         "faults[0].do: say what",
		"{at: 1s, node: z, do: drop}":               "faults[0].node: name one of the step's nodes: a, b",
		"{node: a, do: drop}":                       "faults[0].at: say when",
		"{at: 5s, node: a, do: drop}":               "faults[0].at: 5s is not within",
		"{message: 3, node: a, do: drop}":           "toy does not number",
		"{at: 1s, node: a, do: delay}":              "faults[0].by: say by how much",
		"{at: 1s, node: a, do: delay, by: -1ms}":    "cannot be negative",
		"{at: 1s, node: a, do: silence, count: 2}":  "faults[0].count: do: silence takes no such key",
		"{at: 1s, node: a, do: drop, frame: other}": `toy has no frame "other"; it has sync`,
		"{at: 1s, node: a, do: corrupt-state}":      "toy has no schedule state",
	} {
		if _, err := run(t, &played{}, fault); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", fault, err, want)
		}
	}
}
