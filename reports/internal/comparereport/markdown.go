package comparereport

import (
	"io"
	"strings"

	"github.com/hilbench/hilbench/reports/internal/comparison"
	"github.com/hilbench/hilbench/reports/internal/table"
)

// Markdown writes GitHub's flavour.
func Markdown(w io.Writer, r *comparison.Result) error {
	var out strings.Builder
	out.WriteString("## " + escape(title(r)) + "\n")
	for _, s := range sections(r) {
		out.WriteString("\n### " + escape(s.Title) + "\n")
		if len(s.Sentences) > 0 {
			out.WriteString("\n")
		}
		for _, text := range s.Sentences {
			out.WriteString("- " + escape(text) + "\n")
		}
		if s.Table == nil {
			continue
		}
		out.WriteString("\n")
		for i, row := range append([][]string{s.Table.Header}, s.Table.Rows...) {
			rule := ""
			for column, cell := range row {
				out.WriteString("| " + escape(cell) + " ")
				rule += map[bool]string{false: "|---", true: "|--:"}[s.Table.Numeric[column]]
			}
			if out.WriteString("|\n"); i == 0 {
				out.WriteString(rule + "|\n")
			}
		}
	}
	_, err := io.WriteString(w, out.String())
	return err
}

// escape keeps text from being read as markup.
func escape(text string) string {
	var out strings.Builder
	for _, r := range table.Printable(text) {
		switch {
		case r == '<':
			out.WriteString("&lt;")
		case strings.ContainsRune("\\`*_[]>|&#~$!@", r):
			out.WriteString(`\` + string(r))
		default:
			out.WriteRune(r)
		}
	}
	return out.String()
}
