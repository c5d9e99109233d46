package table

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hilbench/hilbench/internal/units"
	"github.com/hilbench/hilbench/reports/internal/summary"
)

// Heading says which run this is.
func Heading(s *summary.Summary) string {
	if s.Rig == "" {
		return s.Suite
	}
	return s.Suite + " on " + s.Rig
}

// Facts says when the run began, how long it took, and how it was labelled.
func Facts(s *summary.Summary) string {
	var facts []string
	if !s.Started.IsZero() {
		facts = append(facts, s.Started.UTC().Format(time.DateTime)+" UTC")
	}
	if s.DurationNs > 0 {
		facts = append(facts, units.FormatNs(float64(s.DurationNs)))
	}
	if len(s.Labels) > 0 {
		facts = append(facts, s.Labels.String())
	}
	return strings.Join(facts, ", ")
}

// Grounds says what the verdict rests on.
func Grounds(s *summary.Summary) string {
	var grounds []string
	if !s.Complete {
		grounds = append(grounds, "the run is incomplete")
	}
	if s.WarningsVerdict == summary.Fail || s.WarningsVerdict == summary.Inconclusive && s.Complete {
		grounds = append(grounds, "see the warnings")
	}
	if len(s.Limits) == 0 {
		return strings.Join(append(grounds, "no limits were set"), "; ")
	}
	var tally []string
	for _, kind := range []struct {
		verdict summary.Verdict
		word    string
	}{{summary.Fail, "broken"}, {summary.Inconclusive, "undecided"}, {summary.Pass, "met"}} {
		if n := len(s.Checks(kind.verdict)); n > 0 {
			tally = append(tally, fmt.Sprintf("%d %s", n, kind.word))
		}
	}
	return strings.Join(append(grounds, "limits: "+strings.Join(tally, ", ")), "; ")
}

// Checks lists the outcomes of limits.
func Checks(checks []summary.Check) *Table {
	t := &Table{Header: []string{"verdict", "series", "limit", "measured", "remark"}, Numeric: []bool{false, false, false, true, false}}
	for _, c := range checks {
		t.add(string(c.Verdict), c.Subject(), c.Limit, c.Measured(), c.Reason)
	}
	return t
}

// FigureValue prints a figure with its uncertainty and the range of its repeats.
func FigureValue(f *summary.Figure) string {
	if f.Value == nil {
		return None
	}
	text := f.Unit.Format(*f.Value)
	if f.LowerBound {
		text = "≥ " + text
	} else if f.Uncertainty != nil && *f.Uncertainty > 0 {
		text += " ± " + f.Unit.Format(*f.Uncertainty)
	}
	if low, high, _ := f.Range(); low < high {
		text += fmt.Sprintf(" (%s to %s)", f.Unit.Format(low), f.Unit.Format(high))
	}
	return text
}

// Figures returns a row for each case and a column for each figure, and the figures' notes.
func Figures(figures []*summary.Figure) (t *Table, notes []string) {
	sets := make([]summary.Labels, len(figures))
	for i, f := range figures {
		sets[i] = f.Labels
	}
	_, varying := summary.SplitLabels(sets)
	var cases []summary.Labels
	var names, noteOrder []string
	cells, rows, noted := map[string]map[int]string{}, map[string]int{}, map[string][]*summary.Figure{}
	for _, f := range figures {
		key := fmt.Sprintf("%q", map[string]string(f.Labels))
		if _, ok := rows[key]; !ok {
			rows[key], cases = len(cases), append(cases, f.Labels)
		}
		if cells[f.Name] == nil {
			cells[f.Name], names = map[int]string{}, append(names, f.Name)
		}
		cells[f.Name][rows[key]] = FigureValue(f)
		if note := f.Name + ": " + f.Note; f.Note != "" {
			if noted[note] == nil {
				noteOrder = append(noteOrder, note)
			}
			noted[note] = append(noted[note], f)
		}
	}
	t = labelled(varying, len(cases), func(i int) summary.Labels { return cases[i] })
	for _, name := range names {
		t.column(name, true, func(i int) string { return cells[name][i] })
	}
	for _, note := range noteOrder {
		if bearers := noted[note]; len(bearers) < len(cells[bearers[0].Name]) {
			var which []string
			for _, f := range bearers {
				which = append(which, f.Labels.Only(varying))
			}
			note += " (" + strings.Join(which, "; ") + ")"
		}
		notes = append(notes, note)
	}
	return t, notes
}

// BudgetLegend explains the table of Budgets.
const BudgetLegend = "Medians in µs. The device's share is the difference from the cable. The NICs' shares include " +
	"the hosts' software, and the wire where its rate is unknown. The probe's time has been taken out of the rest."

// Budgets lists the shares of one-way times, in microseconds.
func Budgets(budgets []summary.Budget) *Table {
	sets := make([]summary.Labels, len(budgets))
	for i, b := range budgets {
		sets[i] = b.Labels
	}
	_, varying := summary.SplitLabels(sets)
	t := labelled(varying, len(budgets), func(i int) summary.Labels { return sets[i] })
	share := func(name string, of func(summary.Budget) *float64) {
		if slices.ContainsFunc(budgets, func(b summary.Budget) bool { return of(b) != nil }) {
			t.column(name, true, func(i int) string {
				if v := of(budgets[i]); v != nil {
					return fmt.Sprintf("%.3f", *v/1e3)
				}
				return None
			})
		}
	}
	share("one way", func(b summary.Budget) *float64 { return new(float64(b.OneWayNs)) })
	share("sending NIC", func(b summary.Budget) *float64 { return b.SendingNICNs })
	share("both NICs", func(b summary.Budget) *float64 { return b.BothNICsNs })
	share("wire", func(b summary.Budget) *float64 { return b.WireNs })
	share("device", func(b summary.Budget) *float64 { return &b.DeviceNs })
	share("receiving NIC", func(b summary.Budget) *float64 { return b.ReceivingNICNs })
	share("probe", func(b summary.Budget) *float64 { return b.ProbeNs })
	return t
}
