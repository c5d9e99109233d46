package table

import (
	"bytes"
	"math"
)

// spread is how a column's values are spread over the first rows.
type spread struct {
	// varies says that nearly each row has a value of its own.
	varies bool
	// repeats says that a few values come again and again.
	repeats bool
	// counts says that the values go up one by one, as row numbers do, even if they restart or several series share them.
	counts bool
	// hasDigits says that a cell has a digit.
	hasDigits bool
}

// studySpread also returns the column's distinct cells.
func studySpread(rows []row, column int) (s spread, distinct map[string]bool) {
	const few, many = 32, 200
	distinct = map[string]bool{}
	numbers, low, high := map[uint64]bool{}, uint64(math.MaxUint64), uint64(0)
	var before []byte
	run, longestRun := 0, 0
	for _, r := range rows {
		if column >= len(r.cells) {
			continue
		}
		cell := r.cells[column]
		distinct[string(cell)] = true
		s.hasDigits = s.hasDigits || bytes.ContainsAny(cell, "0123456789")
		if n, rest, ok := scanNumber(cell); ok && len(rest) == 0 && n.isPlainWhole() {
			if run++; !bytes.Equal(cell, before) {
				run = 1
			}
			numbers[n.Digits], low, high = true, min(low, n.Digits), max(high, n.Digits)
			before, longestRun = cell, max(longestRun, run)
		}
	}
	s.varies = len(rows) >= many && len(distinct) > len(rows)/2
	s.repeats = len(distinct) <= min(few, len(rows)/2)
	s.counts = len(numbers) > longestRun && high-low == uint64(len(numbers)-1)
	return s, distinct
}
