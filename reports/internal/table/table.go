// Package table words a summary as tables and sentences, which the text,
// Markdown and HTML reports each lay out in their own way.
package table

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Table is a grid of unescaped text.
type Table struct {
	Header []string
	// Numeric says which columns are aligned to the right.
	Numeric []bool
	Rows    [][]string
}

// column appends a column whose cell in row i is cell(i).
func (t *Table) column(header string, numeric bool, cell func(i int) string) {
	t.Header, t.Numeric = append(t.Header, header), append(t.Numeric, numeric)
	for i := range t.Rows {
		t.Rows[i] = append(t.Rows[i], cell(i))
	}
}

func withRows(n int) *Table { return &Table{Rows: make([][]string, n)} }

func (t *Table) add(row ...string) { t.Rows = append(t.Rows, row) }

// Drop removes the last column with the given header, if it holds numbers.
func (t *Table) Drop(header string) {
	for i, h := range slices.Backward(t.Header) {
		if h == header && t.Numeric[i] {
			t.Header, t.Numeric = slices.Delete(t.Header, i, i+1), slices.Delete(t.Numeric, i, i+1)
			for r := range t.Rows {
				t.Rows[r] = slices.Delete(t.Rows[r], i, i+1)
			}
			return
		}
	}
}

// None stands for a value that does not exist.
const None = "-"

// ThinMark follows a thin percentile, and ThinLegend explains it.
const (
	ThinMark   = "*"
	ThinLegend = "* fewer than ten samples lie beyond this percentile: take more before relying on it"
)

// Scale is a unit of time for a table or a chart.
type Scale struct {
	Name string
	Ns   float64
	// Decimals is the least number of decimals, as far as there are nanoseconds to show.
	Decimals int
}

// ScaleFor returns the unit in which a typical value reads best.
func ScaleFor(ns float64) Scale {
	switch ns = math.Abs(ns); {
	case ns >= 1e10:
		return Scale{Name: "s", Ns: 1e9}
	case ns >= 1e7:
		return Scale{Name: "ms", Ns: 1e6}
	case ns >= 1e3:
		return Scale{Name: "µs", Ns: 1e3}
	}
	return Scale{Name: "ns", Ns: 1}
}

// Format prints nanoseconds in this unit: to four digits, or to the nanosecond
// if that is fewer, and never as 0 unless they are.
func (s Scale) Format(ns float64) string {
	v := ns / s.Ns
	if v == 0 {
		return "0"
	}
	decimals := min(max(3-int(math.Floor(math.Log10(math.Abs(v)*1.00005))), s.Decimals), int(math.Round(math.Log10(s.Ns))))
	if math.Abs(ns) < 10 && ns != math.Trunc(ns) {
		decimals += 2
	}
	return strconv.FormatFloat(v, 'f', decimals, 64)
}

// Tick prints a round number of nanoseconds briefly, as 20µs.
func Tick(ns float64) string {
	if ns == 0 {
		return "0"
	}
	scale := Scale{Name: "ns", Ns: 1}
	for _, larger := range []Scale{{Name: "µs", Ns: 1e3}, {Name: "ms", Ns: 1e6}, {Name: "s", Ns: 1e9}} {
		if math.Abs(ns) >= larger.Ns {
			scale = larger
		}
	}
	return strconv.FormatFloat(math.Round(ns)/scale.Ns, 'f', -1, 64) + scale.Name
}

// Printable spells out the characters that would act on a terminal or reorder a line.
func Printable(text string) string {
	acts := func(r rune) bool {
		return unicode.IsControl(r) || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
	}
	if !strings.ContainsFunc(text, acts) {
		return text
	}
	var out strings.Builder
	for _, r := range text {
		if acts(r) {
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}
