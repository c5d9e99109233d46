package main

import (
	"fmt"
	"slices"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/hilbench/hilbench/bench"
	"github.com/hilbench/hilbench/internal/document"
)

func suitesCommand() *cobra.Command {
	return &cobra.Command{
		Use:               "suites [NAME]",
		Short:             "List the built-in suites, or print one to start from",
		Example:           "  benchctl suites latency-suite > mine.yaml",
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completeSuites,
		RunE: func(command *cobra.Command, args []string) error {
			suites, err := bench.Suites()
			if err != nil {
				return benchFailed(err)
			}
			if len(args) == 0 {
				table := tabwriter.NewWriter(command.OutOrStdout(), 0, 0, 2, ' ', 0)
				for _, suite := range suites {
					fmt.Fprintf(table, "%s\t%s\n", suite.Name, suite.Description)
				}
				return benchFailed(table.Flush())
			}
			names := suiteNames(suites)
			name, err := document.Choose("suite", args[0], names)
			if err != nil {
				return err
			}
			_, err = fmt.Fprint(command.OutOrStdout(), suites[slices.Index(names, name)].Source)
			return benchFailed(err)
		},
	}
}

func suiteNames(suites []bench.Suite) []string {
	var names []string
	for _, suite := range suites {
		names = append(names, suite.Name)
	}
	return names
}

func completeSuites(*cobra.Command, []string, string) ([]cobra.Completion, cobra.ShellCompDirective) {
	suites, _ := bench.Suites()
	return suiteNames(suites), cobra.ShellCompDirectiveDefault
}
