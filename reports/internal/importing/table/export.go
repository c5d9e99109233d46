package table

import (
	"slices"
	"strings"
)

// isOurExport reports whether the table is a run's CSV export, given the column of its values.
func (t *Table) isOurExport(value int) bool {
	return t.Columns[value].Header == "value_ns" && slices.ContainsFunc(t.Columns, func(c Column) bool { return c.Header == "flags" })
}

// metricChoice picks the rows of one metric. Our export does not say which is the main one, that limits and comparisons are about.
type metricChoice struct {
	*Table
	// column names each row's metric, or is -1.
	column int
	// name is that of --metric, or else that of the first row. It is empty if neither gives one.
	name          string
	taken, others int
}

func newMetricChoice(t *Table, value int) *metricChoice {
	m := &metricChoice{Table: t, column: -1, name: t.out.Metric}
	if t.isOurExport(value) {
		m.column = slices.IndexFunc(t.Columns, func(c Column) bool { return c.is("metric") })
	}
	return m
}

// leavesOut reports whether the current row is of another metric than --metric asks for.
func (m *metricChoice) leavesOut() (bool, error) {
	if m.column < 0 {
		return false, nil
	}
	switch cell := m.cells[m.column]; {
	case len(cell) == 0, string(cell) == m.name:
	case m.out.Metric != "":
		m.others++
		return true, nil
	case m.name != "":
		return false, m.Errorf("it holds several metrics, such as %.40q and %.40q: choose one with --metric", m.name, cell)
	default:
		if m.name = string(cell); strings.Trim(m.name, "abcdefghijklmnopqrstuvwxyz0123456789_") != "" {
			return false, m.Errorf("%.40q is no name of a metric, such as round_trip: correct it", cell)
		}
	}
	m.taken++
	return false, nil
}

func (m *metricChoice) finish() error {
	switch {
	case m.others == 0:
	case m.taken == 0:
		return m.in.Errorf("--metric: no row has %q in its metric column", m.name)
	default:
		m.out.Warn("%d rows of other metrics than %s are left out", m.others, m.name)
	}
	return nil
}
