package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/hilbench/hilbench/reports"
	"github.com/hilbench/hilbench/reports/runfolder"
)

func reportCommand() *cobra.Command {
	var options reports.Options
	var output string
	command := &cobra.Command{
		Use:   "report RUN",
		Short: "Report on a run folder, or export its samples",
		Long: `Report on a run folder, or export its samples. The run may have been cut off, or still be going.

The exit status is 0 once the report is written, whatever the run's verdict.`,
		Example: `  benchctl report runs/first --all
  benchctl report runs/first -o samples.parquet
  benchctl report runs/first --only round-trip --chart percentiles -o tail.png
  benchctl report runs/motor --signals --format csv --decimate 10`,
		Args: oneArgument("a run folder"),
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return nil, cobra.ShellCompDirectiveFilterDirs
		},
		RunE: func(command *cobra.Command, args []string) error {
			options.Format = cmp.Or(options.Format, reports.FormatOf(output))
			options.Warn = func(text string) { fmt.Fprintln(command.ErrOrStderr(), "warning:", printable(text)) }
			var err error
			switch binary := options.Format == "png" || options.Format == "parquet"; {
			case output != "" && output != "-":
				err = reports.WriteFile(command.Context(), output, args[0], options)
			case binary && term.IsTerminal(int(os.Stdout.Fd())):
				return fmt.Errorf("%s is not for a terminal (give -o FILE)", options.Format)
			default:
				err = reports.WriteContext(command.Context(), command.OutOrStdout(), args[0], options)
			}
			if errors.Is(err, reports.ErrBadRequest) || errors.Is(err, runfolder.ErrUnreadable) {
				return err
			}
			return benchFailed(err)
		},
	}
	flags := command.Flags()
	flags.StringVar(&options.Format, "format", "", "write `FORMAT`: "+strings.Join(reports.Formats(), ", ")+" (default by the extension of -o, or text)")
	flags.StringVarP(&output, "output", "o", "", "write to `FILE` in place of standard output")
	flags.StringVar(&options.Step, "only", "", "report only on this `STEP`")
	flags.StringArrayVar(&options.Overlay, "overlay", nil, "lay the results of this further `RUN` over them, such as a simulated one (repeatable)")
	flags.BoolVar(&options.All, "all", false, "show every series in full, in text and markdown")
	flags.BoolVar(&options.Signals, "signals", false, "export the recorded signals in place of the samples")
	flags.IntVar(&options.Decimate, "decimate", 1, "keep only every `N`th row of the signals")
	flags.StringVar(&options.Chart, "chart", "", "draw only this `KIND` in svg and png: "+strings.Join(reports.Charts(), ", "))
	for flag, choices := range map[string][]string{"format": reports.Formats(), "chart": reports.Charts()} {
		// It fails only for a flag that does not exist.
		_ = command.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
	}
	return command
}
