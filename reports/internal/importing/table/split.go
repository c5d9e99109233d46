package table

import "bytes"

// oneColumn is the delimiter of a table that has none.
const oneColumn = '\n'

// split appends the trimmed cells of a line to cells. A space as the delimiter means any run of blanks.
func split(cells [][]byte, line []byte, delimiter byte) [][]byte {
	if delimiter == ' ' {
		return splitAtBlanks(cells, line)
	}
	start := 0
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
