package reports_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports"
	"github.com/hilbench/hilbench/reports/runfolder"
)

type sample = runfolder.Sample

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func labels(pairs ...string) (list []*pb.Label) {
	for _, pair := range pairs {
		key, value, _ := strings.Cut(pair, "=")
		list = append(list, &pb.Label{Key: key, Value: value})
	}
	return list
}

// store writes a run, which is complete unless fill closes it otherwise.
func store(t testing.TB, m *pb.Manifest, fill func(*runfolder.Writer)) string {
	t.Helper()
	dir := t.TempDir()
	w, err := runfolder.Create(dir, m)
	must(t, err)
	fill(w)
	must(t, w.Close(&pb.End{Ending: pb.Ending_ENDING_COMPLETE}))
	return dir
}

// addSeries adds a primary series to step rtt, with a sample every millisecond.
func addSeries(w *runfolder.Writer, samples []sample, pairs ...string) *runfolder.Table {
	table := w.NewTable(&pb.Series{Step: "rtt", Metric: "round_trip", Method: "same-clock", Primary: true, Labels: labels(pairs...)})
	for i, s := range samples {
		table.Add(int64(i)*1e6, s)
	}
	return table
}

// ramp returns samples of 1 µs, 2 µs and so on up to n µs, and then the extra ones.
func ramp(n int, extra ...sample) (samples []sample) {
	for i := range int64(n) {
		samples = append(samples, sample{Value: (i + 1) * 1000})
	}
	return append(samples, extra...)
}

func summarize(t testing.TB, dir string) *reports.Summary {
	t.Helper()
	s, err := reports.Summarize(dir)
	must(t, err)
	return s
}

func render(t testing.TB, dir string, o reports.Options) string {
	t.Helper()
	var out bytes.Buffer
	must(t, reports.Write(&out, dir, o))
	return out.String()
}

// addSweep adds about n samples to step rtt, over the given number of cases:
// round trips with a long tail, stalls and losses, and their release errors.
func addSweep(w *runfolder.Writer, cases, n int) {
	random := rand.New(rand.NewPCG(1, 2))
	for c := range cases {
		size := 64 + c/3*250
		pairs := labels("device="+[]string{"cable", "hub", "switch"}[c%3], "size="+strconv.Itoa(size))
		table := w.NewTable(
			&pb.Series{Step: "rtt", Metric: "round_trip", Method: "same-clock", Primary: true, Labels: pairs},
			&pb.Series{Step: "rtt", Metric: "release_error", Method: "same-clock", Labels: pairs})
		for i := range n / cases / 2 {
			trip := sample{Value: int64(20_000+c%3*40*size) + int64(3000*math.Exp(random.NormFloat64()))}
			switch chance := random.IntN(10_000); {
			case chance < 100:
				trip = sample{Value: trip.Value + int64(random.ExpFloat64()*300_000), Flags: runfolder.Stalled}
			case chance == 100:
				trip = sample{Flags: runfolder.Lost}
			}
			table.Add(int64(i*cases+c)*200_000, trip, sample{Value: int64(random.ExpFloat64()*2000) - 50})
		}
		_ = w.Flush() // Close reports it.
	}
}

// hostile is text that would act in a page, a spreadsheet, a terminal or a pull request.
const hostile = "=1+1 </script><script>document.title='run'</script><img src=x> | [a](http://b) @all \x1b[2J\u009b\n\"q\","

// hostileRun has hostile text wherever a user can put it.
func hostileRun(t testing.TB) string {
	pairs := func(i int) []*pb.Label {
		return []*pb.Label{{Key: hostile, Value: hostile + strconv.Itoa(i)}, {Key: "size", Value: strconv.Itoa(64 + i)}}
	}
	return store(t, &pb.Manifest{
		Suite: hostile, Rig: hostile, SuiteSource: hostile, Notes: []string{hostile}, Labels: []*pb.Label{{Key: "step", Value: hostile}},
		Steps: []*pb.Step{{Name: hostile, Kind: hostile, Limits: []*pb.Limit{{Statistic: "max", Unit: pb.Unit_UNIT_NANOSECONDS}}}},
		Nodes: []*pb.NodeInfo{{Name: hostile, Nics: []*pb.Nic{{Name: hostile}}}},
	}, func(w *runfolder.Writer) {
		w.Warn(&pb.Warning{Text: hostile})
		for i := range 2 {
			w.NewTable(&pb.Series{Step: hostile, Metric: hostile, Method: hostile, Spans: hostile, Primary: true, Labels: pairs(i)}).Add(0, sample{Value: 5})
			w.Figure(&pb.Figure{Step: hostile, Name: hostile, Labels: pairs(i), Value: new(float64(i)), Note: hostile})
			w.NewTrace(&pb.Trace{Step: hostile, Labels: pairs(i), Signals: []*pb.Signal{{Name: hostile, Unit: hostile}}}).Add(0, 1)
			w.SlotTimeline(&pb.SlotTimeline{Step: hostile, Labels: pairs(i), Title: hostile, Rows: []string{hostile}, Slots: []*pb.Slot{{}}, Marks: []*pb.SlotMark{{Text: hostile}}})
		}
	})
}
