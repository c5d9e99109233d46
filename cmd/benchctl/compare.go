package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hilbench/hilbench/internal/document"
	"github.com/hilbench/hilbench/internal/units"
	"github.com/hilbench/hilbench/reports"
	"github.com/hilbench/hilbench/reports/compare"
	"github.com/hilbench/hilbench/reports/runfolder"
)

func compareCommand() *cobra.Command {
	var options compare.Options
	var format, output, wander string
	var asJSON bool
	command := &cobra.Command{
		Use:   "compare RUN... [vs RUN...]",
		Short: "Compare runs, or the devices or NICs of one run",
		Long: `Compare runs with a baseline, and say what is clearly better or worse.

The first run is the baseline, and each further one a candidate. For several runs
on a side, put the word vs between the sides. With --by, a label's values are the sides.`,
		Example: `  benchctl compare runs/old runs/new --fail-on 'p99>+10%'
  benchctl compare runs/old-* vs runs/new-*
  benchctl compare runs/devices --by device --baseline cable`,
		RunE: func(command *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("compare takes two or more run folders, or one with --by LABEL")
			}
			format, err := document.Choose("format", cmp.Or(format, reports.FormatOf(output), "text"), compare.Formats())
			if err != nil {
				return fmt.Errorf("--format: %w", err)
			}
			if asJSON {
				format = "json"
			}
			share, err := units.ParseRatio(wander)
			if err != nil {
				return fmt.Errorf("--wander: %w", err)
			}
			options.Sides, options.Wander = comparedSides(args, options.By != ""), new(float64(share))
			result, err := compare.Runs(command.Context(), options)
			if err != nil {
				return err
			}
			if err := writeComparison(command, result, format, output); err != nil {
				return err
			}
			return comparisonStatus(command, result)
		},
	}
	flags := command.Flags()
	flags.StringVar(&options.By, "by", "", "make a side of each value of `LABEL`")
	flags.StringVar(&options.Baseline, "baseline", "", "the label's `VALUE` to compare with (default cable, or else the first)")
	flags.StringSliceVar(&options.FailOn, "fail-on", nil, "exit 1 on a clear change past `RULE`, such as 'p99>+10%' or 'rate<-5%' (repeatable)")
	flags.BoolVar(&options.Strict, "strict", false, "exit 3 unless every rule is shown to hold")
	flags.BoolVar(&options.All, "all", false, "compare every series, not only each step's main one")
	flags.StringVar(&wander, "wander", units.Ratio(compare.DefaultWander).String(), "with one run a side, assume that whole runs wander by at least this `SHARE`")
	flags.StringVar(&format, "format", "", "write `FORMAT`: "+strings.Join(compare.Formats(), ", ")+" (default by the extension of -o, or text)")
	flags.BoolVar(&asJSON, "json", false, "the same as --format json")
	flags.StringVarP(&output, "output", "o", "", "write to `FILE`")
	return command
}

// comparedSides cuts the arguments at each vs. Without one, each run is a side, unless a label will split them.
func comparedSides(args []string, byLabel bool) [][]string {
	if !byLabel && !slices.Contains(args, "vs") {
		return slices.Collect(slices.Chunk(args, 1))
	}
	sides := [][]string{nil}
	for _, arg := range args {
		if arg == "vs" {
			sides = append(sides, nil)
		} else {
			sides[len(sides)-1] = append(sides[len(sides)-1], arg)
		}
	}
	return sides
}

func writeComparison(command *cobra.Command, result *compare.Result, format, output string) error {
	if output == "" || output == "-" {
		return benchFailed(result.Write(command.OutOrStdout(), format))
	}
	if name := filepath.Base(output); name == runfolder.LogFile || name == runfolder.ManifestFile {
		return fmt.Errorf("-o: %s is the name of a run's own data, which is never overwritten", name)
	}
	var text bytes.Buffer
	if err := result.Write(&text, format); err != nil {
		return benchFailed(err)
	}
	return os.WriteFile(output, text.Bytes(), 0o666)
}

func comparisonStatus(command *cobra.Command, result *compare.Result) error {
	err := result.Err()
	switch {
	case errors.Is(err, compare.ErrRegression):
		return &exitError{exitFailed, err}
	case errors.Is(err, compare.ErrNoVerdict):
		return benchFailed(err)
	case err == nil:
		for _, doubt := range result.Doubts() {
			fmt.Fprintln(command.ErrOrStderr(), "inconclusive:", printable(doubt))
		}
	}
	return err
}
