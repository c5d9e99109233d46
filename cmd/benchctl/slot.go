package main

import (
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/hilbench/hilbench/bench"
)

func slotCommand() *cobra.Command {
	var o bench.SlotOptions
	command := &cobra.Command{
		Use:   "slot RUN",
		Short: "Propose a TDMA slot from a measured run",
		Example: `  benchctl run latency-suite --only one-way --set link=ethernet --out runs/lab
  benchctl slot runs/lab --device hub --os-buffer 50us`,
		Args: oneArgument("a run folder"),
		RunE: func(command *cobra.Command, args []string) error {
			text, err := bench.ProposeSlot(args[0], o)
			if err != nil {
				return err
			}
			_, err = io.WriteString(command.OutOrStdout(), text)
			return benchFailed(err)
		},
	}
	flags := command.Flags()
	flags.StringVar(&o.Step, "only", "", "take only this `STEP`")
	flags.StringVar(&o.Device, "device", "", "take only this `DEVICE`")
	flags.StringVar(&o.Statistic, "of", "max", "the `STATISTIC` to take for the transfer time: max, p99.9 or p99")
	flags.DurationVar(&o.OSBuffer, "os-buffer", 20*time.Microsecond, "the `TIME` by which a host may wake a slot's owner late")
	flags.DurationVar(&o.Drift, "drift", 20*time.Microsecond, "the `TIME` by which two nodes' clocks may part")
	flags.IntVar(&o.Slots, "slots", 2, "the `NUMBER` of slots in a cycle")
	return command
}
