package table

import (
	"bytes"
	"math"
	"slices"

	"github.com/hilbench/hilbench/reports/internal/importing/source"
)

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
	unit     *source.Unit
	// title is the first column but that of the values, or -1.
	title int
	// titleIsLabel says that the rows are sorted by it, and titleChosen that --label-columns asks for that.
	titleIsLabel, titleChosen bool
	// titleCounts says that it surely numbers or times the rows, so that a word in it is no label.
	titleCounts bool

	// Of the rows so far: the line of the last, their number, and how many had a title.
	lastLine, rows, titled int
	// lastTitle is that of the row before, if it was left out for it.
	lastTitle []byte
	// unsure are the rows that were left out but may be samples. Those without a known title join them once a sample follows.
	unsure, untitled lineCount

	// all has the values so far, and group those of the latest unbroken run of samples, which groupEnded says is over.
	all, group tally
	groupEnded bool
	// sumLine is that of the last value, if it is the sum of those before.
	sumLine int
}

func newFooter(l *latencies, labelsChosen bool) *footer {
	f := &footer{Table: l.Table, value: l.value, labels: l.labels, unit: l.unit, title: -1}
	for i, c := range l.Columns {
		if i == l.value {
			continue
		}
		if f.title < 0 {
			f.title, f.titleIsLabel = i, slices.Contains(l.labels, i)
			f.titleChosen = f.titleIsLabel && labelsChosen
			f.titleCounts = !f.titleIsLabel && (c.timesRows() || c.counts && (c.numbersRows() || c.varies))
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
		if !f.titleCounts && !f.isResult(title) {
			f.unsure.add(f.current.number)
		}
	case f.isRemark(title):
		if !f.titleCounts || !f.Columns[f.title].counts {
			f.unsure.add(f.current.number)
		}
	case IsBlank(f.cells[f.value]):
		// A probe without an answer lacks its times too.
		f.addUnanswered()
		return false, nil
	case f.lacksNumber(), len(title) == 0 && f.rows >= 2 && f.titled == f.rows && f.hasOnlyValue():
		f.judgeUntitled(title)
	default:
		f.keep(title)
		return false, nil
	}
	f.groupEnded = true
	f.skip()
	return true, nil
}

// hasResultTitle reports whether the row is titled like Total, or else like Min and is set apart from the rows above.
func (f *footer) hasResultTitle(title []byte) bool {
	switch {
	case len(title) == 0 || isDigit(title[0]):
		return false
	case isTotal(title):
		return !f.titleChosen || f.isResult(title)
	case f.rows == 0 || f.titleChosen:
		return false
	}
	isApart := f.Columns[f.title].varies || f.Columns[f.title].Numeric || f.current.number > f.lastLine+1 ||
		len(f.labels) > 1 && len(f.cells[f.labels[1]]) == 0
	return isApart && mayBeTotal(title)
}

// isRemark reports whether the row has no number at all, and text where the others are numbered or timed.
func (f *footer) isRemark(title []byte) bool {
	return !startsNumber(f.cells[f.value]) && f.Columns[f.title].Numeric && !IsBlank(title) &&
		!slices.ContainsFunc(f.cells, startsNumber) && f.lacksNumber()
}

// judgeUntitled notes how sure it is that a row without a known title is no sample.
func (f *footer) judgeUntitled(title []byte) {
	switch {
	case !f.isResult(title):
		f.unsure.add(f.current.number)
	case !slices.ContainsFunc(f.cells, isTotal):
		f.untitled.add(f.current.number)
	}
}

// isResult reports whether the row's value can be worked out from the values above it.
func (f *footer) isResult(title []byte) bool {
	n, _, err := f.number(f.value)
	if err != nil {
		return false
	}
	c := claim{number: n.Float(), ns: math.NaN(), isQuantile: isQuantile(title)}
	if at, err := f.Time(f.value, f.unit); err == nil {
		c.ns = float64(at.Sub(source.Instant{}))
		c.slack = math.Abs(c.ns) / float64(max(n.Digits, 1)) / 2
	}
	return f.all.gives(c) || f.group.gives(c)
}

func startsNumber(cell []byte) bool { return len(cell) > 0 && isDigit(cell[0]) || isNumeric(cell) }

// lacksNumber reports whether the row has text in a column that has numbered or timed every row, or nothing in the first of them.
func (f *footer) lacksNumber() bool {
	first := true
	for _, c := range f.counters {
		if c.rows < c.enough {
			continue
		}
		if cell := f.cells[c.column]; !startsNumber(cell) && (first || !IsBlank(cell)) {
			return true
		}
		first = false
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
	f.lastLine = f.current.number
	if f.untitled.count > 0 {
		f.unsure, f.untitled = f.unsure.plus(f.untitled), lineCount{}
	}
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

// addUnanswered notes a row that has no value. It takes up a row number, even if it shows none.
func (f *footer) addUnanswered() {
	f.lastLine = f.current.number
	for i := range f.counters {
		f.counters[i].last++
	}
}

// addValue tallies a sample. It also watches for a sum that nothing sets apart, as in a table of one column.
// Each value may have been rounded by half a nanosecond.
func (f *footer) addValue(value int64) {
	const enoughRows = 10
	ns := float64(value)
	f.sumLine = 0
	if f.all.count >= enoughRows && ns > 2*f.all.count && math.Abs(ns-f.all.sum) <= f.all.count/2 {
		f.sumLine = f.current.number
	}
	if f.groupEnded {
		f.group, f.groupEnded = tally{}, false
	}
	f.all.add(ns)
	f.group.add(ns)
}

func (f *footer) report() {
	if s := f.unsure; s.count > 0 {
		f.out.Doubt("%d rows that look like a footer are left out, but may be samples, the first at line %d: "+
			"name their label's column in --label-columns, complete them, or remove them", s.count, s.first)
	}
	if f.sumLine > 0 {
		f.out.Doubt("the last value, in line %d, is the sum of the others: remove it if it is no sample", f.sumLine)
	}
}
