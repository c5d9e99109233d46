package comparereport

import (
	_ "embed"
	"html/template"
	"io"
	"strings"

	"github.com/hilbench/hilbench/reports/internal/comparison"
	"github.com/hilbench/hilbench/reports/internal/table"
)

//go:embed page.html
var page string

// HTML writes one page that needs no script and no network.
func HTML(w io.Writer, r *comparison.Result) error {
	t, err := template.New("page").Funcs(template.FuncMap{"text": table.Printable, "tone": tone}).Parse(page)
	if err != nil {
		return err
	}
	return t.Execute(w, struct {
		Title    string
		Sections []table.Section
	}{title(r), sections(r)})
}

// tone returns the class that colours a verdict.
func tone(text string) string {
	switch word, _, _ := strings.Cut(strings.TrimPrefix(text, "Verdict: "), " ("); word {
	case comparison.Worse, comparison.Fail:
		return "bad"
	case comparison.Better, comparison.Pass:
		return "good"
	}
	return ""
}
