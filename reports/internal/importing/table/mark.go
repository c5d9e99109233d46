package table

import "cmp"

// notation is what a column has shown of how its numbers are written.
type notation struct {
	// mark is the decimal mark that a cell or --decimal shows, or 0.
	mark byte
	// ungrouped says that a whole number of 1000 or more has no separator.
	ungrouped bool
	// whole and threeDecimals say that cells such as 987, and such as 1.234, have been read.
	whole, threeDecimals bool
}

// shownMark returns the decimal mark that the number proves, or 0. Grouping by one mark proves the other.
func (n *number) shownMark() byte {
	switch {
	case n.mark != 0 && !n.ambiguous:
		return n.mark
	case n.separator == '.':
		return ','
	case n.separator == ',':
		return '.'
	}
	return 0
}

func (n *number) isPlainWhole() bool { return n.mark == 0 && n.separator == 0 && n.Exponent == 0 }

// studyMarks learns the decimal marks from the first rows. Where no cell shows one, it assumes the delimiter's usual one.
func (t *Table) studyMarks(rows []row, decimal byte) {
	shown, seen := map[byte]bool{}, map[byte]bool{}
	for i := range t.Columns {
		c := &t.Columns[i]
		for _, r := range rows {
			if i >= len(r.cells) || !c.Numeric || c.Dates || !isNumeric(r.cells[i]) {
				continue
			}
			n, _, _ := scanNumber(r.cells[i])
			seen[n.mark] = true
			c.ungrouped = c.ungrouped || n.isPlainWhole() && n.Digits >= 1000 && r.isSample(t.Columns)
			if mark := n.shownMark(); mark != 0 && c.mark == 0 {
				c.mark, shown[mark] = mark, true
			}
		}
		c.mark = cmp.Or(decimal, c.mark)
	}
	switch {
	case shown['.'] != shown[','] && shown['.'], len(shown) == 0 && t.delimiter != ';' && !seen[',']:
		t.mark = '.'
	case shown['.'] != shown[','], len(shown) == 0 && t.delimiter == ';' && !seen['.']:
		t.mark = ','
	}
	// Those who write decimal commas do not put commas between cells.
	t.markAssumed = len(shown) == 0 && t.delimiter != ','
}

// isSample reports whether the row starts as the data does, unlike a footer such as "Count 1000".
func (r row) isSample(columns []Column) bool { return !columns[0].Numeric || isNumeric(r.cells[0]) }

// number reads the start of a cell of the current row by the column's decimal mark.
func (t *Table) number(column int) (number, []byte, error) {
	c, cell := &t.Columns[column], t.cells[column]
	n, rest, ok := scanNumber(cell)
	if !ok {
		return n, nil, t.notNumber(column)
	}
	mark := cmp.Or(c.mark, t.mark)
	switch shown := n.shownMark(); {
	case shown != 0 && mark != 0 && shown != mark:
		return n, nil, t.Errorf("%.40q in column %.40q has another decimal mark than %q, which the file or --decimal uses", cell, c.Header, mark)
	case shown != 0:
		c.mark = mark
	case n.ambiguous && mark == 0:
		return n, nil, t.Errorf("the mark in %.40q could show decimals or thousands: give --decimal point or --decimal comma", cell)
	case n.ambiguous && n.mark != mark:
		n.Exponent += 3
	case t.markAssumed && c.mark == 0 && !c.ungrouped:
		c.threeDecimals = c.threeDecimals || n.ambiguous
		c.whole = c.whole || n.isPlainWhole() && n.Digits < 1000
		if c.whole && c.threeDecimals {
			return n, nil, t.Errorf("column %.40q has whole numbers beside ones with three digits after a %q, which could show decimals or thousands: "+
				"give --decimal point or --decimal comma", c.Header, mark)
		}
	}
	return n, rest, nil
}
