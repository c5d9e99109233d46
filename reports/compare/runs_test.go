package compare_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/compare"
	"github.com/hilbench/hilbench/reports/internal/comparison"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// write makes a complete run folder.
func write(t testing.TB, manifest *pb.Manifest, fill ...func(*runfolder.Writer)) string {
	t.Helper()
	dir := t.TempDir()
	w, err := runfolder.Create(dir, manifest)
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range fill {
		f(w)
	}
	if err := w.Close(&pb.End{Ending: pb.Ending_ENDING_COMPLETE}); err != nil {
		t.Fatal(err)
	}
	return dir
}

func labels(pairs ...string) (list []*pb.Label) {
	for _, pair := range pairs {
		key, value, _ := strings.Cut(pair, "=")
		list = append(list, &pb.Label{Key: key, Value: value})
	}
	return list
}

func declare(pairs ...string) *pb.Series {
	return &pb.Series{Step: "rtt", Metric: "round_trip", Method: "same-clock", Primary: true, Labels: labels(pairs...)}
}

// series writes n samples in each repeat. A NaN is a lost frame.
func series(s *pb.Series, repeats, n int, sample func(i int) float64) func(*runfolder.Writer) {
	return func(w *runfolder.Writer) {
		table := w.NewTable(s)
		for i := range repeats * n {
			if i%n == 0 {
				table.Begin(i/n, 0)
			}
			if v := sample(i); math.IsNaN(v) {
				table.Add(int64(i), runfolder.Sample{Flags: runfolder.Lost})
			} else {
				table.Add(int64(i), runfolder.Sample{Value: int64(math.Round(v))})
			}
		}
	}
}

// around gives correlated samples about a level, from which the whole run is off by about 2 %.
func around(level float64, seed uint64) func(int) float64 {
	random := rand.New(rand.NewPCG(seed, 7))
	offset, state := 0.02*random.NormFloat64(), 0.0
	return func(int) float64 {
		state = 0.9*state + 0.02*random.NormFloat64()
		return level * math.Exp(offset+state)
	}
}

func simple(t testing.TB, repeats, n int, sample func(int) float64) string {
	t.Helper()
	return write(t, &pb.Manifest{}, series(declare("size=64"), repeats, n, sample))
}

func figures(name string, unit pb.Unit, lowerBound bool, values ...float64) func(*runfolder.Writer) {
	return func(w *runfolder.Writer) {
		for i, v := range values {
			w.Figure(&pb.Figure{Step: "s", Name: name, Unit: unit, Repeat: uint32(i), Value: &v, LowerBound: lowerBound})
		}
	}
}

func pairOf(base, candidate string, rules ...string) compare.Options {
	return compare.Options{Sides: [][]string{{base}, {candidate}}, FailOn: rules}
}

// outcome is a comparison with its JSON read back.
type outcome struct {
	comparison.Result
	result *compare.Result
}

func compared(t testing.TB, o compare.Options) (got outcome) {
	t.Helper()
	var err error
	if got.result, err = compare.Runs(t.Context(), o); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal([]byte(got.as(t, "json")), &got.Result); err != nil {
		t.Fatal(err)
	}
	return got
}

func (o outcome) as(t testing.TB, format string) string {
	t.Helper()
	var text strings.Builder
	if err := o.result.Write(&text, format); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

// row returns a statistic of the first comparison.
func (o outcome) row(name string) *comparison.Row {
	for _, row := range o.Comparisons[0].Rows {
		if row.Name == name {
			return row
		}
	}
	return nil
}
