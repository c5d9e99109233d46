package reports_test

import (
	"bytes"
	"encoding/csv"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	hdrhistogram "github.com/HdrHistogram/hdrhistogram-go"
	"github.com/google/go-cmp/cmp"
	"github.com/parquet-go/parquet-go"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports"
	"github.com/hilbench/hilbench/reports/runfolder"
)

func smallRun(t *testing.T) string {
	return store(t, &pb.Manifest{Labels: labels("round=x")}, func(w *runfolder.Writer) {
		addSeries(w, []sample{{Value: -5}, {Flags: runfolder.Lost}}, "size=64")
		addSeries(w, []sample{{Value: 7, Flags: runfolder.Late | runfolder.Stalled}}, "device=hub")
		trace := w.NewTrace(&pb.Trace{Step: "loop", Labels: labels("delay=-1"), Signals: []*pb.Signal{{Name: "angle"}, {Name: "volts"}}})
		for i := range 5 {
			trace.Add(int64(i)*5e5, float64(i)/4, -1)
			must(t, w.Flush())
		}
		w.NewTrace(&pb.Trace{Step: "loop", Repeat: 1, Signals: []*pb.Signal{{Name: "volts"}}}).Add(0, 3)
	})
}

func TestCSV(t *testing.T) {
	dir := smallRun(t)
	for want, options := range map[string]reports.Options{
		`step,metric,method,device,label_round,size,repeat,round,sequence,time_ns,value_ns,flags
rtt,round_trip,same-clock,,x,64,0,0,0,0,-5,
rtt,round_trip,same-clock,,x,64,0,0,1,1000000,,lost
rtt,round_trip,same-clock,hub,x,,0,0,0,0,7,late+stalled
`: {Format: "csv"},
		`time_s,angle,volts,step,delay,round,repeat
0,0,-1,loop,-1,x,0
0.0015,0.75,-1,loop,-1,x,0
0,,3,loop,,x,1
`: {Signals: true, Decimate: 3},
	} {
		if diff := cmp.Diff(want, render(t, dir, options)); diff != "" {
			t.Error(diff)
		}
	}
}

func readParquet[Row any](t *testing.T, dir string, o reports.Options) []Row {
	o.Format = "parquet"
	file := strings.NewReader(render(t, dir, o))
	rows, err := parquet.Read[Row](file, file.Size())
	must(t, err)
	return rows
}

func TestParquet(t *testing.T) {
	type sampleRow struct {
		Size  string `parquet:"size"`
		Time  int64  `parquet:"time_ns"`
		Value *int64 `parquet:"value_ns,optional"`
		Flags string `parquet:"flags"`
	}
	type signalRow struct {
		Time  float64  `parquet:"time_s"`
		Angle *float64 `parquet:"angle,optional"`
	}
	dir := smallRun(t)
	samples := []sampleRow{{"64", 0, new(int64(-5)), ""}, {"64", 1e6, nil, "lost"}, {"", 0, new(int64(7)), "late+stalled"}}
	signals := []signalRow{{0, new(0.0)}, {0.0015, new(0.75)}, {0, nil}}
	if diff := cmp.Diff(samples, readParquet[sampleRow](t, dir, reports.Options{})) +
		cmp.Diff(signals, readParquet[signalRow](t, dir, reports.Options{Signals: true, Decimate: 3})); diff != "" {
		t.Error(diff)
	}
}

