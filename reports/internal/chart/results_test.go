package chart

import (
	"testing"

	"github.com/hilbench/hilbench/reports/internal/summary"
)

func TestOnlyFiguresAlongAmountsAreJoined(t *testing.T) {
	for values, want := range map[[2]string]Style{
		{"64", "1500"}:                   Joined,
		{"none", "2.5Mb/s"}:              Joined,
		{"hub", "switch"}:                Points,
		{"1: drop at b", "2: drop at a"}: Points,
	} {
		var figures []*summary.Figure
		for i, value := range values {
			figures = append(figures, &summary.Figure{Name: "rate", Labels: summary.Labels{"x": value}, Value: new(float64(i))})
		}
		if got := ofFigure(figures).Lines[0].Style; got != want {
			t.Errorf("along %q: got %s, want %s", values, got, want)
		}
	}
}
