package table

import (
	"bytes"
	"slices"
)

// isTotal reports whether a cell names a result of other rows, and is unlikely to be a label.
func isTotal(cell []byte) bool {
	name := new(phrase).fold(cell)
	switch string(name) {
	case "total", "totals", "subtotal", "sum", "average", "mean", "stddev", "stdev", "std dev", "standard deviation",
		"summe", "gesamt", "gesamtergebnis", "mittelwert", "somme", "moyenne":
		return true
	}
	return bytes.HasSuffix(name, []byte(" total"))
}

// mayBeTotal reports whether a cell names a result of other rows, or else is a label, as in load=max.
func mayBeTotal(cell []byte) bool {
	switch string(new(phrase).fold(cell)) {
	case "min", "max", "minimum", "maximum", "median", "avg", "std", "count", "anzahl", "range", "jitter", "p50", "p90", "p95", "p99", "p99.9":
		return true
	}
	return false
}

// counter is a column that may number or time the rows.
type counter struct {
	column int
	// rows counts those that it has numbered, and is -1 once it has shown that it does not. It is believed from enough rows on.
	rows, enough int
	// byContent says that its name tells nothing, so each number must be one above last.
	byContent bool
	last      uint64
}

// footer tells a spreadsheet's rows of results from the samples above them.
type footer struct {
	*Table
	// value and labels are columns.
	value    int
	labels   []int
	counters []counter
	// title is the first column but that of the values, or -1.
	title int
	// titleIsLabel says that the rows are sorted by it, and titleChosen that --label-columns asks for that.
	titleIsLabel, titleChosen bool

	// Of the rows so far: the line of the last, their number, and how many had a title.
	lastLine, rows, titled int
	// lastTitle is that of the row before, if it was left out for it.
	lastTitle []byte
	// unnamed are the rows that were left out without a known title, and amongSamples those of them that a sample follows.
	unnamed, amongSamples lineCount

	sum, count int64
	// sumLine is that of the last value, if it is the sum of those before.
	sumLine int
}

func newFooter(l *latencies, labelsChosen bool) *footer {
	f := &footer{Table: l.Table, value: l.value, labels: l.labels, title: -1}
	for i, c := range l.Columns {
		if i == l.value {
			continue
		}
		if f.title < 0 {
			f.title, f.titleIsLabel = i, slices.Contains(l.labels, i)
			f.titleChosen = f.titleIsLabel && labelsChosen
		}
		switch {
		case labelsChosen && slices.Contains(l.labels, i):
		case c.numbersRows(), c.timesRows(), i == l.time:
			f.counters = append(f.counters, counter{column: i, enough: 2})
		case i == f.title:
			f.counters = append(f.counters, counter{column: i, enough: 3, byContent: true})
		}
	}
	return f
}

// leavesOut judges the current row, which must be no loss.
func (f *footer) leavesOut() (bool, error) {
	if f.title < 0 {
		return false, nil
	}
	title := f.cells[f.title]
	if len(f.lastTitle) > 0 && bytes.EqualFold(title, f.lastTitle) && f.titleIsLabel {
		return false, f.Errorf("%.40q could be a label or a result of the rows above: name its column in --label-columns, or remove these rows", title)
	}
	f.lastTitle = f.lastTitle[:0]
	switch {
	case f.hasResultTitle(title):
		f.lastTitle = append(f.lastTitle, title...)
	case f.lacksNumber(), len(title) == 0 && f.rows >= 2 && f.titled == f.rows && f.hasOnlyValue():
		if !slices.ContainsFunc(f.cells, isTotal) && !IsBlank(f.cells[f.value]) {
			f.unnamed.add(f.current.number)
		}
	default:
		f.keep(title)
		return false, nil
	}
	f.skip()
	return true, nil
}

// hasResultTitle reports whether the row is titled like Min, and is set apart from the rows above.
func (f *footer) hasResultTitle(title []byte) bool {
	if f.rows == 0 || f.titleChosen || len(title) == 0 || isDigit(title[0]) {
		return false
	}
	isApart := f.Columns[f.title].varies || f.Columns[f.title].Numeric || f.current.number > f.lastLine+1 ||
		len(f.labels) > 1 && len(f.cells[f.labels[1]]) == 0
	return isApart && mayBeTotal(title)
}

func startsNumber(cell []byte) bool { return len(cell) > 0 && isDigit(cell[0]) || isNumeric(cell) }

// lacksNumber reports whether the row has text or nothing in a column that has numbered every row.
func (f *footer) lacksNumber() bool {
	for _, c := range f.counters {
		if c.rows >= c.enough && !startsNumber(f.cells[c.column]) {
			return true
		}
	}
	return false
}

func (f *footer) hasOnlyValue() bool {
	for i, cell := range f.cells {
		if (len(cell) > 0) != (i == f.value) {
			return false
		}
	}
	return true
}

// keep learns from a row that is a sample.
func (f *footer) keep(title []byte) {
	f.lastLine, f.amongSamples = f.current.number, f.unnamed
	if f.rows++; len(title) > 0 {
		f.titled++
	}
	for i := range f.counters {
		c := &f.counters[i]
		if c.rows < 0 {
			continue
		}
		cell := f.cells[c.column]
		counts := startsNumber(cell)
		if c.byContent {
			n, rest, _ := scanNumber(cell)
			counts = counts && len(rest) == 0 && n.isPlainWhole() && (c.rows == 0 || n.Digits == c.last+1)
			c.last = n.Digits
		}
		if c.rows++; !counts {
			c.rows = -1
		}
	}
}

// addLoss notes a row that is a loss. It takes up a row number, even if it shows none.
func (f *footer) addLoss() {
	f.lastLine = f.current.number
	for i := range f.counters {
		f.counters[i].last++
	}
}

// addValue watches for a sum that nothing sets apart, as in a table of one column. Each value may have been rounded by half a nanosecond.
func (f *footer) addValue(ns int64) {
	const enoughRows = 10
	f.sumLine = 0
	if f.count >= enoughRows && ns > 2*f.count && max(ns-f.sum, f.sum-ns) <= f.count/2 {
		f.sumLine = f.current.number
	}
	f.sum, f.count = f.sum+ns, f.count+1
}

func (f *footer) report() {
	if s := f.amongSamples; s.count > 0 {
		f.out.Doubt("%d rows that lack the number, time or label of the others are left out, the first at line %d, but samples follow: "+
			"complete those rows, or remove them", s.count, s.first)
	}
	if f.sumLine > 0 {
		f.out.Doubt("the last value, in line %d, is the sum of the others: remove it if it is no sample", f.sumLine)
	}
}
