package table

import (
	"slices"

	"github.com/hilbench/hilbench/reports/internal/summary"
)

// PublishedLegend explains the table of Published, for the rows of one step.
func PublishedLegend(rows []summary.Published) string {
	return "Ours is from this run. Published is quoted from " + rows[0].Source + ", and is not judged."
}

// Published sets a step's results beside the figures that its suite quotes.
func Published(rows []summary.Published) *Table {
	sets := make([]summary.Labels, len(rows))
	for i, row := range rows {
		sets[i] = row.Labels
	}
	_, varying := summary.SplitLabels(sets)
	for _, row := range rows {
		varying = append(varying, row.Where...)
	}
	slices.Sort(varying)
	t := labelled(slices.Compact(varying), len(rows), func(i int) summary.Labels { return sets[i] })
	t.column("result", false, func(i int) string { return rows[i].Of })
	t.column("ours", true, func(i int) string {
		if rows[i].Ours == nil {
			return None
		}
		return rows[i].Unit.Format(*rows[i].Ours)
	})
	t.column("published", false, func(i int) string { return rows[i].Published })
	return t
}
