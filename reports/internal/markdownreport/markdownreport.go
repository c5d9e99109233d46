// Package markdownreport writes a summary as Markdown for a pull request.
package markdownreport

import (
	"bufio"
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/hilbench/hilbench/reports/internal/summary"
	"github.com/hilbench/hilbench/reports/internal/table"
)

// briefRows is how many rows a table has, unless all are asked for. Comments have a limited size.
const briefRows = 60

type report struct {
	out *bufio.Writer
	all bool
}

// Write writes s. Unless all is set, secondary series and long tables are shortened.
func Write(w io.Writer, s *summary.Summary, all bool) error {
	r := report{bufio.NewWriter(w), all}
	r.block("## %s: %s", table.Heading(s), string(s.Verdict))
	r.block("**%s** (%s) %s", string(s.Verdict), table.Grounds(s), table.Facts(s))
	for _, warning := range s.Warnings {
		r.block("> **Warning:** %s", warning)
	}
	r.table(table.Checks(append(s.Checks(summary.Fail), s.Checks(summary.Inconclusive)...)))
	for _, step := range s.Steps() {
		r.block("### %s", step.Name)
		for i, g := range step.Groups() {
			if !g.Primary && !all && i > 0 {
				r.block("Also %s: %s", g.Metric, table.Digest(g))
				continue
			}
			r.block("Series %s, in %s:", table.Caption(g, s.Labels), table.GroupScale(g).Name)
			r.table(table.Statistics(g, "count", "lost", "min", "mean", "p50", "p99", "p99.9", "max", "jitter", "spread"))
			if _, totals := table.Irregular(g); totals != "" {
				r.block("%s", totals)
			}
			if tail := table.TailSentence(g); tail != "" {
				r.block("%s", tail)
			}
		}
		figures, notes := table.Figures(step.Figures)
		for _, t := range figures {
			r.table(t)
		}
		for _, note := range notes {
			r.block("Note on %s", note)
		}
		if len(step.Published) > 0 {
			r.block("%s", table.PublishedLegend(step.Published))
			r.table(table.Published(step.Published))
		}
	}
	r.block("%s.", table.ThinLegend)
	for _, note := range s.Notes {
		r.block("Note: %s", note)
	}
	return r.out.Flush()
}

// block writes a paragraph, with the texts escaped.
func (r report) block(format string, texts ...string) {
	escaped := make([]any, len(texts))
	for i, text := range texts {
		escaped[i] = Escape(text)
	}
	fmt.Fprintf(r.out, format+"\n\n", escaped...)
}

func (r report) table(t *table.Table) {
	if len(t.Rows) == 0 {
		return
	}
	row := func(cells []string) {
		for _, cell := range cells {
			fmt.Fprintf(r.out, "| %s ", Escape(cell))
		}
		fmt.Fprintln(r.out, "|")
	}
	row(t.Header)
	for _, numeric := range t.Numeric {
		if numeric {
			fmt.Fprint(r.out, "|--:")
		} else {
			fmt.Fprint(r.out, "|:--")
		}
	}
	fmt.Fprintln(r.out, "|")
	shown := len(t.Rows)
	if !r.all {
		shown = min(shown, briefRows)
	}
	for _, cells := range t.Rows[:shown] {
		row(cells)
	}
	fmt.Fprintln(r.out)
	if shown < len(t.Rows) {
		r.block("And %s more rows.", fmt.Sprint(len(t.Rows)-shown))
	}
}

// Escape keeps text that does not begin a line from becoming markup, a link or a mention.
func Escape(text string) string {
	// A forge finds mentions and links after it has undone escapes, so only an invisible character stops them.
	const joiner = "&#8288;"
	runes := []rune(table.Printable(text))
	inWord := func(i int) bool {
		return i >= 0 && i < len(runes) && (unicode.IsLetter(runes[i]) || unicode.IsDigit(runes[i]))
	}
	var out strings.Builder
	for i, r := range runes {
		switch {
		case r == '<':
			out.WriteString("&lt;")
		case r == '>':
			out.WriteString("&gt;")
		case r == '&':
			out.WriteString("&amp;")
		case r == '@', r == ':' && i+1 < len(runes) && runes[i+1] != ' ' && !unicode.IsDigit(runes[i+1]),
			r == '.' && strings.EqualFold(string(runes[max(i-3, 0):i]), "www"):
			out.WriteString(string(r) + joiner)
		case r == '#':
			out.WriteString(`\#` + joiner)
		case strings.ContainsRune("\\`*[]|~$", r), r == '_' && (!inWord(i-1) || !inWord(i+1)):
			out.WriteString(`\` + string(r))
		default:
			out.WriteRune(r)
		}
	}
	return out.String()
}
