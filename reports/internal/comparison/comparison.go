// Package comparison sets the series and figures of runs against those of a
// baseline, and judges the differences.
package comparison

import (
	"context"
	"errors"
	"fmt"
	"slices"
)

// risk is the chance that any interval of a family misses the truth.
const risk = 0.05

// Options says what to compare. Package compare documents the fields.
type Options struct {
	Sides        [][]string
	By, Baseline string
	FailOn       []string
	All          bool
	Wander       float64
}

// Compare reads the runs. Every error is the input's, or ctx's.
func Compare(ctx context.Context, options Options) (*Result, error) {
	if err := options.check(); err != nil {
		return nil, err
	}
	var rules []*rule
	for _, text := range options.FailOn {
		r, err := parseRule(text)
		if err != nil {
			return nil, fmt.Errorf("--fail-on %.80q: %w", text, err)
		}
		rules = append(rules, r)
	}
	lists, err := readRuns(ctx, options.Sides)
	if err != nil {
		return nil, err
	}
	runs := slices.Concat(lists...)
	for _, r := range rules {
		if err := r.resolve(runs); err != nil {
			return nil, fmt.Errorf("--fail-on %.80q: %w", r.text, err)
		}
	}
	c := &comparer{Options: options, rules: rules, result: newResult(options.By)}
	if err := c.arrange(lists); err != nil {
		return nil, err
	}
	c.match()
	c.plan()
	if err := measure(ctx, runs); err != nil {
		return nil, err
	}
	c.judge()
	c.fitDevices()
	c.compareSetups()
	c.conclude(runs)
	return c.result, nil
}

func (o Options) check() error {
	switch {
	case len(o.Sides) == 0 || slices.ContainsFunc(o.Sides, func(runs []string) bool { return len(runs) == 0 }):
		return errors.New("each side of a comparison needs a run folder")
	case o.By == "" && o.Baseline != "":
		return errors.New("--baseline is a value of a label, so it needs --by LABEL; without both, the first run is the baseline")
	case o.By == "" && len(o.Sides) == 1:
		return errors.New("give two or more runs, or split one with --by LABEL")
	case !(o.Wander >= 0 && o.Wander <= 1):
		return errors.New("--wander must be from 0% to 100%")
	}
	return nil
}

// comparer holds one comparison on its way from runs to a result.
type comparer struct {
	Options
	rules []*rule
	// sides has the baseline first.
	sides  []*side
	pairs  []*pair
	result *Result
}

func (c *comparer) warn(format string, args ...any) {
	c.result.Warnings = appendNew(c.result.Warnings, fmt.Sprintf(format, args...))
}

// doubt warns of something that keeps the rules from passing.
func (c *comparer) doubt(format string, args ...any) {
	c.warn(format, args...)
	c.result.Doubts = appendNew(c.result.Doubts, fmt.Sprintf(format, args...))
}

func appendNew[T comparable](list []T, item T) []T {
	if slices.Contains(list, item) {
		return list
	}
	return append(list, item)
}
