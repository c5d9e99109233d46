// Package table reads delimited text as people and instruments save it, and
// imports a table that has a latency column.
//
// The first lines decide the delimiter, the header, the units row and the
// decimal mark. The rest is streamed.
package table

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/hilbench/hilbench/internal/document"
	"github.com/hilbench/hilbench/internal/textfile"
	"github.com/hilbench/hilbench/reports/internal/importing/source"
)

const (
	// The layout is found from at most this many lines and bytes.
	firstLines, firstBytes = 1000, 256 << 10
	maxColumns             = 4096
)

// ErrNotTable means that a text has no rows of numbers.
var ErrNotTable = errors.New("no rows of numbers")

type line struct {
	text   []byte
	number int
	// last says that the text ends within the line.
	last bool
}

// Table is an open table.
type Table struct {
	Columns []Column
	// Preamble holds the lines above the header.
	Preamble  []string
	HasHeader bool

	in        *source.Input
	out       *source.Output
	lines     *textfile.Lines
	first     []line
	delimiter byte
	// mark is the decimal mark of a column that shows none itself, or 0.
	mark     byte
	headings [][][]byte
	ending   ending

	current line
	cells   [][]byte
	err     error
	// skipped counts the lines of text among the rows, and firstSkipped is the number of one.
	skipped, firstSkipped int
}

// Open reads the first lines of a table and works out its layout.
func Open(in *source.Input, o source.Options, out *source.Output) (*Table, error) {
	t := &Table{in: in, out: out, lines: in.Lines(), delimiter: o.Delimiter}
	if err := t.readFirstLines(); err != nil {
		return nil, err
	}
	var l *layout
	ambiguous := false
	if t.delimiter != 0 {
		l = newLayout(t.first, t.delimiter)
	}
	if l == nil || l.score == 0 {
		l, ambiguous = chooseLayout(t.first, o.Decimal)
	}
	switch {
	case l.score == 0:
		return nil, in.Errorf("%w", ErrNotTable)
	case ambiguous && o.Delimiter == 0:
		return nil, in.Errorf("without a header, its commas could separate columns or mark decimals: give --delimiter comma or --decimal comma")
	case len(l.numeric) > maxColumns:
		return nil, in.Errorf("more than the limit of %d columns", maxColumns)
	}
	t.delimiter, t.HasHeader = l.delimiter, l.header >= 0
	top := l.data
	if t.HasHeader {
		top = l.header
	}
	for _, above := range t.first[:top] {
		t.Preamble = append(t.Preamble, string(above.text))
	}
	t.first = t.first[l.data:]
	t.nameColumns(l)
	rows := l.rows[l.data:]
	t.studyColumns(withNumbers(rows), o.Decimal)
	if n := len(rows); n > 0 && t.first[n-1].last {
		rows = rows[:n-1]
	}
	t.ending = studyEnding(withNumbers(rows))
	return t, nil
}

func withNumbers(rows []row) []row {
	return slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return !r.hasNumber() })
}

func (t *Table) readFirstLines() error {
	for size := 0; len(t.first) < firstLines && (size < firstBytes || len(t.first) < 4); {
		l, ok := t.readLine()
		if !ok {
			break
		}
		if bytes.IndexByte(l.text, 0) >= 0 {
			return t.in.Errorf("%w", ErrNotTable)
		}
		if rest, ok := bytes.CutPrefix(bytes.Trim(l.text, `"`), []byte("sep=")); ok && len(rest) > 0 && len(t.first) == 0 {
			t.delimiter = rest[0] // Excel's hint
		} else if len(bytes.Trim(l.text, " \t,;\"\u00a0")) > 0 {
			l.text = bytes.Clone(l.text)
			t.first, size = append(t.first, l), size+len(l.text)
		}
	}
	return t.Err()
}

// readLine reads a line, or several if a quoted cell spans them.
func (t *Table) readLine() (line, bool) {
	text, ok := t.lines.Next()
	l := line{text: text, number: t.lines.Number}
	for spanned := 0; ok && endsInQuotes(l.text); spanned++ {
		l.text = append(bytes.Clone(l.text), ' ')
		more, goesOn := t.lines.Next()
		if !goesOn && spanned == 0 {
			break
		}
		if l.text = append(l.text, more...); !goesOn || spanned == 100 || len(l.text) > textfile.MaxLine {
			t.current = l
			t.err = t.Errorf("a quote is not closed")
			return l, false
		}
	}
	l.last = t.lines.Unterminated
	return l, ok
}

func (t *Table) nameColumns(l *layout) {
	var header, units [][]byte
	width := len(l.numeric)
	if t.HasHeader {
		header = l.rows[l.header].cells
		t.headings = append(t.headings, filled(header))
		if width = len(filled(header)); t.delimiter == oneColumn {
			width = 1
		}
	}
	if l.units >= 0 {
		units = l.rows[l.units].cells
		t.headings = append(t.headings, filled(units))
	}
	for i := range width {
		c := newColumn(strconv.Itoa(i + 1))
		if t.HasHeader {
			c = newColumn(string(header[i]))
		}
		if i < len(units) && c.Unit == "" {
			c.Unit = unbracket(units[i])
		}
		c.Numeric = i < len(l.numeric) && l.numeric[i]
		t.Columns = append(t.Columns, c)
	}
}

