package table

import (
	"slices"
	"testing"

	"github.com/hilbench/hilbench/reports/internal/summary"
)

func TestANoteNamesItsCasesByTheLabelsThatTellThem(t *testing.T) {
	for want, bears := range map[string]func(device, stream string) bool{
		"period: slowed":                             func(_, _ string) bool { return true },
		"period: slowed (stream=1)":                  func(_, stream string) bool { return stream == "1" },
		"period: slowed (device=hub; device=switch)": func(device, _ string) bool { return device != "cable" },
		"period: slowed (device=cable stream=1; device=hub stream=1; device=hub stream=2)": func(device, stream string) bool {
			return device == "hub" || device == "cable" && stream == "1"
		},
	} {
		var figures []*summary.Figure
		for _, device := range []string{"cable", "hub", "switch"} {
			for _, stream := range []string{"1", "2"} {
				f := &summary.Figure{Name: "period", Labels: summary.Labels{"device": device, "stream": stream}}
				if bears(device, stream) {
					f.Note = "slowed"
				}
				figures = append(figures, f)
			}
		}
		if _, notes := Figures(figures); !slices.Equal(notes, []string{want}) {
			t.Errorf("got %q, want %q", notes, want)
		}
	}
}
