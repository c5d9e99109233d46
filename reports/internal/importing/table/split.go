package table

import (
	"bytes"
	"encoding/binary"
)

// oneColumn is the delimiter of a table that has none.
const oneColumn = '\n'

// split appends the trimmed cells of a line to cells. A space as the delimiter means any run of blanks.
func split(cells [][]byte, line []byte, delimiter byte) [][]byte {
	if delimiter == ' ' {
		return splitAtBlanks(cells, line)
	}
	start := 0
	if isBare(line) {
		for i, b := range line {
			if b == delimiter {
				cells, start = append(cells, line[start:i]), i+1
			}
		}
		return append(cells, line[start:])
	}
	for i := 0; i < len(line); i++ {
		switch line[i] {
		case delimiter:
			cells, start = append(cells, clean(line[start:i])), i+1
		case '"':
			if len(bytes.TrimSpace(line[start:i])) == 0 {
				i += closingQuote(line[i:])
			}
		}
	}
	return append(cells, clean(line[start:]))
}

// isBare reports whether a line is ASCII without blanks or quotes, so that no cell needs cleaning.
func isBare(line []byte) bool {
	const ones, highBits = 0x0101010101010101, 0x8080808080808080
	if len(line) < 8 {
		return false
	}
	// Eight at a time, the last eight first: a byte up to the quote, less one more than that, has its high bit set.
	word := binary.LittleEndian.Uint64(line[len(line)-8:])
	seen := word | (word - ('"'+1)*ones)
	for ; len(line) > 8; line = line[8:] {
		word = binary.LittleEndian.Uint64(line)
		seen |= word | (word - ('"'+1)*ones)
	}
	return seen&highBits == 0
}

func splitAtBlanks(cells [][]byte, line []byte) [][]byte {
	const longestUnit = 32
	for line = bytes.TrimSpace(line); len(line) > 0; {
		end := 0
		switch line[0] {
		case '"':
			end = closingQuote(line)
		case '(', '[':
			end = max(bytes.IndexAny(line[:min(len(line), longestUnit)], ")]"), 0)
		}
		for end < len(line) && line[end] != ' ' && line[end] != '\t' {
			end++
		}
		if last := len(cells) - 1; last >= 0 && (line[0] == '(' || line[0] == '[') { // a unit belongs to the header before it
			cells[last] = append(bytes.Clone(cells[last]), line[:end]...)
		} else {
			cells = append(cells, clean(line[:end]))
		}
		line = bytes.TrimSpace(line[end:])
	}
	return cells
}

// closingQuote returns the index of the quote that closes the one at text[0], or 0 if none does.
func closingQuote(text []byte) int {
	for i := 1; i < len(text); i++ {
		if text[i] == '"' {
			if i+1 == len(text) || text[i+1] != '"' {
				return i
			}
			i++
		}
	}
	return 0
}

func clean(cell []byte) []byte {
	if n := len(cell); n == 0 || cell[0] > '"' && cell[0] < 0x80 && cell[n-1] > ' ' && cell[n-1] < 0x80 {
		return cell
	}
	cell = bytes.TrimSpace(cell)
	if n := len(cell); n >= 2 && cell[0] == '"' && cell[n-1] == '"' {
		if cell = bytes.TrimSpace(cell[1 : n-1]); bytes.IndexByte(cell, '"') >= 0 {
			cell = bytes.ReplaceAll(cell, []byte(`""`), []byte(`"`))
		}
	}
	return cell
}

// endsInQuotes reports whether a cell opens a quote that the line does not close.
func endsInQuotes(line []byte) bool {
	for from := 0; ; {
		i := bytes.IndexByte(line[from:], '"')
		if i < 0 {
			return false
		}
		i += from
		from = i + 1
		if i == 0 || bytes.IndexByte([]byte(",;\t|"), line[i-1]) >= 0 {
			length := closingQuote(line[i:])
			if length == 0 {
				return true
			}
			from += length
		}
	}
}

// filled returns cells without the empty ones at their end.
func filled(cells [][]byte) [][]byte {
	for len(cells) > 0 && len(cells[len(cells)-1]) == 0 {
		cells = cells[:len(cells)-1]
	}
	return cells
}
