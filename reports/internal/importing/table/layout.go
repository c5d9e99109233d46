package table

import (
	"bytes"
	"slices"
)

// row is one of the first lines, split at a delimiter.
type row struct {
	cells [][]byte
	// comment says that the line starts with # or "; ". The first can be a header; neither is data.
	comment bool
}

func (r row) hasNumber() bool { return !r.comment && slices.ContainsFunc(r.cells, isNumeric) }

// layout is how the first lines read with one delimiter.
type layout struct {
	delimiter byte
	rows      []row
	// numeric has an element for each column of the data.
	numeric []bool
	// score counts the lines that can be data.
	score int
	// The indexes in rows of the header and the units, or -1, and of the first row of data.
	header, units, data int
}

func newLayout(lines []line, delimiter byte) *layout {
	l := &layout{delimiter: delimiter, header: -1, units: -1}
	var candidates []row
	for _, line := range lines {
		text, comment := bytes.CutPrefix(bytes.TrimLeft(line.text, " "), []byte("# "))
		r := row{cells: split(nil, text, delimiter), comment: comment}
		if delimiter != ';' && bytes.HasPrefix(text, []byte("; ")) {
			r = row{comment: true}
		}
		l.rows = append(l.rows, r)
		isGrouped := delimiter == oneColumn && len(bytes.Fields(text)) > 1 && isDigit(text[len(text)-1]) && !looksLikeDate(text)
		if r.hasNumber() && (len(r.cells) > 1 || delimiter == oneColumn && !isGrouped) {
			candidates = append(candidates, r)
		}
	}
	l.score = len(candidates)
	if l.findNumericColumns(candidates[len(candidates)/2:]); slices.Contains(l.numeric, true) {
		l.findHeader()
	} else {
		l.score = 0
	}
	return l
}

// findNumericColumns lets rows that are well past any title vote.
func (l *layout) findNumericColumns(rows []row) {
	type count struct{ numbers, losses, texts int }
	var votes []count
	for _, r := range rows {
		for i, cell := range filled(r.cells) {
			if i == len(votes) {
				votes = append(votes, count{})
			}
			switch {
			case isNumeric(cell):
				votes[i].numbers++
			case isLost(cell):
				votes[i].losses++
			case !IsBlank(cell):
				votes[i].texts++
			}
		}
	}
	for _, v := range votes {
		l.numeric = append(l.numeric, 2*v.numbers > v.texts || v.losses > 0 && v.texts == 0)
	}
}

// isData reports whether the row has numbers, and nothing else, where the data has them.
func (l *layout) isData(r row) bool {
	found := false
	for i, cell := range r.cells[:min(len(r.cells), len(l.numeric))] {
		switch {
		case !l.numeric[i] || IsBlank(cell):
		case isNumeric(cell) || isLost(cell):
			found = true
		default:
			return false
		}
	}
	return found && !r.comment
}

// isKnownHeader reports whether the row has a header's word or unit above numbers.
func (l *layout) isKnownHeader(r row) bool {
	for i, cell := range r.cells[:min(len(r.cells), len(l.numeric))] {
		if l.numeric[i] && !isNumeric(cell) && newColumn(string(cell)).isKnown() {
			return len(filled(r.cells)) >= min(2, len(l.numeric))
		}
	}
	return false
}

func (l *layout) mayBeHeader(r row) bool {
	return l.isKnownHeader(r) || len(filled(r.cells)) >= min(2, len(l.numeric)) && !slices.ContainsFunc(r.cells, isNumeric)
}

// isUnits reports whether the row gives the units of the row above it.
func (l *layout) isUnits(r, above row) bool {
	return l.mayBeHeader(above) && len(filled(r.cells)) <= len(filled(above.cells)) &&
		slices.ContainsFunc(r.cells, func(cell []byte) bool { return isUnit(unbracket(cell)) && !isNumeric(cell) }) &&
		!slices.ContainsFunc(r.cells, func(cell []byte) bool { return newColumn(string(cell)).isLatency() })
}

func unbracket(cell []byte) string {
	return string(bytes.TrimPrefix(bytes.Trim(cell, "[]() "), []byte("in ")))
}

// findHeader looks back from the first row of data, past a title or an instrument's settings.
func (l *layout) findHeader() {
	l.data = max(slices.IndexFunc(l.rows, l.isData), 0)
	if !slices.ContainsFunc(l.rows[:l.data], l.isKnownHeader) {
		// What looks like data may be a setting above the header, such as "Samples,1000".
		near := l.rows[:min(len(l.rows), l.data+50)]
		if i := slices.IndexFunc(near, func(r row) bool { return l.isKnownHeader(r) && !r.hasNumber() && !r.comment }); i >= 0 {
			l.data = i + 1 + max(slices.IndexFunc(l.rows[i+1:], l.isData), 0)
		}
	}
	for i := l.data - 1; i >= 0 && l.header < 0; i-- {
		switch r := l.rows[i]; {
		case i > 0 && l.isUnits(r, l.rows[i-1]):
			l.header, l.units = i-1, i
		case l.isKnownHeader(r):
			l.header = i
		case i > 0 && l.isKnownHeader(l.rows[i-1]) && !l.rows[i-1].comment && len(l.numeric) > 1:
			// This is a faulty first row, which must not pass for the header.
		case l.mayBeHeader(r):
			l.header = i
		}
	}
	if l.header >= 0 {
		l.data = max(l.header, l.units) + 1
	}
}

// chooseLayout tries the delimiters, from the least to the most likely to occur within a cell.
// It reports whether commas could be either delimiters or decimal marks.
func chooseLayout(lines []line, decimal byte) (best *layout, ambiguous bool) {
	for _, delimiter := range []byte{'\t', ';', '|', oneColumn, ',', ' '} {
		if l := newLayout(lines, delimiter); best == nil || l.score > 2*best.score {
			best = l
		}
	}
	if best.delimiter != oneColumn || best.score == 0 {
		return best, false
	}
	commas := newLayout(lines, ',')
	switch {
	case commas.score == 0:
		return best, false
	case commas.header < 0 && best.header < 0 && decimal == '.':
		return commas, false
	case commas.header < 0 && best.header < 0:
		return best, decimal == 0
	case commas.header < 0, commas.header < best.header && len(commas.rows[best.header].cells) < 2:
		return best, false
	}
	header := filled(commas.rows[commas.header].cells)
	if len(header) == 2 && isUnit(string(header[1])) && newColumn(string(header[0])).isLatency() { // "latency, us"
		return best, false
	}
	return commas, false
}
