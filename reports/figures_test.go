package reports_test

import (
	"strings"
	"testing"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports"
	"github.com/hilbench/hilbench/reports/runfolder"
)

func TestIdleCountsTakeOneLine(t *testing.T) {
	dir := store(t, &pb.Manifest{}, func(w *runfolder.Writer) {
		for i, size := range []string{"size=64", "size=65"} {
			for _, name := range []string{"p", "q", "r", "s"} {
				w.Figure(&pb.Figure{Step: "rtt", Name: name, Labels: labels(size), Value: new(0.0)})
			}
			w.Figure(&pb.Figure{Step: "rtt", Name: "drops", Labels: labels(size), Value: new(float64(i))})
			w.Figure(&pb.Figure{Step: "rtt", Name: "unknown", Labels: labels(size)})
		}
	})
	if text := render(t, dir, reports.Options{}); !strings.Contains(text, "size  drops  unknown\n") || !strings.Contains(text, "p, q, r, s: 0 throughout") {
		t.Error(text)
	}
}

func TestAnOverlayKeepsEachRunsResultsApart(t *testing.T) {
	spoilt := store(t, limited(t, "max 1ms"), func(w *runfolder.Writer) {
		addSeries(w, ramp(1))
		w.Warn(&pb.Warning{Step: "rtt", Text: "the host stalled", Spoils: []string{"round_trip"}})
	})
	sound := store(t, &pb.Manifest{}, func(w *runfolder.Writer) {
		addSeries(w, ramp(1))
		w.Figure(&pb.Figure{Step: "rtt", Name: "collisions", Value: new(7.0)})
	})
	text := render(t, spoilt, reports.Options{Format: "markdown", Overlay: []string{sound}})
	if !strings.Contains(text, "1 undecided, 1 met") || !strings.Contains(text, "| 002 | 7 |") {
		t.Error(text)
	}
}

func TestFiguresOfFaultsHaveATableOfTheirOwn(t *testing.T) {
	dir := store(t, &pb.Manifest{}, func(w *runfolder.Writer) {
		for _, size := range []string{"size=64", "size=65"} {
			w.Figure(&pb.Figure{Step: "rtt", Name: "alarms", Labels: labels(size), Value: new(2.0)})
			w.Figure(&pb.Figure{Step: "rtt", Name: "detected", Labels: labels(size, "fault=drop"), Value: new(3.0)})
			w.Figure(&pb.Figure{Step: "rtt", Name: "slots", Labels: labels(size), Value: new(4.0)})
		}
	})
	text := render(t, dir, reports.Options{Format: "markdown"})
	for _, want := range []string{"| size | alarms | slots |", "| 65 | 2 | 4 |", "| fault | size | detected |", "| drop | 64 | 3 |"} {
		if !strings.Contains(text, want) {
			t.Errorf("no %s in\n%s", want, text)
		}
	}
}
