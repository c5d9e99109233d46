package main

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/hilbench/hilbench/bench"
)

func fitCommand() *cobra.Command {
	var step, device string
	command := &cobra.Command{
		Use:   "fit RUN",
		Short: "Print a sim rig whose delays are fitted to a measured run",
		Example: `  benchctl fit runs/lab > lab.yaml
  benchctl run mine.yaml --rig lab.yaml --out runs/model
  benchctl report runs/lab --overlay runs/model -o both.html`,
		Args: oneArgument("a run folder"),
		RunE: func(command *cobra.Command, args []string) error {
			text, err := bench.Fit(args[0], step, device)
			if err != nil {
				return err
			}
			_, err = io.WriteString(command.OutOrStdout(), text)
			return benchFailed(err)
		},
	}
	command.Flags().StringVar(&step, "only", "", "fit to this `STEP` (default the one with the most sizes)")
	command.Flags().StringVar(&device, "device", "", "fit to this `DEVICE` (default the first)")
	return command
}
