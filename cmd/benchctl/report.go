package main

import (
	"github.com/spf13/cobra"

	"github.com/hilbench/hilbench/reports"
)

func reportCommand() *cobra.Command {
	var options reports.Options
	command := &cobra.Command{
		Use:   "report RUN",
		Short: "Report on a run folder",
		Args:  oneArgument("a run folder"),
		RunE: func(command *cobra.Command, args []string) error {
			return reports.Write(command.OutOrStdout(), args[0], options)
		},
	}
	flags := command.Flags()
	flags.StringVar(&options.Format, "format", "text", "text, json or csv")
	flags.BoolVar(&options.Signals, "signals", false, "export the recorded signals in place of the samples")
	flags.IntVar(&options.Decimate, "decimate", 1, "keep only every `N`th row of the signals")
	flags.BoolVar(&options.All, "all", false, "show every series in full")
	return command
}
