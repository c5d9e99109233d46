package comparereport

import (
	"io"
	"strings"
	"unicode"

	"github.com/hilbench/hilbench/reports/internal/comparison"
	"github.com/hilbench/hilbench/reports/internal/markdownreport"
)

// Markdown writes GitHub's flavour.
func Markdown(w io.Writer, r *comparison.Result) error {
	var out strings.Builder
	out.WriteString("## " + markdownreport.Escape(title(r)) + "\n")
	for _, s := range sections(r) {
		out.WriteString("\n### " + markdownreport.Escape(s.Title) + "\n")
		if len(s.Sentences) > 0 {
			out.WriteString("\n")
		}
		for _, text := range s.Sentences {
			out.WriteString("- " + item(text) + "\n")
		}
		if s.Table == nil {
			continue
		}
		out.WriteString("\n")
		for i, row := range append([][]string{s.Table.Header}, s.Table.Rows...) {
			rule := ""
			for column, cell := range row {
				out.WriteString("| " + markdownreport.Escape(cell) + " ")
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

// item escapes text that opens a list item, where "- x" or "1. x" would open another.
func item(text string) string {
	text = markdownreport.Escape(strings.TrimSpace(text))
	if rest := strings.TrimLeftFunc(text, unicode.IsDigit); rest != "" && strings.ContainsRune("+-.)", rune(rest[0])) {
		return text[:len(text)-len(rest)] + `\` + rest
	}
	return text
}
