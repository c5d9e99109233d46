package table

import (
	"slices"

	"github.com/hilbench/hilbench/reports/internal/importing/source"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// LatencyColumns returns the columns that are most likely to hold the latency.
func (t *Table) LatencyColumns() []int {
	for _, likely := range []func(Column) bool{
		func(c Column) bool { return c.isLatency() && c.HoldsTime() },
		func(c Column) bool { return c.isLatency() && c.Numeric },
		func(c Column) bool { return len(t.Columns) == 1 && !c.has("timestamp", "logic") },
	} {
		if found := t.undated(likely); len(found) > 0 {
			return found
		}
	}
	// A column that looks like a clock is never chosen, but it does compete: ping calls its result "time".
	timed := t.undated(func(c Column) bool { return c.HoldsTime() && c.Numeric })
	if slices.ContainsFunc(timed, func(i int) bool { return !t.Columns[i].IsTime() && len(t.Columns[i].words) > 0 }) {
		return timed
	}
	return nil
}

// undated returns the columns that match and hold no dates.
func (t *Table) undated(matches func(Column) bool) (found []int) {
	for i, c := range t.Columns {
		if !c.Dates && matches(c) {
			found = append(found, i)
		}
	}
	return found
}

// latencies imports one column of a table.
type latencies struct {
	*Table
	value, time    int
	unit, timeUnit *source.Unit
	// labels are columns.
	labels   []int
	statuses *statuses
	metric   *metricChoice
	series   *seriesSet
	footer   *footer

	// origin is the time of the first row that has one, and at that of the latest.
	origin, at source.Instant
	timed      bool
	blank      int
}

// ReadLatencies imports the table's latency column, as a series for each combination of labels.
func (t *Table) ReadLatencies(o source.Options) error {
	l := &latencies{Table: t}
	for _, choose := range []func(source.Options) error{l.chooseValue, l.chooseTime, l.chooseLabels} {
		if err := choose(o); err != nil {
			return err
		}
	}
	t.readsLosses, t.hasTitles = true, l.value > 0
	l.metric = newMetricChoice(t, l.value)
	l.series, l.footer = newSeriesSet(l), newFooter(l, len(o.LabelColumns) > 0)
	for _, ok := t.Next(); ok; _, ok = t.Next() {
		if err := l.readRow(); err != nil {
			return err
		}
	}
	if err := t.Err(); err != nil {
		return err
	}
	if err := l.metric.finish(); err != nil {
		return err
	}
	if l.blank > 0 {
		t.out.Warn("%d rows have no value in column %q, and count as missing", l.blank, t.Columns[l.value].Header)
	}
	l.statuses.report()
	l.footer.report()
	return l.series.finish()
}

func (l *latencies) chooseValue(o source.Options) (err error) {
	found := l.LatencyColumns()
	switch {
	case o.Column != "":
		if l.value, err = l.Find("--column", o.Column); err != nil {
			return err
		}
	case len(found) == 1:
		l.value = found[0]
	default:
		listing := &source.Listing{File: l.in.Name, What: "columns", Hint: "Say which holds the latency, with --column NAME."}
		for _, c := range l.Columns {
			listing.Items = append(listing.Items, c.Header)
		}
		return listing
	}
	if l.Columns[l.value].Dates {
		return l.in.Errorf("column %.40q holds dates, not latencies", l.Columns[l.value].Header)
	}
	l.unit, err = l.Unit(l.value, o.Unit)
	return err
}

func (l *latencies) chooseTime(o source.Options) (err error) {
	usable := func(i int) bool {
		_, hasUnit := l.Columns[i].TimeUnit()
		return i != l.value && (l.Columns[i].Dates || hasUnit && l.Columns[i].Numeric)
	}
	l.time = -1
	for i, c := range slices.Backward(l.Columns) {
		if c.timesRows() && usable(i) {
			l.time = i
		}
	}
	if o.TimeColumn != "" {
		if l.time, err = l.Find("--time-column", o.TimeColumn); err != nil {
			return err
		}
		if !usable(l.time) {
			return l.in.Errorf("--time-column: column %.40q needs ISO 8601 times, or a unit in its header", o.TimeColumn)
		}
	}
	if l.time >= 0 {
		l.timeUnit, err = l.Unit(l.time, nil)
	}
	return err
}

func (l *latencies) chooseLabels(o source.Options) error {
	for _, name := range o.LabelColumns {
		if name == "none" {
			continue
		}
		i, err := l.Find("--label-columns", name)
		if err != nil {
			return err
		}
		l.labels = append(l.labels, i)
	}
	l.statuses = newStatuses(l.Table, l.value, l.labels)
	isOurExport := l.isOurExport(l.value)
	for i, c := range l.Columns {
		switch {
		case c.status, c.isLossFlag(), isOurExport && c.is("flags", "metric", "method", "repeat", "round", "sequence", "time"):
		case len(o.LabelColumns) > 0, i == l.value, i == l.time, c.timesRows(), c.numbersRows(), !l.HasHeader:
		case c.varies && c.labelKey() != "size", c.isStatistic(), c.Numeric && c.isLatency() && slices.Contains(l.LatencyColumns(), i):
			l.out.Warn("column %q seems to be a measurement, so it is not made a label (see --label-columns)", c.Header)
		default:
			l.labels = append(l.labels, i)
		}
	}
	var keys []string
	for _, given := range l.out.Labels {
		keys = append(keys, given.GetKey())
	}
	for _, i := range l.labels {
		key := l.Columns[i].labelKey()
		if slices.Contains(keys, key) {
			return l.in.Errorf("there would be two labels named %.40q: choose the columns with --label-columns", key)
		}
		keys = append(keys, key)
	}
	return nil
}

func (l *latencies) readRow() error {
	if leftOut, err := l.metric.leavesOut(); leftOut || err != nil {
		return err
	}
	if l.isLoss() {
		l.footer.addUnanswered()
		return l.store(runfolder.Sample{Flags: runfolder.Lost})
	}
	if leftOut, err := l.footer.leavesOut(); leftOut || err != nil {
		return err
	}
	sample := runfolder.Sample{Flags: runfolder.MissingStamp}
	if !IsBlank(l.cells[l.value]) {
		value, err := l.Time(l.value, l.unit)
		if err != nil {
			return err
		}
		sample = runfolder.Sample{Value: value.Sub(source.Instant{})}
		l.footer.addValue(sample.Value)
	}
	switch {
	case l.statuses.flagLost(sample.Value <= 0):
		sample = runfolder.Sample{Flags: runfolder.Lost}
	case sample.Flags == runfolder.MissingStamp:
		l.blank++
	}
	return l.store(sample)
}

func (l *latencies) store(sample runfolder.Sample) (err error) {
	if l.time >= 0 && !IsBlank(l.cells[l.time]) {
		if l.at, err = l.Time(l.time, l.timeUnit); err != nil {
			return err
		}
		if !l.timed {
			l.timed, l.origin = true, l.at
		}
	}
	return l.series.add(l.at.Sub(l.origin), sample)
}

// isLoss reports whether the current row had no answer. Beside a status that says so, a value is a filler such as 0 or the time waited.
func (l *latencies) isLoss() bool {
	cell := l.cells[l.value]
	if IsBlank(cell) {
		return l.lossLine || slices.ContainsFunc(l.cells, isLost)
	}
	return !isDigit(cell[0]) && isLost(cell) || l.statuses.sayLost()
}
