package table

import (
	"bytes"
	"slices"
)

// phrase is room for the words of a short cell.
type phrase [24]byte

// fold returns a cell in lower case, with spaces between its words and no closing punctuation.
// It returns nothing for a cell that does not fit.
func (p *phrase) fold(cell []byte) []byte {
	for n := len(cell); n > 0 && (cell[n-1] == ':' || cell[n-1] == '.' || cell[n-1] == '!'); n-- {
		cell = cell[:n-1]
	}
	if len(cell) > len(p) {
		return nil
	}
	for i, b := range cell {
		switch {
		case 'A' <= b && b <= 'Z':
			b += 'a' - 'A'
		case b == '_' || b == '-':
			b = ' '
		}
		p[i] = b
	}
	return p[:len(cell)]
}

// isLost reports whether a cell says that no answer came.
func isLost(cell []byte) bool {
	switch string(new(phrase).fold(cell)) {
	case "lost", "loss", "drop", "dropped", "timeout", "time out", "timed out", "timedout", "request timeout", "request timed out",
		"no reply", "no answer", "no response", "unreachable":
		return true
	}
	return false
}

func isAnswered(cell []byte) bool {
	switch string(new(phrase).fold(cell)) {
	case "ok", "success", "received", "reply", "answered":
		return true
	}
	return false
}

// isLossLine reports whether a line only says that no answer came, as a script or ping prints in place of a row.
func isLossLine(text []byte) bool {
	const ping = "request timeout for "
	if len(text) == 0 || isDigit(text[0]) || isDigit(text[len(text)-1]) && text[0]|0x20 != 'r' {
		return false
	}
	text = bytes.Trim(text, " \t,;|\"")
	return isLost(text) || len(text) > len(ping) && bytes.EqualFold(text[:len(ping)], []byte(ping))
}

// mentionsLoss reports whether a line that is left out may stand for probes without an answer.
func mentionsLoss(text []byte) bool {
	text = bytes.ToLower(text)
	return slices.ContainsFunc([]string{"lost", "loss", "drop", "timeout", "timed out", "unreachable", "no reply", "no answer", "no response"},
		func(word string) bool { return bytes.Contains(text, []byte(word)) })
}

// isStatus reports whether the first rows show a column that only says whether each row was answered.
func isStatus(c Column, distinct map[string]bool) bool {
	answered, lost := false, false
	for cell := range distinct {
		switch cell := []byte(cell); {
		case isAnswered(cell):
			answered = true
		case isLost(cell):
			lost = true
		case !IsBlank(cell):
			return false
		}
	}
	return answered || lost && (distinct[""] || c.namesStatus())
}
