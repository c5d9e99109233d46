package summary

import (
	"math"
	"slices"

	"github.com/hilbench/hilbench/internal/limit"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/internal/stats"
)

// Unit is the unit of a figure or a limit: ns, ratio, 1/s, b/s, ppm, or empty for a plain number.
type Unit string

func unitNames() []Unit { return []Unit{"", "ns", "ratio", "1/s", "b/s", "ppm"} }

func unitOf(unit pb.Unit) Unit {
	if names := unitNames(); unit > 0 && int(unit) < len(names) {
		return names[unit]
	}
	return ""
}

// Format prints a value in this unit, to about four digits.
func (u Unit) Format(v float64) string {
	return limit.FormatValue(v, pb.Unit(slices.Index(unitNames(), u)))
}

func (u Unit) suffix() string {
	if u == "" || u == "ratio" {
		return ""
	}
	return " " + string(u)
}

// Figure is a result that is one number, over all the repeats of a case.
type Figure struct {
	Step   string `json:"step"`
	Name   string `json:"name"`
	Labels Labels `json:"labels"`
	// Value is the mean of the repeats. It is nil unless all of them have a value; Note then says why.
	Value *float64 `json:"value"`
	Unit  Unit     `json:"unit"`
	// Uncertainty is the largest of the repeats'.
	Uncertainty *float64 `json:"uncertainty,omitempty"`
	// Repeats has each repeat's value, or nil where it has none.
	Repeats []*float64 `json:"repeats"`
	Note    string     `json:"note,omitempty"`
	// Exceeds is what a repeat without a value is known to be above.
	Exceeds *float64 `json:"exceeds,omitempty"`
	// LowerBound says that the truth is at least the value, in one repeat or more.
	LowerBound bool `json:"lower_bound,omitempty"`

	// leastExact is the least value that is not a lower bound.
	leastExact *float64
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

func (f *Figure) add(repeat *pb.Figure) {
	value, note := repeat.Value, repeat.GetNote()
	if value != nil && !finite(*value) {
		value = nil
		if note == "" {
			note = "not a finite number (" + units.FormatNumber(repeat.GetValue()) + ")"
		}
	}
	firstGap := value == nil && !slices.Contains(f.Repeats, nil)
	firstBound := repeat.GetLowerBound() && !f.LowerBound && f.Value != nil
	if note != "" && (f.Note == "" || firstGap || firstBound) {
		f.Note = note
	}
	if repeat.GetLowerBound() {
		f.LowerBound = true
	} else if value != nil && (f.leastExact == nil || *value < *f.leastExact) {
		f.leastExact = value
	}
	if u := math.Abs(repeat.GetUncertainty()); repeat.Uncertainty != nil && finite(u) && (f.Uncertainty == nil || u > *f.Uncertainty) {
		f.Uncertainty = &u
	}
	if e := repeat.GetExceeds(); value == nil && repeat.Exceeds != nil && finite(e) && (f.Exceeds == nil || e > *f.Exceeds) {
		f.Exceeds = &e
	}
	f.Repeats = append(f.Repeats, value)
	switch {
	case len(f.Repeats) == 1:
		f.Value = value
	case f.Value == nil || value == nil:
		f.Value = nil
	default:
		n := float64(len(f.Repeats))
		f.Value = new(*f.Value + (*value/n - *f.Value/n))
	}
}

// Range returns the least and the largest value of the repeats, or false if none has one.
func (f *Figure) Range() (low, high float64, ok bool) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, v := range f.Repeats {
		if v != nil {
			low, high = min(low, *v), max(high, *v)
		}
	}
	return low, high, low <= high
}

// check holds every repeat to the limit.
func (f *Figure) check(l *pb.Limit, complete bool) Check {
	check := newCheck(f.Step, l)
	check.Labels, check.Reason = f.Labels, f.Note
	if f.Exceeds != nil && !l.GetAtLeast() && *f.Exceeds >= l.GetBound() {
		check.Verdict = Fail
		return check
	}
	low, worst, ok := f.Range()
	if !ok {
		return check
	}
	if l.GetAtLeast() {
		worst = low
	}
	uncertainty, _ := optional(f.Uncertainty)
	truth := stats.Exactly(worst)
	if f.LowerBound {
		if truth.High = math.Inf(1); l.GetAtLeast() && f.leastExact != nil {
			truth.High = *f.leastExact
		}
	}
	check.Value, check.Verdict = &worst, judge(l, truth.Widened(uncertainty))
	switch {
	case check.Verdict == Fail:
	case check.Verdict == Inconclusive && f.LowerBound:
		check.Reason = "only a lower bound: " + f.Note
	case check.Verdict == Inconclusive:
		check.Reason = "the figure is good to ± " + f.Unit.Format(uncertainty)
	case f.Value == nil:
		check.Verdict = Inconclusive
	case !complete:
		check.Verdict, check.Reason = Inconclusive, reasonIncomplete
	}
	return check
}
