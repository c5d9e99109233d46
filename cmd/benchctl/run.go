package main

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hilbench/hilbench/bench"
	"github.com/hilbench/hilbench/reports"
)

func runCommand() *cobra.Command {
	var options bench.Options
	var server string
	var asJSON, detach bool
	command := &cobra.Command{
		Use:   "run SUITE",
		Short: "Run a built-in suite or a suite file, and print its results",
		Example: `  benchctl run latency-suite
  benchctl run latency-suite --rig sim --only round-trip --set size=64,1500
  benchctl run mine.yaml --label kernel=rt --json`,
		Args:              oneArgument("a built-in suite (see benchctl suites) or a file"),
		ValidArgsFunction: completeSuites,
		RunE: func(command *cobra.Command, args []string) error {
			options.Suite = args[0]
			if server != "" && len(options.Wires)+len(options.Markers) > 0 {
				return errors.New("--wire and --marker do not go with --server, whose rig has its own pins")
			}
			if server != "" {
				return (&remote{server, options.Certs}).run(command, options, detach, asJSON)
			}
			if detach {
				return errors.New("--detach needs --server")
			}
			return measure(command, options, asJSON, func(options bench.Options, status *status) (string, error) {
				options.Ask = status.ask
				return bench.Run(command.Context(), options)
			})
		},
	}
	flags := command.Flags()
	flags.StringVar(&options.Rig, "rig", "local", "where to run: local, sim or a rig `FILE`")
	flags.DurationVar(&options.Grace, "grace", 0, "give up on a rig file's node once it is silent for this long (default the file's, or 30s)")
	flags.DurationVar(&options.MaxWait, "max-wait", 0, "give up if other jobs hold the nodes for this long (default never)")
	flags.StringVar(&server, "server", "", "run on the rig of the server at `HOST[:PORT]`, in its queue")
	flags.BoolVar(&detach, "detach", false, "with --server: print the run's number and leave it to go on (see benchctl fetch)")
	flags.StringVar(&options.Certs, "certs", "", "reach nodes or a server over mutual TLS, with the certificate in `DIR` (see benchctl certs)")
	flags.StringVar(&options.Out, "out", "", "write the run folder to `DIR`, which must be new or empty (default runs/TIME-SUITE)")
	flags.StringVar(&options.Pcap, "pcap", "", "write every simulated frame to the new `FILE`, as pcapng")
	flags.StringSliceVar(&options.Only, "only", nil, "run only this `STEP` (repeatable)")
	flags.StringArrayVar(&options.Set, "set", nil, "override a key in every chosen step, as `KEY=VALUE` (repeatable)")
	flags.StringArrayVar(&options.Labels, "label", nil, "label every series with `KEY=VALUE` (repeatable)")
	flags.StringArrayVar(&options.Wires, "wire", nil, "give the local rig a real probe wire, as `'a:GPIO17>b:GPIO27'` (repeatable)")
	flags.StringArrayVar(&options.Markers, "marker", nil, "show a node's frames on a pin, as `send=a:GPIO22` or receive=b:GPIO23 (repeatable)")
	flags.Uint64Var(&options.Seed, "seed", 1, "seed every random draw with `N`")
	flags.BoolVar(&asJSON, "json", false, "print the summary as JSON")
	return command
}

// measure shows a run's progress, here or on a server, and then its results.
func measure(command *cobra.Command, options bench.Options, asJSON bool, run func(bench.Options, *status) (string, error)) error {
	status := newStatus()
	options.Progress, options.Warn, options.Waiting = status.progress, status.warn, status.waiting
	folder, err := run(options, status)
	status.clear()
	if _, bad := errors.AsType[*bench.InputError](err); bad || folder == "" {
		return blame(err)
	}
	return cmp.Or(blame(err), conclude(command, folder, asJSON))
}

// blame gives an error of package bench its exit status.
func blame(err error) error {
	if _, bad := errors.AsType[*bench.InputError](err); bad {
		return err
	}
	if errors.Is(err, bench.ErrCancelled) {
		return &exitError{exitInterrupted, err}
	}
	return benchFailed(err)
}

// conclude derives a new run folder's reports, prints its summary, and turns its verdict into an exit status.
func conclude(command *cobra.Command, folder string, asJSON bool) error {
	summary, err := reports.Derive(folder)
	if summary == nil {
		return benchFailed(err)
	}
	write := summary.WriteText
	if asJSON {
		write = summary.WriteJSON
	}
	err = cmp.Or(err, write(command.OutOrStdout()))
	fmt.Fprintln(command.ErrOrStderr(), "run folder:", printable(folder))
	return cmp.Or(benchFailed(err), verdictError(summary))
}

// verdictError names each broken limit.
func verdictError(summary *reports.Summary) error {
	switch summary.Verdict {
	case reports.Fail:
		text := "the run failed"
		for _, check := range summary.Broken() {
			text += "\n  " + check.String()
		}
		return &exitError{exitFailed, errors.New(text)}
	case reports.Inconclusive:
		return benchFailed(errors.New("the run is inconclusive; its report says why"))
	default:
		return nil
	}
}