func TestHdrHistogramLog(t *testing.T) {
	dir := store(t, &pb.Manifest{}, func(w *runfolder.Writer) {
		addSeries(w, ramp(20_000, sample{Flags: runfolder.Lost}), "device=a b,c")
		addSeries(w, []sample{{Value: 4}, {Value: -1}}, "device=skewed")
	})
	var warned string
	text := render(t, dir, reports.Options{Format: "hlog", Warn: func(text string) { warned += text }})
	log, all := hdrhistogram.NewHistogramLogReader(strings.NewReader(text)), hdrhistogram.New(1, 1e9, 3)
	for {
		h, err := log.NextIntervalHistogram()
		if must(t, err); h == nil {
			break
		}
		if all.Merge(h); h.Tag() != "rtt/round_trip/device=a/b_c" {
			t.Errorf("tag %q", h.Tag())
		}
	}
	if p99 := float64(all.ValueAtPercentile(99)); all.TotalCount() != 20_000 || math.Abs(p99/19.8e6-1) > 0.001 || !strings.Contains(warned, "device=skewed") {
		t.Errorf("%d samples with p99 %v; warned %q", all.TotalCount(), p99, warned)
	}
}

func TestJUnit(t *testing.T) {
	type result struct {
		Tests    int        `xml:"tests,attr"`
		Failures int        `xml:"failures,attr"`
		Errors   int        `xml:"errors,attr"`
		Failed   []struct{} `xml:"testsuite>testcase>failure"`
	}
	for _, c := range []struct {
		limits []string
		end    *pb.End
		want   result
	}{
		{[]string{"max 1s", "max 1us", "p99.9 1s"}, &pb.End{Ending: pb.Ending_ENDING_COMPLETE}, result{3, 1, 1, []struct{}{{}}}},
		{nil, &pb.End{Ending: pb.Ending_ENDING_COMPLETE}, result{1, 0, 0, nil}},
		{nil, nil, result{1, 0, 1, nil}},
	} {
		dir := store(t, limited(t, c.limits...), func(w *runfolder.Writer) { addSeries(w, ramp(10)); must(t, w.Close(c.end)) })
		var got result
		must(t, xml.Unmarshal([]byte(render(t, dir, reports.Options{Format: "junit"})), &got))
		if diff := cmp.Diff(c.want, got); diff != "" {
			t.Errorf("%v: %s", c.limits, diff)
		}
	}
}

func TestTextFitsATerminal(t *testing.T) {
	dir := store(t, limited(t, "p50 1s"), func(w *runfolder.Writer) { addSweep(w, 18, 36_000) })
	for _, all := range []bool{false, true} {
		text := render(t, dir, reports.Options{All: all})
		lines := strings.Split(strings.TrimSpace(text), "\n")
		for _, line := range lines {
			if utf8.RuneCountInString(line) > 100 && !strings.Contains(line, ": limit ") { // A check is never wrapped.
				t.Errorf("too wide: %s", line)
			}
		}
		if last := lines[len(lines)-1]; last != "verdict: pass (limits: 18 met)" || !all && len(lines) > 65 || !strings.Contains(text, "release_error") {
			t.Errorf("%d lines:\n%s", len(lines), text)
		}
	}
}

func TestTextAndMarkdownShowTheFigures(t *testing.T) {
	for format, wants := range map[string][]string{
		"text":     {"100 1 1.000 50.50 29.01 50.00", "99.00*", "overshoot 15 % (10 % to 20 %)", "FAIL rtt round_trip device=hub", "warning: rtt: no real-time"},
		"markdown": {"| 100 | 1 | 1.000 | 50.50 | 50.00 | 99.00\\* |", "| fail | rtt round_trip device=hub rack=7 | max &lt;= 90us | 100.0 µs |"},
	} {
		text := render(t, "testdata/format-1", reports.Options{Format: format})
		for _, want := range wants {
			if !strings.Contains(strings.Join(strings.Fields(text), " "), want) {
				t.Errorf("%s lacks %q:\n%s", format, want, text)
			}
		}
	}
}

func TestPNGHasItsLineDrawn(t *testing.T) {
	picture, err := png.Decode(strings.NewReader(render(t, "testdata/format-1", reports.Options{Format: "png", Step: "rtt", Chart: "percentiles"})))
	must(t, err)
	blue := 0
	for y := range picture.Bounds().Dy() {
		for x := range picture.Bounds().Dx() {
			if r, _, b, _ := picture.At(x, y).RGBA(); b > 2*r {
				blue++
			}
		}
	}
	if blue < picture.Bounds().Dx() {
		t.Errorf("only %d pixels have the line's colour", blue)
	}
}