// studyColumns learns from the first rows how numbers are written.
func (t *Table) studyColumns(rows []row, decimal byte) {
	marks, lone := map[byte]bool{}, map[byte]bool{}
	for i := range t.Columns {
		c, distinct := &t.Columns[i], map[string]bool{}
		for _, r := range rows {
			if i >= len(r.cells) {
				continue
			}
			distinct[string(r.cells[i])] = true
			if _, isDate := parseDate(r.cells[i]); isDate {
				c.Dates = c.Numeric
			} else if n, _, _ := scanNumber(r.cells[i]); c.Numeric && n.mark != 0 && isNumeric(r.cells[i]) {
				if lone[n.mark] = true; !n.ambiguous && c.mark == 0 {
					c.mark, marks[n.mark] = n.mark, true
				}
			}
		}
		c.varies = len(rows) >= 200 && len(distinct) > len(rows)/2
		if decimal != 0 {
			c.mark = decimal
		}
	}
	switch {
	case marks['.'] != marks[','] && marks['.'], len(marks) == 0 && t.delimiter != ';' && !lone[',']:
		t.mark = '.'
	case marks['.'] != marks[','], len(marks) == 0 && t.delimiter == ';' && !lone['.']:
		t.mark = ','
	}
}

// Next returns a cell for each column of the next row, valid until the next call.
// It returns false at the end, and on an error.
func (t *Table) Next() ([][]byte, bool) {
	for t.err == nil {
		var ok bool
		if ok = len(t.first) > 0; ok {
			t.current, t.first = t.first[0], t.first[1:]
		} else if t.current, ok = t.readLine(); !ok {
			break
		}
		t.cells = split(t.cells[:0], t.current.text, t.delimiter)
		given := filled(t.cells)
		if len(given) == 0 || t.current.last && t.isCutOff() || t.isNotData(given) {
			continue
		}
		if len(given) > len(t.Columns) {
			t.err = t.Errorf("the row has %d cells, but the table has %d columns; a cell that holds the delimiter needs quotes", len(given), len(t.Columns))
			break
		}
		for len(t.cells) < len(t.Columns) {
			t.cells = append(t.cells, nil)
		}
		return t.cells, true
	}
	if t.skipped > 0 {
		t.out.Warn("%d lines of text or totals among the rows are left out, the first at line %d", t.skipped, t.firstSkipped)
		t.skipped = 0
	}
	return nil, false
}

// isNotData reports whether a row is a comment, a repeated header, a remark or a total.
func (t *Table) isNotData(cells [][]byte) bool {
	for _, heading := range t.headings {
		if len(heading) == len(cells) && slices.EqualFunc(heading, cells, bytes.EqualFold) {
			return true
		}
	}
	first := cells[0]
	if len(first) == 0 || first[0] < 'A' && first[0] != '#' {
		return false
	}
	if first[0] == '#' && !IsBlank(first) && (len(first) == 1 || first[1] == ' ' || t.Columns[0].Numeric) {
		return true
	}
	isTotal := len(first) <= len("average:") && slices.ContainsFunc([]string{"total", "sum", "average", "mean"}, func(word string) bool {
		return bytes.EqualFold(bytes.TrimSuffix(first, []byte(":")), []byte(word))
	})
	isRemark := len(t.cells) == 1 && len(t.Columns) > 1 || len(cells) == 1 && len(t.Columns) > 2 && !t.Columns[0].Numeric
	if isTotal || isRemark {
		if t.skipped++; t.skipped == 1 {
			t.firstSkipped = t.current.number
		}
	}
	return isTotal || isRemark
}

// Err returns the error that ended the rows, if any.
func (t *Table) Err() error { return errors.Join(t.err, t.lines.Err()) }

// Errorf returns an error about the current row.
func (t *Table) Errorf(format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", t.in.Name, t.current.number, fmt.Errorf(format, args...))
}

// Find returns the index of the column that a flag names: by its header, with or without the unit, or by its number.
func (t *Table) Find(flag, name string) (int, error) {
	var headers []string
	for _, c := range t.Columns {
		headers = append(headers, c.Header)
	}
	wanted := newColumn(name)
	for _, matches := range []func(Column) bool{
		func(c Column) bool { return c.Header == name },
		func(c Column) bool { return c.labelKey() == wanted.labelKey() },
		func(c Column) bool { return wanted.Unit == "" && slices.Equal(c.words, wanted.words) },
	} {
		if i := slices.IndexFunc(t.Columns, matches); i >= 0 && slices.ContainsFunc(t.Columns[i+1:], matches) {
			return 0, t.in.Errorf("%s: several columns match %q: give its number instead, counting from 1", flag, name)
		} else if i >= 0 {
			return i, nil
		}
	}
	if n, err := strconv.Atoi(name); err == nil && n >= 1 && n <= len(t.Columns) {
		return n - 1, nil
	}
	return 0, t.in.Errorf("%s: %w", flag, document.Unknown("column", name, headers))
}

// UnitsRow returns the cell of the units row below a column's header, or nothing.
func (t *Table) UnitsRow(column int) []byte {
	if len(t.headings) < 2 || column >= len(t.headings[1]) {
		return nil
	}
	return t.headings[1][column]
}
