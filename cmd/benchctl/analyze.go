package main

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hilbench/hilbench/bench"
)

func analyzeCommand() *cobra.Command {
	var options bench.Options
	var asJSON bool
	command := &cobra.Command{
		Use:     "analyze SUITE",
		Aliases: []string{"analyse"},
		Short:   "Work out whether a suite's FTT streams fit, and their worst-case responses, without running it",
		Example: `  benchctl analyze ftt-robot --only priority-path
  benchctl analyze mine.yaml --set policy=rm,edf --json`,
		Args:              oneArgument("a built-in suite (see benchctl suites) or a file"),
		ValidArgsFunction: completeSuites,
		RunE: func(command *cobra.Command, args []string) error {
			options.Suite = args[0]
			analysis, err := bench.Analyze(command.Context(), options)
			if err != nil {
				return blame(err)
			}
			write := analysis.WriteText
			if asJSON {
				write = analysis.WriteJSON
			}
			if err := write(command.OutOrStdout()); err != nil {
				return benchFailed(err)
			}
			if misfits := analysis.Misfits(); len(misfits) > 0 {
				return &exitError{exitFailed, errors.New("not all streams fit\n  " + strings.Join(misfits, "\n  "))}
			}
			return nil
		},
	}
	flags := command.Flags()
	flags.StringVar(&options.Rig, "rig", "sim", "whose devices to reckon with: sim, local or a rig `FILE`")
	flags.StringSliceVar(&options.Only, "only", nil, "analyze only this `STEP` (repeatable)")
	flags.StringArrayVar(&options.Set, "set", nil, "override a key in every chosen step, as `KEY=VALUE` (repeatable)")
	flags.BoolVar(&asJSON, "json", false, "print the analysis as JSON")
	return command
}