func TestUsersTextStaysText(t *testing.T) {
	dir := hostileRun(t)
	for _, o := range []reports.Options{
		{All: true}, {Format: "json"}, {Format: "html"}, {Format: "markdown"}, {Format: "junit"},
		{Format: "csv"}, {Format: "csv", Signals: true}, {Format: "hlog"}, {Format: "svg"},
	} {
		text := render(t, dir, o)
		if strings.ContainsFunc(text, func(r rune) bool { return unicode.IsControl(r) && r != '\n' }) && o.Format != "html" || !strings.Contains(text, "=1+1") {
			t.Errorf("%s has a control character, or lacks the text:\n%q", o.Format, text)
		}
		switch o.Format {
		case "html", "markdown", "junit", "svg":
			if strings.Contains(text, "<script>document") || strings.Contains(text, "<img") {
				t.Errorf("%s has live markup", o.Format)
			}
		}
		switch o.Format {
		case "markdown":
			for _, live := range []string{"[a](", "@all", "http://", "> | "} {
				if strings.Contains(text, live) {
					t.Errorf("markdown has %q", live)
				}
			}
		case "junit", "svg":
			must(t, xml.Unmarshal([]byte(text), new(struct{})))
		case "csv":
			records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
			must(t, err)
			if len(records) != 3 || strings.Contains("\n"+strings.Join(slices.Concat(records...), "\n"), "\n=") {
				t.Errorf("a formula, or a broken row: %q", records)
			}
		}
	}
	rows := readParquet[struct {
		Step string `parquet:"step"`
	}](t, dir, reports.Options{})
	if rows[0].Step != hostile || summarize(t, dir).Series[0].Step != hostile {
		t.Errorf("the text was changed: %q", rows)
	}
}

func TestBadRequestsWriteNothing(t *testing.T) {
	plain := store(t, &pb.Manifest{}, func(w *runfolder.Writer) { addSeries(w, []sample{{Value: -1}}) })
	for want, o := range map[string]reports.Options{
		"use one of text, json": {Format: "pdf"}, "no signals": {Signals: true}, "csv or parquet": {Signals: true, Format: "json"},
		"for signals only": {Decimate: 5}, `step "nope"`: {Step: "nope"}, "use one of latency": {Format: "svg", Chart: "pie"},
		"no such chart": {Format: "svg", Chart: "size"}, "negative": {Format: "hlog"},
	} {
		var out bytes.Buffer
		if err := reports.Write(&out, plain, o); !errors.Is(err, reports.ErrBadRequest) || !strings.Contains(err.Error(), want) || out.Len() > 0 {
			t.Errorf("%+v: got %v, want %q", o, err, want)
		}
	}
	if err := reports.Write(io.Discard, "testdata/format-1", reports.Options{Format: "csv", Step: "wake"}); !errors.Is(err, reports.ErrBadRequest) {
		t.Errorf("samples of a histogram: got %v", err)
	}
}

func TestWriteFileLosesNothing(t *testing.T) {
	dir := smallRun(t)
	old := filepath.Join(dir, "old.txt")
	must(t, os.WriteFile(old, []byte("kept"), 0o600))
	for path, o := range map[string]reports.Options{
		old: {Step: "nope"}, filepath.Join(dir, runfolder.LogFile): {}, filepath.Join(dir, runfolder.ManifestFile): {},
	} {
		before, _ := os.ReadFile(path)
		err := reports.WriteFile(t.Context(), path, dir, o)
		if after, _ := os.ReadFile(path); !errors.Is(err, reports.ErrBadRequest) || !bytes.Equal(before, after) {
			t.Errorf("%s: %v, and it holds %q", path, err, after)
		}
	}
}
