package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/hilbench/hilbench/bench"
)

// remote is the flags that reach a server.
type remote struct{ address, certs string }

func (r *remote) addFlags(command *cobra.Command) {
	command.Flags().StringVar(&r.address, "server", "127.0.0.1:"+bench.DefaultServerPort, "the server, as `HOST[:PORT]`")
	command.Flags().StringVar(&r.certs, "certs", "", "use mutual TLS with the user's certificate in `DIR` (see benchctl certs)")
}

// with lends use a connection.
func (r *remote) with(command *cobra.Command, use func(*bench.Client) error) error {
	client, err := bench.Dial(command.Context(), r.address, r.certs)
	if err != nil {
		return blame(err)
	}
	defer func() { _ = client.Close() }()
	return use(client)
}

// run is `run --server`.
func (r *remote) run(command *cobra.Command, options bench.Options, detach, asJSON bool) error {
	if !command.Flag("rig").Changed {
		options.Rig = ""
	}
	return r.with(command, func(client *bench.Client) error {
		if !detach {
			return measure(command, options, asJSON, func(options bench.Options, status *status) (string, error) {
				client.Changed = status.changed
				return client.Run(command.Context(), options)
			})
		}
		run, err := client.Submit(command.Context(), options)
		if err == nil {
			_, err = fmt.Fprintln(command.OutOrStdout(), run.ID)
		}
		return blame(err)
	})
}

func (s *status) changed(run bench.ServerRun) {
	if run.Ended.IsZero() {
		s.waiting(fmt.Sprintf("run %d on the server: %s", run.ID, describeState(run)))
	}
}

func describeState(run bench.ServerRun) string {
	switch ahead := run.WaitsFor; {
	case len(ahead) == 1:
		return fmt.Sprintf("%s behind run %d", run.State, ahead[0])
	case len(ahead) > 1:
		return fmt.Sprintf("%s behind %d runs", run.State, len(ahead))
	}
	return run.State
}

func runNumber(text string) (uint64, error) {
	id, err := strconv.ParseUint(text, 10, 63)
	if err != nil {
		return 0, fmt.Errorf("%q is not the number of a run (see benchctl runs)", text)
	}
	return id, nil
}

func fetchCommand() *cobra.Command {
	var server remote
	var options bench.Options
	var asJSON bool
	command := &cobra.Command{
		Use:   "fetch RUN",
		Short: "Wait for a server's run, download its folder, and print its results",
		Args:  oneArgument("the number of a run (see benchctl runs)"),
		RunE: func(command *cobra.Command, args []string) error {
			id, err := runNumber(args[0])
			if err != nil {
				return err
			}
			return server.with(command, func(client *bench.Client) error {
				return measure(command, options, asJSON, func(options bench.Options, status *status) (string, error) {
					client.Changed = status.changed
					return client.Fetch(command.Context(), id, options)
				})
			})
		},
	}
	server.addFlags(command)
	command.Flags().StringVar(&options.Out, "out", "", "write the run folder to `DIR`, which must be new or empty (default runs/TIME-SUITE)")
	command.Flags().BoolVar(&asJSON, "json", false, "print the summary as JSON")
	return command
}

func cancelCommand() *cobra.Command {
	var server remote
	command := &cobra.Command{
		Use:   "cancel RUN",
		Short: "Cancel a server's run, keeping what it has measured",
		Args:  oneArgument("the number of a run (see benchctl runs)"),
		RunE: func(command *cobra.Command, args []string) error {
			id, err := runNumber(args[0])
			if err != nil {
				return err
			}
			return server.with(command, func(client *bench.Client) error {
				run, err := client.Cancel(command.Context(), id)
				if err != nil {
					return blame(err)
				}
				if run.Ended.IsZero() {
					run.State = "stopping"
				}
				fmt.Fprintf(command.OutOrStdout(), "run %d: %s\n", id, run.State)
				return nil
			})
		},
	}
	server.addFlags(command)
	return command
}

func runsCommand() *cobra.Command {
	var server remote
	var count int
	var asJSON bool
	command := &cobra.Command{
		Use:   "runs",
		Short: "List a server's queue and past runs",
		Args:  cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if count < 1 {
				return errors.New("--last: want 1 or more")
			}
			return server.with(command, func(client *bench.Client) error {
				runs, err := client.Runs(command.Context(), count)
				if err != nil {
					return blame(err)
				}
				if asJSON {
					return benchFailed(json.NewEncoder(command.OutOrStdout()).Encode(runs))
				}
				return benchFailed(printRuns(command.OutOrStdout(), runs))
			})
		},
	}
	server.addFlags(command)
	command.Flags().IntVar(&count, "last", 50, "list the newest `N` runs")
	command.Flags().BoolVar(&asJSON, "json", false, "print them as JSON")
	return command
}

func printRuns(out io.Writer, runs []bench.ServerRun) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "RUN\tSUBMITTED\tOWNER\tSUITE\tNODES\tSTATE\tVERDICT\tLABELS")
	for _, run := range runs {
		fmt.Fprint(table, run.ID)
		for _, cell := range []string{
			run.Submitted.Local().Format(time.DateTime), run.Owner, run.Suite, strings.Join(run.Nodes, ","), describeState(run), run.Verdict, strings.Join(run.Labels, " "),
		} {
			fmt.Fprint(table, "\t", printable(strings.Join(strings.Fields(cell), " ")))
		}
		fmt.Fprintln(table)
	}
	return table.Flush()
}
