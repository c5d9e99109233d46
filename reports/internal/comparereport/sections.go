// Package comparereport words a comparison, and writes it for a terminal, a pull request, a browser or a CI server.
package comparereport

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/internal/limit"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/internal/comparison"
	"github.com/hilbench/hilbench/reports/internal/table"
	"github.com/hilbench/hilbench/reports/internal/textreport"
)

// Text puts the conclusion last, where a terminal leaves it in sight.
func Text(w io.Writer, r *comparison.Result) error {
	return textreport.WriteSections(w, slices.Concat([]table.Section{{Title: title(r)}}, details(r), findings(r), []table.Section{conclusion(r)}))
}

// sections puts the conclusion first, for a page that is read from the top.
func sections(r *comparison.Result) []table.Section {
	return slices.Concat([]table.Section{conclusion(r)}, findings(r), details(r))
}

func title(r *comparison.Result) string {
	var names []string
	for _, c := range r.Candidates {
		names = append(names, c.Name)
	}
	if r.By != "" {
		return fmt.Sprintf("By %s: %s against %s", r.By, strings.Join(names, ", "), r.Baseline.Name)
	}
	return strings.Join(names, ", ") + " against " + r.Baseline.Name
}

// conclusion counts each candidate's verdicts, and lists the checks that did not pass.
func conclusion(r *comparison.Result) table.Section {
	s := table.Section{Title: "Result"}
	if r.Verdict != "" {
		s.Title = "Verdict: " + r.Verdict
	}
	counts := map[[2]string]int{}
	var checks []string
	for _, c := range r.Comparisons {
		for _, row := range c.Rows {
			counts[[2]string{c.Candidate, row.Verdict}]++
			for _, check := range row.Checks {
				if check.Verdict != comparison.Pass {
					checks = append(checks, fmt.Sprintf("%s (%s): %s: %s", check.Rule, check.Verdict, heading(c), describe(row)))
				}
			}
		}
	}
	for _, candidate := range r.Candidates {
		var parts []string
		for _, verdict := range []string{comparison.Worse, comparison.Better, comparison.Higher, comparison.Lower, comparison.Unclear, comparison.NoInterval} {
			if n := counts[[2]string{candidate.Name, verdict}]; n > 0 {
				parts = append(parts, fmt.Sprintf("%s in %d", verdict, n))
			}
		}
		s.Sentences = append(s.Sentences, candidate.Name+": "+cmp.Or(strings.Join(parts, ", "), "nothing to compare"))
	}
	s.Sentences = append(s.Sentences, checks...)
	return s
}

func findings(r *comparison.Result) []table.Section {
	setup := &table.Table{Header: []string{"side", "step", "what", "baseline", "candidate"}, Numeric: make([]bool, 5)}
	for _, d := range r.Setup {
		setup.Rows = append(setup.Rows, []string{d.Side, cmp.Or(d.Step, table.None), d.What, d.Baseline, d.Candidate})
	}
	var unpaired []string
	for _, u := range r.Unpaired {
		words := strings.Join(strings.Fields(u.String()+" "+u.Figure), " ")
		if u.Side != "" {
			words += ", of " + u.Side
		}
		unpaired = append(unpaired, words+": "+u.Why)
	}
	return slices.DeleteFunc([]table.Section{
		devices(r),
		{Title: "Differences in set-up", Table: setup},
		{Title: "Without a partner", Sentences: unpaired},
		{Title: "Warnings", Sentences: r.Warnings},
		{Title: "Advice", Sentences: r.Advice},
	}, func(s table.Section) bool { return len(s.Sentences) == 0 && (s.Table == nil || len(s.Table.Rows) == 0) })
}

