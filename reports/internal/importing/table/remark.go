package table

import (
	"bytes"
	"slices"
)

// lineCount counts lines of one kind, and keeps the number of the first.
type lineCount struct{ count, first int }

func (c *lineCount) add(number int) {
	if c.count++; c.count == 1 {
		c.first = number
	}
}

func (c lineCount) plus(other lineCount) lineCount {
	if c.count == 0 {
		return other
	}
	return lineCount{count: c.count + other.count, first: min(c.first, other.first)}
}

// isNotData reports whether a row is a comment, a repeated header, a remark or a total.
func (t *Table) isNotData(cells [][]byte) bool {
	for _, heading := range t.headings {
		if len(heading) == len(cells) && slices.EqualFunc(heading, cells, bytes.EqualFold) {
			return true
		}
	}
	first := cells[0]
	if len(first) <= 1 && len(cells) > 1 && !slices.ContainsFunc(cells, func(cell []byte) bool { return len(bytes.Trim(cell, "-")) > 0 }) {
		return true // a units row without units
	}
	if len(first) == 0 || first[0] < 'A' && first[0] != '#' {
		return false
	}
	if first[0] == '#' && (len(first) == 1 || first[1] == ' ') {
		return true
	}
	isRemark := len(t.cells) == 1 && len(t.Columns) > 1 || !t.hasTitles && len(cells) == 1 && len(t.Columns) > 2 && !t.Columns[0].Numeric ||
		first[0] == '#' && t.Columns[0].Numeric && !IsBlank(first) && !bytes.ContainsAny(first, "!?") // but not #DIV/0!
	if isRemark || !t.hasTitles && isTotal(first) {
		t.skip()
		return true
	}
	return false
}

// skip notes that the current line is left out.
func (t *Table) skip() {
	t.skipped.add(t.current.number)
	if t.readsLosses && mentionsLoss(t.current.text) {
		t.skippedLosses.add(t.current.number)
	}
}

func (t *Table) reportSkipped() {
	if s := t.skipped; s.count > 0 {
		t.out.Warn("%d lines of text or totals among the rows are left out, the first at line %d", s.count, s.first)
	}
	if s := t.skippedLosses; s.count > 0 {
		t.out.Doubt("%d lines that are left out mention losses, which are not counted, the first at line %d: "+
			"remove them, or give each loss a row that says lost", s.count, s.first)
	}
	t.skipped, t.skippedLosses = lineCount{}, lineCount{}
}
