package table

import (
	"bytes"
	"fmt"
)

// ending is how the first rows end. A last line without a line break is
// compared with it, since editors leave such lines as well as crashes do.
type ending struct {
	rows int
	// The least that any row has: cells, and bytes in its last cell.
	cells, length int
	// tail is the length of the last cell from its decimal mark on, if all rows agree on it.
	tail int
}

func tailLength(cell []byte) int {
	if i := bytes.LastIndexAny(cell, ".,"); i >= 0 {
		return len(cell) - i
	}
	return 0
}

func studyEnding(rows []row) ending {
	e := ending{rows: len(rows)}
	for i, r := range rows {
		last := r.cells[len(r.cells)-1]
		if i == 0 {
			e.cells, e.length, e.tail = len(r.cells), len(last), tailLength(last)
		}
		e.cells, e.length = min(e.cells, len(r.cells)), min(e.length, len(last))
		if tailLength(last) != e.tail {
			e.tail = 0
		}
	}
	return e
}

// isCutOff judges the current row, which has no line break, and warns.
func (t *Table) isCutOff() bool {
	const enoughRows = 5
	e, column := t.ending, len(t.cells)-1
	last := t.cells[column]
	isBroken := column < len(t.Columns) && t.Columns[column].Numeric && !isNumeric(last) && !isLost(last) && (len(last) <= 1 || isDigit(last[0]) || last[0] == '-' || last[0] == '+' || last[0] == '"')
	if t.in.CutOff || len(t.cells) < e.cells || isBroken && e.length > 0 || e.rows >= enoughRows && tailLength(last) < e.tail {
		t.out.CutOff(fmt.Sprintf("in line %d, which is left out (if that line is whole, end it with a line break)", t.current.number))
		return true
	}
	if e.rows >= enoughRows && len(last) < e.length {
		t.out.Warn("line %d has no line break and ends in a short cell, %q: check that the file is not cut off", t.current.number, last)
	}
	return false
}