func devices(r *comparison.Result) table.Section {
	t := &table.Table{Header: []string{"device", "ns/byte", "±", "fixed", "behaves as"}, Numeric: []bool{false, true, true, true, false}}
	s := table.Section{Title: "What each device adds to the baseline's median, against frame size", Table: t}
	slope := func(v *float64) string {
		if v == nil {
			return table.None
		}
		return fmt.Sprintf("%.2f", *v)
	}
	for _, d := range r.Devices {
		behaviour := d.Forwarding
		if d.RateBps != nil {
			behaviour += ", " + units.FormatBitRate(*d.RateBps)
		}
		if d.Note != "" {
			behaviour += " (" + d.Note + ")"
		}
		t.Rows = append(t.Rows, []string{d.Name, slope(d.NsPerByte), slope(d.Margin), value(d.FixedNs, pb.Unit_UNIT_NANOSECONDS), behaviour})
		if from := "fitted to " + d.From.String(); !slices.Contains(s.Sentences, from) {
			s.Sentences = append(s.Sentences, from)
		}
	}
	return s
}

// details has a table for each series, and one for the figures of each case.
func details(r *comparison.Result) (list []table.Section) {
	tables := map[string]*table.Table{}
	for _, c := range r.Comparisons {
		title := heading(c)
		rows := c.Rows
		if slices.ContainsFunc(rows, func(row *comparison.Row) bool { return row.Verdict != comparison.NoInterval }) {
			title += fmt.Sprintf(" (%d and %d %s)", c.BaselineUnits, c.CandidateUnits, map[bool]string{true: "paired "}[c.Paired]+c.Basis)
		} else {
			rows = rows[:1] // Of a single sample, the others would say the same again.
		}
		t := tables[title]
		if t == nil {
			t = &table.Table{
				Header:  []string{"", "baseline", "candidate", "change", "difference", fmt.Sprintf("%.0f %% interval", 100*r.Confidence), "verdict"},
				Numeric: []bool{false, true, true, true, true, true, false},
			}
			tables[title], list = t, append(list, table.Section{Title: title, Table: t})
		}
		for _, row := range rows {
			verdict := row.Verdict
			if row.Note != "" {
				verdict += " (" + row.Note + ")"
			}
			t.Rows = append(t.Rows, []string{
				row.Name, value(row.Baseline, row.Unit), value(row.Candidate, row.Unit), percent(row.Change),
				signed(row.Difference, row.Unit), interval(row), verdict,
			})
		}
	}
	return list
}

func heading(c *comparison.Comparison) string { return c.Candidate + ": " + c.String() }

// describe words a row as one sentence.
func describe(row *comparison.Row) string {
	text := fmt.Sprintf("%s went from %s to %s", row.Name, value(row.Baseline, row.Unit), value(row.Candidate, row.Unit))
	switch {
	case row.Candidate == nil || row.Baseline == nil:
		return row.Name + ": " + row.Note
	case row.ChangeLow != nil && row.ChangeHigh != nil:
		text += fmt.Sprintf(", %s (interval %s to %s)", percent(row.Change), percent(row.ChangeLow), percent(row.ChangeHigh))
	case row.Verdict != comparison.NoInterval:
		text += fmt.Sprintf(", %s (interval %s)", signed(row.Difference, row.Unit), interval(row))
	}
	if row.Note != "" {
		text += "; " + row.Note
	}
	return text
}

func value(v *float64, unit pb.Unit) string {
	if v == nil {
		return table.None
	}
	return limit.FormatValue(*v, unit)
}

func signed(v *float64, unit pb.Unit) string {
	if v != nil && *v > 0 {
		return "+" + value(v, unit)
	}
	return value(v, unit)
}

func percent(v *float64) string {
	if v == nil {
		return table.None
	}
	return fmt.Sprintf("%+.1f %%", 100**v)
}

func interval(row *comparison.Row) string {
	// An end that lies this many times the values away is as good as open.
	const absurd = 1000
	if row.Verdict == comparison.NoInterval {
		return table.None
	}
	end := func(v *float64, open string) string {
		size := max(*row.Baseline, -*row.Baseline, *row.Candidate, -*row.Candidate, 1)
		if v == nil || max(*v, -*v) > absurd*size {
			return open
		}
		return signed(v, row.Unit)
	}
	return end(row.Low, "-∞") + " to " + end(row.High, "+∞")
}
