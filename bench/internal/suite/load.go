package suite

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/internal/document"
	"github.com/hilbench/hilbench/internal/textfile"
)

// Load resolves the suite in data, which is YAML, JSON or TOML. File names it in errors.
// Every error is bad input.
func Load(file string, data []byte, o Options) (*Suite, error) {
	top := struct {
		Name        string           `key:"name"`
		Description string           `key:"description"`
		Steps       []*document.Node `key:"steps"`
	}{Name: strings.TrimSuffix(filepath.Base(file), filepath.Ext(file))}
	root, err := document.Decode(file, data, &top)
	if err != nil {
		return nil, err
	}
	if err := checkName(top.Name); err != nil {
		return nil, root.Errorf("name", "%w", err)
	}
	if len(top.Steps) == 0 || len(top.Steps) > MaxSteps {
		return nil, root.Errorf("steps", "a suite has from 1 to %d steps, and this one has %d", MaxSteps, len(top.Steps))
	}
	drafts, err := readSteps(top.Steps, o.Kinds)
	if err != nil {
		return nil, err
	}
	if drafts, err = choose(drafts, o.Only); err != nil {
		return nil, err
	}
	for _, argument := range o.Set {
		if err := override(drafts, argument); err != nil {
			return nil, err
		}
	}
	if err := plan(drafts, o); err != nil {
		return nil, err
	}
	s := &Suite{Name: top.Name, Description: top.Description, Source: string(textfile.Decode(data))}
	for _, d := range drafts {
		step, err := d.resolve()
		if err != nil {
			return nil, inStep(d.name, err)
		}
		s.Steps = append(s.Steps, step)
	}
	return s, nil
}

func readSteps(nodes []*document.Node, kinds []Kind) ([]*draft, error) {
	var drafts []*draft
	seen := map[string]document.Place{}
	for _, n := range nodes {
		d, err := readStep(n, kinds)
		if err != nil {
			return nil, err
		}
		if first, ok := seen[document.Fold(d.name)]; ok {
			return nil, n.Place.Errorf("the step at %s is named %q too: give each step a name of its own", first, d.name)
		}
		seen[document.Fold(d.name)] = n.Place
		drafts = append(drafts, d)
	}
	return drafts, nil
}

// choose keeps the steps that --only names, in the suite's order.
func choose(drafts []*draft, only []string) ([]*draft, error) {
	if len(only) == 0 {
		return drafts, nil
	}
	var names, chosen []string
	for _, d := range drafts {
		names = append(names, d.name)
	}
	for _, argument := range only {
		words := strings.Split(argument, ",")
		if slices.Contains(names, argument) {
			words = []string{argument}
		}
		for _, word := range words {
			name, err := document.Choose("step", word, names)
			if err != nil {
				return nil, fmt.Errorf("--only: %w", err)
			}
			chosen = append(chosen, name)
		}
	}
	return slices.DeleteFunc(drafts, func(d *draft) bool { return !slices.Contains(chosen, d.name) }), nil
}

// plan finds every step's sweep, and refuses too many cases before any is made.
func plan(drafts []*draft, options Options) error {
	total := 0.0
	for _, d := range drafts {
		if err := d.chooseDevices(options.Devices); err != nil {
			return inStep(d.name, err)
		}
		d.chooseNICs(options.NICs)
		if err := d.findSweep(); err != nil {
			return inStep(d.name, err)
		}
		cases := d.sweep.size()
		if cases > MaxCasesPerStep {
			return inStep(d.name, d.params.Place.Errorf("the sweep over %s has %.0f cases, and the limit is %d a step",
				strings.Join(d.sweep.axes(), ", "), cases, MaxCasesPerStep))
		}
		if total += cases; total > MaxCasesPerSuite {
			return inStep(d.name, d.params.Place.Errorf("this step brings the suite to %.0f cases, and the limit is %d", total, MaxCasesPerSuite))
		}
	}
	return nil
}
