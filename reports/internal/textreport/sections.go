package textreport

import (
	"bufio"
	"io"

	"github.com/hilbench/hilbench/reports/internal/table"
)

// WriteSections prints a report that is only sentences and tables.
func WriteSections(w io.Writer, sections []table.Section) error {
	p := &page{out: bufio.NewWriter(w)}
	for i, s := range sections {
		if i > 0 {
			p.line("")
		}
		p.paragraph("", s.Title)
		for _, text := range s.Sentences {
			p.paragraph("  - ", text)
		}
		if s.Table != nil {
			for _, line := range p.grid(s.Table) {
				p.line(line)
			}
		}
	}
	return p.out.Flush()
}
