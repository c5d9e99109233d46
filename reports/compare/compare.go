// Package compare answers "which is better?" and "did this change make it worse?"
// from run folders, with confidence intervals that allow for correlated samples
// and wandering runs. docs/compare.md gives the method and the JSON.
package compare

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/internal/document"
	"github.com/hilbench/hilbench/reports/internal/comparereport"
	"github.com/hilbench/hilbench/reports/internal/comparison"
)

// DefaultWander is the value of Options.Wander where that is nil.
const DefaultWander = 0.03

// What Result.Err can wrap.
var (
	// ErrRegression means that a rule failed.
	ErrRegression = errors.New("a clear regression")
	// ErrNothing means that the sides have no result in common.
	ErrNothing = errors.New("nothing to compare")
	// ErrNoVerdict means that a rule could not be applied, or that a run is incomplete.
	ErrNoVerdict = errors.New("no verdict")
)

// Options says what to compare.
type Options struct {
	// Sides lists the run folders of each side, the baseline's first. With By, there is one list.
	Sides [][]string
	// By is a label whose values are the sides. Baseline is one of them:
	// where it is empty, "cable" or else the first.
	By, Baseline string
	// FailOn has rules such as "p99>+10%" or "rate<-5%".
	FailOn []string
	// Strict lets only a verdict of pass go without an error.
	Strict bool
	// All compares every series, not only each step's main one.
	All bool
	// Wander is the least by which whole runs are assumed to differ, as a relative
	// standard deviation, where each side is one run and so cannot show it.
	Wander *float64
}

// Result is a comparison. It marshals as the format json.
type Result struct {
	result *comparison.Result
	strict bool
}

// Runs reads run folders and compares them. An error means bad input, or that ctx has ended.
func Runs(ctx context.Context, o Options) (*Result, error) {
	options := comparison.Options{Sides: o.Sides, By: o.By, Baseline: o.Baseline, FailOn: o.FailOn, All: o.All, Wander: DefaultWander}
	if o.Wander != nil {
		options.Wander = *o.Wander
	}
	if o.Strict && len(o.FailOn) == 0 {
		return nil, errors.New("--strict needs a rule to be strict about, such as --fail-on 'p99>+10%'")
	}
	result, err := comparison.Compare(ctx, options)
	if err != nil {
		return nil, err
	}
	return &Result{result, o.Strict}, nil
}

// Verdict is "pass", "fail" or "inconclusive", and empty where there are no rules.
func (r *Result) Verdict() string { return r.result.Verdict }

// Doubts says why a verdict is inconclusive.
func (r *Result) Doubts() []string {
	if r.Verdict() != comparison.Inconclusive {
		return nil
	}
	return slices.Clone(r.result.Doubts)
}

// Err returns why the comparison must stop a pipeline, or nil.
func (r *Result) Err() error {
	switch {
	case len(r.result.Comparisons) == 0:
		return fmt.Errorf("%w: the sides have no series or figure with the same step, metric and labels", ErrNothing)
	case r.Verdict() == comparison.Fail:
		return fmt.Errorf("%w: %s", ErrRegression, strings.Join(r.failedRules(), ", "))
	case r.result.NoVerdict != "":
		return fmt.Errorf("%w: %s", ErrNoVerdict, r.result.NoVerdict)
	case r.strict && r.Verdict() == comparison.Inconclusive:
		return fmt.Errorf("%w: %s", ErrNoVerdict, r.result.Doubts[0])
	}
	return nil
}

func (r *Result) failedRules() (rules []string) {
	for _, c := range r.result.Comparisons {
		for _, row := range c.Rows {
			for _, check := range row.Checks {
				if check.Verdict == comparison.Fail && !slices.Contains(rules, check.Rule) {
					rules = append(rules, check.Rule)
				}
			}
		}
	}
	return rules
}

// MarshalJSON returns the format json.
func (r *Result) MarshalJSON() ([]byte, error) { return json.Marshal(r.result) }

// Formats lists what Write takes.
func Formats() []string { return []string{"text", "json", "markdown", "html", "junit"} }

// Write prints the comparison in one of Formats.
func (r *Result) Write(w io.Writer, format string) error {
	switch format {
	case "text":
		return comparereport.Text(w, r.result)
	case "markdown":
		return comparereport.Markdown(w, r.result)
	case "html":
		return comparereport.HTML(w, r.result)
	case "junit":
		return comparereport.JUnit(w, r.result, r.strict)
	case "json":
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		return encoder.Encode(r.result)
	}
	return document.Unknown("format", format, Formats())
}
