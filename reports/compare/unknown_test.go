package compare_test

import (
	"math"
	"strings"
	"testing"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/compare"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// flagged returns three runs of 6000 samples within 1 % of a level, of which one in every so many has flags.
// Lost frames are those that the bench's own socket dropped.
func flagged(t *testing.T, level int64, flags runfolder.Flags, every int) (runs []string) {
	t.Helper()
	for range 3 {
		runs = append(runs, write(t, &pb.Manifest{}, func(w *runfolder.Writer) {
			table := w.NewTable(declare())
			for i := range 6000 {
				sample := runfolder.Sample{Value: level + int64(i%101)*level/10_000}
				if i%every == 0 {
					sample.Flags = flags
				}
				table.Add(int64(i), sample)
			}
			if flags == runfolder.Lost {
				table.Tally(0, &pb.Tally{LostInBench: uint64(6000 / every)})
			}
		}))
	}
	return runs
}

func TestRulesAllowForUnknownValues(t *testing.T) {
	const same, slower = 10_000, 20_000
	whole := flagged(t, same, 0, 1)
	for _, test := range []struct {
		level         int64
		flags         runfolder.Flags
		every         int
		rule, verdict string
		says          string
	}{
		{same, runfolder.MissingStamp, 2, "p99>+10%", "inconclusive", "9000 of 18000 samples have no value"},
		{same, runfolder.MissingStamp, 2, "spread>+1us", "inconclusive", "have no value"},
		{same, runfolder.MissingStamp, 2, "loss>+0.1%", "pass", ""},
		{same, runfolder.MissingStamp, 50, "mean>+10%", "inconclusive", "have no value"},
		{same, runfolder.MissingStamp, 50, "p50>+10%", "pass", ""},
		{same, runfolder.MissingStamp, 2000, "mean>+10%", "pass", ""},
		{same, runfolder.MissingStamp, 2000, "p99>+1%", "pass", ""},
		{slower, runfolder.MissingStamp, 2, "p99>+10%", "fail", ""},
		{slower, runfolder.MissingStamp, 2, "mean>+10%", "inconclusive", "have no value"},
		{same, runfolder.Dropped, 2, "p99>+10%", "inconclusive", "have no value"},
		{same, runfolder.Dropped, 2, "loss>+0.1%", "inconclusive", "the bench dropped 9000"},
		{same, runfolder.Dropped, 2000, "loss>0%", "inconclusive", "the bench dropped 9"},
		{same, runfolder.Lost, 2, "p99>+10%", "inconclusive", "9000 of 18000 samples have no value"},
		{same, runfolder.LowerBound, 2, "p99>+10%", "inconclusive", "are only bounds"},
		{same, runfolder.UpperBound, 2, "p99>+10%", "pass", ""},
		{slower, runfolder.UpperBound, 1, "p99>+10%", "inconclusive", "are only bounds"},
		{slower, runfolder.LowerBound, 1, "p99>+10%", "fail", ""},
	} {
		got := compared(t, compare.Options{Sides: [][]string{whole, flagged(t, test.level, test.flags, test.every)}, FailOn: []string{test.rule}})
		doubts := strings.Join(got.result.Doubts(), "\n")
		if got.Verdict != test.verdict || !strings.Contains(doubts, test.says) || strings.Contains(doubts, "more runs are needed") {
			t.Errorf("%+v:\n%s", test, got.as(t, "text"))
		}
	}
}

func TestUnknownValuesOfTheBaselineCountToo(t *testing.T) {
	sides := [][]string{flagged(t, 10_000, runfolder.MissingStamp, 2), flagged(t, 20_000, 0, 1)}
	if got := compared(t, compare.Options{Sides: sides, FailOn: []string{"p99>+10%"}}); got.Verdict != "inconclusive" {
		t.Error(got.as(t, "text"))
	}
}

// overflowing returns three histograms of 10,000 samples from 10 to 12 µs, but for so many that lie between that and 5 ms.
func overflowing(t *testing.T, overflows uint64, meanNs *float64) (runs []string) {
	t.Helper()
	for range 3 {
		runs = append(runs, write(t, &pb.Manifest{}, func(w *runfolder.Writer) {
			w.NewTable(declare())
			w.Buckets(&pb.Buckets{
				LowNs: []int64{10_000, 11_000, 12_000}, HighNs: []int64{11_000, 12_000, 9_000_000}, Counts: []uint64{6000, 4000 - overflows, overflows},
				MinNs: new(int64(10_000)), MaxNs: new(int64(5_000_000)), MeanNs: meanNs,
			})
		}))
	}
	return runs
}

func TestAHistogramGivesWhatItStatesAndTheTopsOfItsBuckets(t *testing.T) {
	sides := [][]string{overflowing(t, 300, new(15_000.0)), overflowing(t, 300, new(131_000.0))}
	got := compared(t, compare.Options{Sides: sides, FailOn: []string{"mean>+10%"}})
	for name, want := range map[string][2]float64{"mean": {15_000, 131_000}, "p50": {11_000, 11_000}, "p99": {5e6, 5e6}, "spread": {4_989_000, 4_989_000}} {
		if row := got.row(name); *row.Baseline != want[0] || *row.Candidate != want[1] {
			t.Errorf("%s: %v and %v, want %v", name, *row.Baseline, *row.Candidate, want)
		}
	}
	if p99 := got.row("p99"); got.Verdict != "fail" || p99.RunsNeeded != 0 || math.Abs(*p99.Low+4_988_000) > 1 || math.Abs(*p99.High-4_988_000) > 1 {
		t.Error(got.as(t, "text"))
	}
}

func TestAWideBucketDecidesNoRule(t *testing.T) {
	few, many := overflowing(t, 5, nil), overflowing(t, 300, nil)
	for _, test := range []struct {
		base []string
		rule string
	}{{few, "p99>+10%"}, {few, "mean>+10%"}, {overflowing(t, 300, nil), "p99>+10%"}, {overflowing(t, 300, nil), "p99>+0%"}} {
		got := compared(t, compare.Options{Sides: [][]string{test.base, many}, FailOn: []string{test.rule}})
		if doubts := strings.Join(got.result.Doubts(), "\n"); got.Verdict != "inconclusive" || !strings.Contains(doubts, "cannot settle it") {
			t.Errorf("%s:\n%s", test.rule, got.as(t, "text"))
		}
	}
}
