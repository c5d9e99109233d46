package htmlreport

import (
	"cmp"
	"strings"

	"github.com/hilbench/hilbench/reports/internal/chart"
	"github.com/hilbench/hilbench/reports/internal/summary"
)

// openTimelines is how many of a step's timelines are unfolded at first.
const openTimelines = 4

// timelines is a step's timelines of one sort.
type timelines struct {
	Drawn   []timeline
	Undrawn int
}

type timeline struct {
	Name string
	Open bool
	// Index is a place in the page's Lanes.
	Index   int
	Undrawn int
}

func (p *page) timelines(shelf chart.Shelf) *timelines {
	if len(shelf.Kept)+shelf.Undrawn == 0 {
		return nil
	}
	sets := make([]summary.Labels, len(shelf.Kept))
	for i, l := range shelf.Kept {
		sets[i] = l.Labels
	}
	_, varying := summary.SplitLabels(sets)
	t, open := &timelines{Undrawn: shelf.Undrawn}, 0
	for i, l := range shelf.Kept {
		name := l.Labels.Only(varying)
		if name == "" {
			name = cmp.Or(l.Title, "from the start")
		} else {
			name = strings.TrimSuffix(name+": "+l.Title, ": ")
		}
		drawn := timeline{Name: name, Index: len(p.Lanes), Undrawn: l.Undrawn}
		if open < openTimelines && (i == 0 || l.Eventful() || !l.Slots && len(shelf.Kept) <= openTimelines) {
			drawn.Open, open = true, open+1
		}
		t.Drawn, p.Lanes = append(t.Drawn, drawn), append(p.Lanes, l)
	}
	return t
}
