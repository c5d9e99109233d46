package main

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hilbench/hilbench/bench"
)

func runCommand() *cobra.Command {
	var options bench.Options
	var asJSON bool
	command := &cobra.Command{
		Use:   "run SUITE",
		Short: "Run a built-in suite or a suite file, and print its results",
		Example: `  benchctl run latency-suite
  benchctl run latency-suite --rig sim --only round-trip --set size=64,1500
  benchctl run mine.yaml --label kernel=rt --json`,
		Args:              oneArgument("a built-in suite (see benchctl suites) or a file"),
		ValidArgsFunction: completeSuites,
		RunE: func(command *cobra.Command, args []string) error {
			status := newStatus()
			options.Suite, options.Progress, options.Warn = args[0], status.progress, status.warn
			folder, err := bench.Run(command.Context(), options)
			status.clear()
			if _, bad := errors.AsType[*bench.InputError](err); bad {
				return err
			}
			if folder == "" {
				return benchFailed(err)
			}
			return cmp.Or(benchFailed(err), conclude(command, folder, asJSON))
		},
	}
	flags := command.Flags()
	flags.StringVar(&options.Rig, "rig", "local", "where to run: local or sim")
	flags.StringVar(&options.Out, "out", "", "write the run folder to `DIR`, which must be new or empty (default runs/TIME-SUITE)")
	flags.StringSliceVar(&options.Only, "only", nil, "run only this `STEP` (repeatable)")
	flags.StringArrayVar(&options.Set, "set", nil, "override a key in every chosen step, as `KEY=VALUE` (repeatable)")
	flags.StringArrayVar(&options.Labels, "label", nil, "label every series with `KEY=VALUE` (repeatable)")
	flags.StringArrayVar(&options.Wires, "wire", nil, "give the local rig a real probe wire, as `'a:GPIO17>b:GPIO27'` (repeatable)")
	flags.StringArrayVar(&options.Markers, "marker", nil, "show a node's frames on a pin, as `send=a:GPIO22` or receive=b:GPIO23 (repeatable)")
	flags.Uint64Var(&options.Seed, "seed", 1, "seed every random draw with `N`")
	flags.BoolVar(&asJSON, "json", false, "print the summary as JSON")
	return command
}

// conclude says where the run folder is.
func conclude(command *cobra.Command, folder string, _ bool) error {
	fmt.Fprintln(command.ErrOrStderr(), "run folder:", printable(folder))
	return nil
}
