// Package textreport prints a summary for a terminal.
package textreport

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/reports/internal/summary"
	"github.com/hilbench/hilbench/reports/internal/table"
)

const (
	// fewSeries is how many series a group may have to be shown in full.
	fewSeries = 2
	// briefRows is how many rows a table has, unless all are asked for.
	briefRows = 60
)

type report struct {
	page
	*summary.Summary
	all bool
	// shortened means that something was left out that all would show.
	shortened bool
}

// Write prints s. The verdict comes last, where a terminal leaves it in view.
// Unless all is set, secondary series and long tables are shortened.
func Write(w io.Writer, s *summary.Summary, all bool) error {
	r := &report{page: page{out: bufio.NewWriter(w)}, Summary: s, all: all}
	r.paragraph("", strings.TrimSuffix(table.Heading(s)+", "+table.Facts(s), ", "))
	for _, step := range s.Steps() {
		r.step(step)
	}
	r.line("")
	if r.thin {
		r.line(table.ThinLegend)
	}
	if r.shortened {
		r.line("benchctl report --all shows every series in full.")
	}
	for _, note := range s.Notes {
		r.paragraph("note: ", note)
	}
	for _, warning := range s.Warnings {
		r.paragraph("warning: ", warning)
	}
	r.checks("FAIL ", summary.Fail)
	r.checks("INCONCLUSIVE ", summary.Inconclusive)
	if all {
		r.checks("pass ", summary.Pass)
	}
	r.line(fmt.Sprintf("verdict: %s (%s)", s.Verdict, table.Grounds(s)))
	return r.out.Flush()
}

// checks gives each check one line however long, so that it can be found with grep.
func (r *report) checks(lead string, verdict summary.Verdict) {
	checks := r.Checks(verdict)
	shown := r.shown(len(checks))
	for _, c := range checks[:shown] {
		r.line(lead + c.String())
	}
	r.more(len(checks) - shown)
}

func (r *report) shown(rows int) int {
	if r.all {
		return rows
	}
	return min(rows, briefRows)
}

func (r *report) more(rows int) {
	if rows > 0 {
		r.line(fmt.Sprintf("  and %d more", rows))
		r.shortened = true
	}
}

func (r *report) step(step *summary.Step) {
	title := "── " + step.Name + " "
	if step.Kind != "" && step.Kind != step.Name {
		title += "(" + step.Kind + ") "
	}
	r.line("")
	r.line(title + strings.Repeat("─", max(pageWidth-r.ruler.StringWidth(table.Printable(title)), 0)))
	groups := step.Groups()
	var digests []*summary.Group
	for i, g := range groups {
		if g.Primary || r.all || i == 0 {
			r.group(g)
		} else {
			digests = append(digests, g)
		}
	}
	if len(digests) > 0 {
		r.line("")
	}
	for _, g := range digests {
		r.paragraph("  "+g.Metric+": ", table.Digest(g))
		r.thin = r.thin || strings.Contains(table.Digest(g), table.ThinMark)
		r.shortened = true
	}
	if len(step.Figures) > 0 {
		r.figures(step.Figures)
	}
	if len(step.Published) > 0 {
		r.line("")
		r.paragraph("", table.PublishedLegend(step.Published))
		r.table(table.Published(step.Published))
	}
	if len(step.Budgets) > 0 && r.all {
		r.line("")
		r.paragraph("budget: ", table.BudgetLegend)
		r.table(table.Budgets(step.Budgets))
	}
	if len(step.Traces) > 0 {
		r.line("")
		r.line("  Signals were recorded: see the HTML report, or benchctl report --signals.")
	}
}

func (r *report) group(whole *summary.Group) {
	g := *whole
	g.Series = g.Series[:r.shown(len(g.Series))]
	few := len(g.Series) <= fewSeries
	r.line("")
	r.paragraph("", table.Caption(whole, r.Labels)+", in "+table.GroupScale(&g).Name)
	if spans := table.Spans(whole); spans != "" {
		r.paragraph("  ", spans)
	}
	t := table.Statistics(&g, table.AllStatistics()...)
	if !r.all {
		t = table.Statistics(&g, table.Supported(&g)...)
		r.trim(t, few)
	}
	r.table(t)
	r.more(len(whole.Series) - len(g.Series))
	if slices.ContainsFunc(g.Series, func(s *summary.Series) bool { return s.HistogramOnly }) {
		r.paragraph("  ", "The source is only a histogram: a percentile is the top of its bucket.")
	}
	if irregular, totals := table.Irregular(whole); irregular != nil && r.all {
		r.line("")
		r.table(irregular)
	} else if irregular != nil {
		r.paragraph("  ", totals)
	}
	if tails := table.Tails(whole); tails != nil && (r.all || few) {
		r.line("")
		r.line("  with and without the samples that a stall of the host delayed:")
		r.table(tails)
	} else if tails != nil {
		r.paragraph("  ", table.TailSentence(whole))
	}
	r.histograms(&g, few && g.Primary)
}

// trim drops the least telling columns until the table fits. Where series are few, it may go on below instead.
func (r *report) trim(t *table.Table, few bool) {
	spare := []string{"p90", "pdv", "ipdv", "p99.999", "p99.99", "stddev", "mean"}
	if few {
		spare = spare[:2]
	}
	for _, name := range spare {
		if !r.fits(t) {
			t.Drop(name)
			r.shortened = true
		}
	}
}

func (r *report) figures(figures []*summary.Figure) {
	tables, notes := table.Figures(figures)
	for _, t := range tables {
		r.figureTable(t)
	}
	for _, note := range notes[:r.shown(len(notes))] {
		r.paragraph("  - ", note)
	}
}

func (r *report) figureTable(t *table.Table) {
	r.line("")
	if len(t.Rows) == 1 {
		list := &table.Table{Header: []string{"figure", "value"}, Numeric: []bool{false, true}}
		for i, name := range t.Header {
			list.Rows = append(list.Rows, []string{name, t.Rows[0][i]})
		}
		t = list
	}
	rows := len(t.Rows)
	t.Rows = t.Rows[:r.shown(rows)]
	r.table(t)
	r.more(rows - len(t.Rows))
}
