package main

import (
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/hilbench/hilbench/reports/importer"
)

func importCommand() *cobra.Command {
	var options importer.Options
	var asJSON bool
	command := &cobra.Command{
		Use:   "import FILE...",
		Short: "Turn a capture, a tool's log or a table into a run folder",
		Long: `Import turns other instruments' files into a run folder, for report, compare and limits.
It recognises them by their content, also when packed by gzip:

  edges     VCD, sigrok .sr and CSV, Saleae Logic CSV, an oscilloscope's CSV
  frames    pcap, pcapng
  logs      cyclictest (histogram or JSON), sockperf --full-log, irtt JSON, HdrHistogram
  tables    any CSV or TSV with a latency column; other columns become labels

Given only a capture, it lists the channels or flows in it.`,
		Example: `  benchctl import markers.sr
  benchctl import markers.sr --out run --from D0 --to D1 --limit p99=50us
  benchctl import scope.csv --out run --measure period --from CH1 --threshold 1.65V
  benchctl import ptp.pcap --out run --measure period --flow ptp=sync
  benchctl import sent.pcap received.pcap --out run --measure delay --flow dport=5000`,
		RunE: func(command *cobra.Command, args []string) error {
			status := newStatus()
			options.Files, options.Progress = args, importProgress(status)
			result, err := importer.Import(command.Context(), options)
			status.clear()
			// Without anything asked for, the list is the answer. Otherwise a script must see that nothing was imported.
			if choice, ok := errors.AsType[*importer.ChoiceError](err); ok && options.Out+options.Measure == "" && len(options.Limits) == 0 && !asJSON {
				fmt.Fprintln(command.OutOrStdout(), printable(choice.Error()))
				return nil
			}
			if errors.Is(err, importer.ErrWrite) {
				return benchFailed(err)
			} else if err != nil {
				return err
			}
			for _, warning := range result.Warnings {
				status.warn("", warning)
			}
			return conclude(command, result.Folder, asJSON)
		},
	}
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringVar(&options.Out, "out", "", "write the run folder to `DIR`, which must be new or empty (default runs/TIME-import)")
	flags.StringVar(&options.Measure, "measure", "", "`WHAT` to measure: delay, period or width")
	flags.StringVar(&options.From, "from", "", "the `CHANNEL` or interface where a sample starts")
	flags.StringVar(&options.To, "to", "", "the `CHANNEL` or interface where a delay ends")
	flags.StringVar(&options.Edge, "edge", "", "the `EDGE` that counts: rising (the default), falling or both")
	flags.StringVar(&options.ToEdge, "to-edge", "", "the `EDGE` of --to, where it differs")
	flags.StringVar(&options.Glitch, "glitch", "", "remove and count pulses shorter than `DURATION`")
	flags.StringVar(&options.Threshold, "threshold", "", "the `VOLTAGE` at which an analogue channel has its edges")
	flags.StringVar(&options.ToThreshold, "to-threshold", "", "that `VOLTAGE` for --to, where it differs")
	flags.StringVar(&options.Hysteresis, "hysteresis", "", "the band around the threshold that an edge must cross, as a `VOLTAGE` (default a fifth of the threshold)")
	flags.StringVar(&options.SampleRate, "sample-rate", "", "the `RATE` of a capture that does not state it, such as 12MHz")
	flags.StringVar(&options.Flow, "flow", "", "choose frames by `TERMS` such as 'udp dport=5000' or ptp=sync")
	flags.StringVar(&options.Window, "window", "", "look for a frame's match within `DURATION` (default 10s)")
	flags.StringVar(&options.Column, "column", "", "the `NAME` or number of the column that holds the latency")
	flags.StringVar(&options.TimeColumn, "time-column", "", "the `NAME` or number of the column that holds the time")
	flags.StringSliceVar(&options.LabelColumns, "label-columns", nil, "the `NAMES` of the columns that become labels, or none")
	flags.StringVar(&options.Unit, "unit", "", "the `UNIT` of a file that does not state it: ps, ns, us, ms or s, or a step such as 10ns")
	flags.StringVar(&options.Delimiter, "delimiter", "", "the `MARK` between cells: comma, semicolon, tab, space or bar")
	flags.StringVar(&options.Decimal, "decimal", "", "the decimal `MARK`: point or comma")
	flags.StringVar(&options.Metric, "metric", "", "give the main series this metric `NAME`, such as round_trip")
	flags.StringArrayVar(&options.Limits, "limit", nil, "fail unless `STATISTIC=BOUND` holds, such as p99=1ms or 'count>=1000' (repeatable)")
	flags.StringArrayVar(&options.Labels, "label", nil, "label every series with `KEY=VALUE` (repeatable)")
	flags.BoolVar(&asJSON, "json", false, "print the summary as JSON")
	return command
}

// importProgress shows how far a file has been read, once that has taken a while.
func importProgress(s *status) func(importer.Progress) {
	due := time.Now().Add(500 * time.Millisecond)
	return func(p importer.Progress) {
		if time.Now().Before(due) {
			return
		}
		line := fmt.Sprintf("read %d MB", p.Read/1e6)
		if p.Size > 0 {
			line = fmt.Sprintf("read %d of %d MB (%d %%)", p.Read/1e6, p.Size/1e6, min(100, 100*p.Read/p.Size))
		}
		if s.width == 0 {
			due = time.Now().Add(5 * time.Second)
			fmt.Fprintf(os.Stderr, "%s: %s\n", printable(p.File), line)
			return
		}
		due, s.open = time.Now().Add(200*time.Millisecond), true
		fmt.Fprint(os.Stderr, "\r\x1b[K", line)
	}
}
