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
