// Benchctl is hilbench's command: it runs suites, serves nodes and writes reports.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/hilbench/hilbench/bench"
	"github.com/hilbench/hilbench/internal/version"
)

// commands is the table of commands.
func commands() []*cobra.Command {
	return []*cobra.Command{
		runCommand(),
		suitesCommand(),
		reportCommand(),
		nodeCommand(),
		nodesCommand(),
		serveCommand(),
		runsCommand(),
		fetchCommand(),
		cancelCommand(),
		compareCommand(),
		fitCommand(),
		analyzeCommand(),
		slotCommand(),
		certsCommand(),
		doctorCommand(),
		importCommand(),
		versionCommand(),
	}
}

func main() {
	bench.RunHelper()

	// The first signal ends a command in order; a second ends it at once.
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	context.AfterFunc(ctx, stop)

	root := &cobra.Command{
		Use:   "benchctl",
		Short: "A hardware-in-the-loop test bench for real-time networks",
		Long: `benchctl measures latency and jitter between nodes, and gives a verdict.

Start with:  benchctl run latency-suite

Exit status: 0 passed, 1 a limit or comparison failed, 2 bad input,
3 the bench itself failed, 130 interrupted.`,
		SilenceErrors:     true,
		SilenceUsage:      true,
		PersistentPreRunE: applySettings,
	}
	root.PersistentFlags().String(configFlag, "", "read settings from `FILE` (default benchctl/config.yaml in the user's configuration folder)")
	root.SetFlagErrorFunc(func(command *cobra.Command, err error) error {
		return fmt.Errorf("%w (see %s --help)", err, command.CommandPath())
	})
	root.AddCommand(commands()...)
	os.Exit(finish(ctx, root.ExecuteContext(ctx)))
}

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version",
		Args:  cobra.NoArgs,
		Run: func(command *cobra.Command, _ []string) {
			fmt.Fprintln(command.OutOrStdout(), "benchctl", version.String())
		},
	}
}
