package textreport

import (
	"bufio"
	"slices"
	"strings"

	"github.com/mattn/go-runewidth"

	"github.com/hilbench/hilbench/reports/internal/table"
)

// pageWidth is the number of columns that a report fits, unless its labels are very long.
const pageWidth = 100

// page lays text out. All text passes through table.Printable.
type page struct {
	out *bufio.Writer
	// ruler measures alike in every locale, so that a report depends on the run alone.
	ruler runewidth.Condition
	// thin means that a thin percentile has been printed.
	thin bool
}

func (p *page) line(text string) {
	_, _ = p.out.WriteString(strings.TrimRight(table.Printable(text), " ") + "\n") // Flush reports errors.
}

// paragraph wraps text after a lead, under which its further lines are indented.
func (p *page) paragraph(lead, text string) {
	line, indent := lead, strings.Repeat(" ", p.ruler.StringWidth(lead))
	used := len(indent)
	for i, word := range strings.Fields(text) {
		width := p.ruler.StringWidth(table.Printable(word))
		if i > 0 && used+1+width > pageWidth {
			p.line(line)
			line, used = indent, len(indent)
		} else if i > 0 {
			line, used = line+" ", used+1
		}
		line, used = line+word, used+width
	}
	p.line(line)
}

// grid returns the header and the rows of a table as lines of one width.
func (p *page) grid(t *table.Table) []string {
	lines := make([]string, len(t.Rows)+1)
	for column, header := range t.Header {
		cells := []string{table.Printable(header)}
		for _, row := range t.Rows {
			cells = append(cells, table.Printable(row[column]))
		}
		marked := func(cell string) bool { return strings.HasSuffix(cell, table.ThinMark) }
		hasMarks := t.Numeric[column] && slices.ContainsFunc(cells, marked)
		width := 0
		for i, cell := range cells {
			if hasMarks && !marked(cell) {
				cells[i] += " " // Digits line up, and the mark hangs out.
			}
			width = max(width, p.ruler.StringWidth(cells[i]))
		}
		for i, cell := range cells {
			if t.Numeric[column] {
				lines[i] += "  " + p.ruler.FillLeft(cell, width)
			} else {
				lines[i] += "  " + p.ruler.FillRight(cell, width)
			}
		}
	}
	return lines
}

func (p *page) fits(t *table.Table) bool { return p.ruler.StringWidth(p.grid(t)[0]) <= pageWidth }

// table prints a table. One that is too wide goes on below, with its columns of text repeated
// in the rows that have more to show.
func (p *page) table(t *table.Table) {
	lead := slices.Index(t.Numeric, true)
	end := len(t.Header)
	for lead >= 0 && end > lead+1 && !p.fits(columns(t, lead, lead, end)) {
		end--
	}
	if end < len(t.Header) && p.fits(columns(t, lead, lead, end)) {
		p.table(columns(t, lead, lead, end))
		p.line("")
		rest := columns(t, lead, end, len(t.Header))
		rest.Rows = slices.DeleteFunc(rest.Rows, func(row []string) bool { return strings.Join(row[lead:], "") == "" })
		p.table(rest)
		return
	}
	for _, line := range p.grid(t) {
		p.line(line)
	}
	for _, row := range t.Rows {
		for i, cell := range row {
			p.thin = p.thin || t.Numeric[i] && strings.HasSuffix(cell, table.ThinMark)
		}
	}
}

// columns returns the first lead columns of t, and those from one index up to another.
func columns(t *table.Table, lead, from, to int) *table.Table {
	part := &table.Table{
		Header:  slices.Concat(t.Header[:lead], t.Header[from:to]),
		Numeric: slices.Concat(t.Numeric[:lead], t.Numeric[from:to]),
	}
	for _, row := range t.Rows {
		part.Rows = append(part.Rows, slices.Concat(row[:lead], row[from:to]))
	}
	return part
}
