package htmlreport

import (
	"fmt"
	"math"

	"github.com/hilbench/hilbench/internal/units"
	"github.com/hilbench/hilbench/reports/internal/summary"
)

const (
	maxTimelineRows = 32
	// timelineWidth is that of the template's view box.
	timelineWidth = 10_000
)

// timeline draws who held a medium.
type timeline struct {
	Name, From, To string
	Rows           []timelineRow
	MoreRows       int
}

// timelineRow has SVG paths of one sender's frames and collisions.
type timelineRow struct{ Name, Frames, Collisions string }

func timelines(s *summary.Summary, step string) (drawn []timeline) {
	for _, o := range s.Occupancies {
		if o.Step != step {
			continue
		}
		from, to := math.Inf(1), math.Inf(-1)
		for _, h := range o.Holds {
			from, to = min(from, float64(h.GetFromNs())), max(to, float64(h.GetFromNs())+float64(h.GetLengthNs()))
		}
		t := timeline{Name: o.Labels.String(), From: units.FormatNs(from), To: units.FormatNs(to), MoreRows: max(0, len(o.Rows)-maxTimelineRows)}
		for _, name := range o.Rows[:len(o.Rows)-t.MoreRows] {
			t.Rows = append(t.Rows, timelineRow{Name: name})
		}
		scale := timelineWidth / max(to-from, 1)
		for _, h := range o.Holds {
			if h.GetRow() >= uint32(len(t.Rows)) {
				continue
			}
			path := &t.Rows[h.GetRow()].Frames
			if h.GetCollided() {
				path = &t.Rows[h.GetRow()].Collisions
			}
			width := float64(h.GetLengthNs()) * scale
			*path += fmt.Sprintf("M%.0f 0h%.0fv1h%.0fz", (float64(h.GetFromNs())-from)*scale, width, -width)
		}
		drawn = append(drawn, t)
	}
	return drawn
}
