package bench

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/hilbench/hilbench/bench/internal/fttanalysis"
	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/ftt"
	"github.com/hilbench/hilbench/bench/internal/suite"
)

// Analysis says whether the streams of a suite's ftt steps fit their buses.
type Analysis struct{ report fttanalysis.Report }

// Misfits has a line for each stream or event that does not fit.
func (a *Analysis) Misfits() []string { return a.report.Misfits() }

// WriteText writes the tests and the bounds for people.
func (a *Analysis) WriteText(w io.Writer) error { return a.report.WriteText(w) }

// WriteJSON writes them for scripts.
func (a *Analysis) WriteJSON(w io.Writer) error { return a.report.WriteJSON(w) }

// Analyze starts nothing, and reaches no node. Of the options it uses Suite, Rig, Only and Set.
// Bad input is an *InputError.
func Analyze(ctx context.Context, options Options) (*Analysis, error) {
	a, err := analyze(ctx, options)
	if err != nil && ctx.Err() == nil {
		return nil, &InputError{err}
	}
	return a, err
}

func analyze(ctx context.Context, options Options) (*Analysis, error) {
	r, err := options.rig()
	if err != nil {
		return nil, err
	}
	source, err := options.source()
	if err != nil {
		return nil, err
	}
	layout := r.Layout()
	s, err := suite.Load(options.Suite, source, suite.Options{Kinds: kinds(), Devices: layout.Devices(), NICs: layout.NICs, Only: options.Only, Set: options.Set})
	if err != nil {
		return nil, err
	}
	report := fttanalysis.Report{Format: 1, Suite: s.Name, Rig: layout.Name, Fits: true, Warnings: []string{}}
	nothing := errors.New("no step of kind ftt with mode: ftt was chosen")
	for _, step := range s.Steps {
		for _, c := range step.Cases {
			params, ok := c.Params.(*ftt.Params)
			if !ok {
				continue
			}
			bus, err := params.Analyze(ctx, layout)
			switch {
			case errors.Is(err, kind.ErrLacks) && step.Optional:
				nothing, report.Warnings = c.Locate(err), append(report.Warnings, fmt.Sprintf("%s: left out: %v", step.Name, err))
			case err != nil:
				return nil, c.Locate(err)
			case bus != nil:
				bus.Step, bus.Labels = step.Name, map[string]string{}
				for _, label := range c.Labels {
					bus.Labels[label.GetKey()] = label.GetValue()
				}
				bus.Labels["device"] = bus.Device
				report.Add(bus)
			}
		}
	}
	if len(report.Buses) == 0 {
		return nil, fmt.Errorf("there is nothing to analyze: %w", nothing)
	}
	return &Analysis{report}, nil
}
