package export

import (
	"maps"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/reports/internal/summary"
)

// SampleColumns names the columns of a sample's row that follow those of its series.
func SampleColumns() []string {
	return []string{"repeat", "round", "sequence", "time_ns", "value_ns", "flags"}
}

// SeriesColumns returns the columns that say which series a row is of, and their cells by the series' id.
func (r *Run) SeriesColumns() (names []string, cells map[uint32][]string) {
	all := summary.Labels{}
	for _, s := range r.Series {
		maps.Copy(all, s.Labels)
	}
	keys, cells := all.Keys(), map[uint32][]string{}
	for _, s := range r.Series {
		cells[s.ID] = withValues([]string{s.Step, s.Metric, s.Method}, s.Labels, keys)
	}
	return withKeys([]string{"step", "metric", "method"}, keys, SampleColumns()), cells
}

// TraceColumns is SeriesColumns for traces, whose rows also have time_s, repeat and the signals.
func (r *Run) TraceColumns(signals []string) (names []string, cells map[uint32][]string) {
	all := summary.Labels{}
	for _, t := range r.Traces {
		maps.Copy(all, t.Labels)
	}
	keys, cells := all.Keys(), map[uint32][]string{}
	for _, t := range r.Traces {
		cells[t.ID] = withValues([]string{t.Step}, t.Labels, keys)
	}
	return withKeys([]string{"step"}, keys, append([]string{"time_s", "repeat"}, signals...)), cells
}

// withKeys appends a column for each key, with "label_" before one whose name
// is in use. SQL engines ignore the case of names, and so does this.
func withKeys(names, keys, others []string) []string {
	for _, name := range keys {
		same := func(used string) bool { return strings.EqualFold(used, name) }
		for name == "" || slices.ContainsFunc(names, same) || slices.ContainsFunc(others, same) {
			name = "label_" + name
		}
		names = append(names, name)
	}
	return names
}

func withValues(cells []string, labels summary.Labels, keys []string) []string {
	for _, key := range keys {
		cells = append(cells, labels[key])
	}
	return cells
}
