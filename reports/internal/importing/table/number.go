package table

import (
	"bytes"
	"math"
	"time"
	"unicode/utf8"

	"github.com/hilbench/hilbench/reports/internal/importing/source"
)

// number is a number as a cell spells it.
type number struct {
	source.Decimal
	// mark is the decimal mark, or 0.
	mark byte
	// ambiguous says that the mark could as well group thousands, as in 1,234.
	ambiguous bool
	// separator is the one that surely groups thousands, or 0.
	separator rune
}

func isDigit(b byte) bool { return b-'0' < 10 }

func digitRun(text []byte) int {
	n := 0
	for n < len(text) && isDigit(text[n]) {
		n++
	}
	return n
}

// take appends the leading digits of text, and counts them. Those past 19 are too fine to matter.
func (n *number) take(text []byte) int {
	for i, b := range text {
		switch {
		case !isDigit(b):
			return i
		case n.Digits <= (math.MaxUint64-9)/10:
			n.Digits = n.Digits*10 + uint64(b-'0')
		default:
			n.Exponent++
		}
	}
	return len(text)
}

// scanNumber reads the number that text starts with, and returns what follows it.
func scanNumber(text []byte) (n number, rest []byte, ok bool) {
	switch {
	case len(text) == 0 || isDigit(text[0]):
	case text[0] == '-' || text[0] == '+':
		n.Negative, text = text[0] == '-', text[1:]
	default:
		text, n.Negative = bytes.CutPrefix(text, []byte("−"))
	}
	whole := n.take(text)
	text = text[whole:]
	mayGroup := whole >= 1 && whole <= 3 && n.Digits > 0
	if mayGroup && len(text) > 3 {
		text = n.takeGroups(text)
	}
	decimals := 0
	if len(text) > 0 && (text[0] == '.' || text[0] == ',') {
		n.mark, decimals = text[0], n.take(text[1:])
		n.Exponent -= decimals
		n.ambiguous = mayGroup && n.separator == 0 && decimals == 3
		text = text[1+decimals:]
	}
	if len(text) > 1 && text[0]|0x20 == 'e' {
		text = n.takeExponent(text)
	}
	return n, text, whole+decimals > 0
}

// takeGroups reads groups of three digits. It leaves a lone one after a point or comma, which may be decimals.
func (n *number) takeGroups(text []byte) []byte {
	separator, size := utf8.DecodeRune(text)
	switch separator {
	case '.', ',', ' ', '\'', '’', '\u00a0', '\u2009', '\u202f':
	default:
		return text
	}
	rest, groups := text, 0
	for bytes.HasPrefix(rest, text[:size]) && digitRun(rest[size:]) == 3 {
		rest, groups = rest[size+3:], groups+1
	}
	markFollows := len(rest) > 0 && (rest[0] == '.' || rest[0] == ',')
	switch {
	case groups == 0, markFollows && rune(rest[0]) == separator:
		return text
	case markFollows:
	case separator == '.' && groups == 3: // an IP address
		return text
	case groups == 1 && (separator == '.' || separator == ','):
		return text
	}
	for i := range groups {
		n.take(text[i*(size+3)+size:])
	}
	n.separator = separator
	return rest
}

func (n *number) takeExponent(text []byte) []byte {
	digits, sign := text[1:], 1
	switch digits[0] {
	case '-':
		digits, sign = digits[1:], -1
	case '+':
		digits = digits[1:]
	}
	var exponent number
	count := exponent.take(digits)
	if count == 0 || count > 3 {
		return text
	}
	n.Exponent += sign * int(exponent.Digits)
	n.ambiguous = false
	return digits[count:]
}

// ParseDecimal reads a number that a program wrote, whose mark is never a thousands separator.
func ParseDecimal(text []byte) (source.Decimal, bool) {
	n, rest, ok := scanNumber(bytes.TrimSpace(text))
	return n.Decimal, ok && len(rest) == 0
}

func looksLikeDate(text []byte) bool {
	return len(text) >= len("2006-01-02T15:04:05") && text[4] == '-' && text[7] == '-'
}

// parseDate reads an ISO 8601 date and time, to the nanosecond. Without a zone it is UTC.
func parseDate(text []byte) (source.Instant, bool) {
	if !looksLikeDate(text) {
		return source.Instant{}, false
	}
	var buffer [48]byte
	date := append(buffer[:0], text...)
	date[10] = 'T'
	for _, layout := range [...]string{time.RFC3339Nano, "2006-01-02T15:04:05", "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05Z07"} {
		if t, err := time.Parse(layout, string(date)); err == nil {
			return source.Instant{Ns: t.UnixNano()}, t.Year() > 1900 && t.Year() < 2100
		}
	}
	return source.Instant{}, false
}

// isNumeric reports whether a cell holds a number, a number with a unit of time, or a date.
func isNumeric(cell []byte) bool {
	if _, rest, ok := scanNumber(cell); ok {
		if _, isUnit := source.ParseUnit(string(bytes.TrimSpace(rest))); isUnit || len(rest) == 0 {
			return true
		}
	}
	_, ok := parseDate(cell)
	return ok
}

// IsBlank reports whether a cell says that it has no value.
func IsBlank(cell []byte) bool {
	if len(cell) > 4 || len(cell) > 0 && isDigit(cell[len(cell)-1]) {
		return false
	}
	switch string(bytes.ToLower(cell)) {
	case "", "-", "–", "x", "na", "n/a", "#n/a", "nan", "null", "none":
		return true
	}
	return false
}
