package summary

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/hilbench/hilbench/internal/limit"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/internal/stats"
)

// Check is the outcome of one limit on one series or figure.
type Check struct {
	Step string `json:"step"`
	// Metric and Statistic are set for a limit on a series, and Figure for one on a figure.
	Metric    string `json:"metric,omitempty"`
	Statistic string `json:"statistic,omitempty"`
	Figure    string `json:"figure,omitempty"`
	Labels    Labels `json:"labels"`
	// Limit is the limit in words, such as "p99 <= 150us".
	Limit   string  `json:"limit"`
	Bound   float64 `json:"bound"`
	AtLeast bool    `json:"at_least"`
	// Value is nil where nothing was measured. For a figure it is that of the worst repeat.
	Value   *float64 `json:"value,omitempty"`
	Unit    Unit     `json:"unit"`
	Verdict Verdict  `json:"verdict"`
	// Reason says why the check is inconclusive, or what its verdict leaves out.
	Reason string `json:"reason,omitempty"`
}

// Subject names the series or figure that was checked.
func (c Check) Subject() string { return describe(c.Step, c.Metric+c.Figure, c.Labels) }

// Measured prints the value, with all its digits where it would otherwise look like the bound.
func (c Check) Measured() string {
	if c.Value == nil {
		return "no value"
	}
	text := c.Unit.Format(*c.Value)
	if *c.Value != c.Bound && text == c.Unit.Format(c.Bound) {
		text = strconv.FormatFloat(*c.Value, 'f', -1, 64) + c.Unit.suffix()
	}
	return text
}

// String names the series, the limit and the value.
func (c Check) String() string {
	text := fmt.Sprintf("%s: limit %s, measured %s", c.Subject(), c.Limit, c.Measured())
	if c.Reason != "" {
		text += " (" + c.Reason + ")"
	}
	return text
}

// judge passes only if all that the truth can be meets the limit, and fails only if none of it does.
func judge(l *pb.Limit, e stats.Span) Verdict {
	best, worst, bound := e.Low, e.High, l.GetBound()
	if l.GetAtLeast() {
		best, worst, bound = -e.High, -e.Low, -bound
	}
	switch {
	case worst <= bound:
		return Pass
	case best > bound:
		return Fail
	}
	return Inconclusive
}

const reasonIncomplete = "the run is incomplete"

func newCheck(step string, l *pb.Limit) Check {
	bound := l.GetBound()
	if math.IsNaN(bound) || math.IsInf(bound, 0) {
		bound = 0 // JSON has no such numbers; Limit still shows it.
	}
	return Check{
		Step: step, Metric: l.GetMetric(), Statistic: l.GetStatistic(), Figure: l.GetFigure(), Labels: Labels{},
		Limit: limit.Format(l), Bound: bound, AtLeast: l.GetAtLeast(), Unit: unitOf(l.GetUnit()), Verdict: Inconclusive,
	}
}

// checkLimit applies a limit to all that it names. One that names nothing is inconclusive.
func (r *reading) checkLimit(step string, l *pb.Limit) []Check {
	var checks []Check
	if l.GetFigure() != "" {
		for _, f := range r.Figures {
			if f.Step == step && f.Name == l.GetFigure() {
				checks = append(checks, f.check(l, r.Complete))
			}
		}
	} else {
		for _, c := range r.collectors {
			if c.Step == step && (c.Metric == l.GetMetric() || l.GetMetric() == "" && c.Primary) {
				checks = append(checks, c.check(l, r.Complete))
			}
		}
	}
	if len(checks) == 0 {
		check := newCheck(step, l)
		check.Reason = "the run has nothing that this limit applies to"
		checks = append(checks, check)
	}
	return checks
}

// warnOfUnchecked names the cases that lack what a limit names, where others of the step have it.
func (r *reading) warnOfUnchecked(step *pb.Step, checks []Check) {
	if !r.Complete || len(checks[0].Labels) == 0 {
		return
	}
	var unchecked []string
	for _, c := range step.GetCases() {
		labels := mergeLabels(r.Manifest.GetLabels(), c.GetLabels())
		// A result can have further labels, such as its node's, or fewer where cases share it.
		if !slices.ContainsFunc(checks, func(k Check) bool { return k.Labels.has(labels) || labels.has(k.Labels) }) {
			unchecked = append(unchecked, mergeLabels(c.GetLabels()).String())
		}
	}
	if len(unchecked) > 1 {
		unchecked[0] += fmt.Sprintf(" and %d more", len(unchecked)-1)
	}
	if len(unchecked) > 0 {
		r.warn(fmt.Sprintf("%s: the limit %s was not checked where there is no such result: %s", step.GetName(), checks[0].Limit, unchecked[0]), Pass)
	}
}

func (c *collector) check(l *pb.Limit, complete bool) Check {
	check := newCheck(c.Step, l)
	check.Metric, check.Labels = c.Metric, c.Labels
	statistic, known := limit.Lookup(l.GetStatistic())
	e, ok := c.estimate(statistic, forLimits)
	// Nothing was tried, so a count of no losses or no duplicates shows nothing.
	idle := c.Count+c.Lost+c.unknown() == 0 && judge(l, e) == Pass
	switch {
	case !known:
		check.Reason = "this version does not know the statistic"
	case c.Count == 0 && (!ok || idle):
		check.Reason = "the series has no samples"
	case !ok && c.HistogramOnly:
		check.Reason = "the source is only a histogram"
	case !ok:
		check.Reason = "the series has too few samples"
	default:
		check.Value, check.Verdict = &e.Value, judge(l, e)
		switch {
		case !complete && (check.Verdict != Fail || !staysBroken(statistic, l.GetAtLeast())):
			check.Verdict, check.Reason = Inconclusive, reasonIncomplete
		case check.Verdict == Inconclusive:
			check.Reason = c.doubts(statistic)
		case c.Lost > 0 && statistic.Unit == pb.Unit_UNIT_NANOSECONDS:
			check.Reason = fmt.Sprintf("of the frames that arrived; %d lost", c.Lost)
		}
	}
	return check
}

// staysBroken reports whether no further sample could mend a broken limit.
func staysBroken(statistic limit.Statistic, atLeast bool) bool {
	switch statistic.Name {
	case "min":
		return atLeast
	case "max", "jitter":
		return !atLeast
	case "lost", "loss":
		// A tally still to come may put the losses down to the bench.
		return false
	}
	return statistic.Unit == pb.Unit_UNIT_UNSPECIFIED && !atLeast
}
