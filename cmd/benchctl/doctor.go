package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hilbench/hilbench/bench"
	"github.com/hilbench/hilbench/dut/doctor"
)

// diagnosis is what doctor prints.
type diagnosis struct {
	Format   int               `json:"format"`
	Findings []doctor.Finding  `json:"findings"`
	Wires    []bench.WireCheck `json:"wires"`
}

func doctorCommand() *cobra.Command {
	var options bench.Options
	var asJSON bool
	command := &cobra.Command{
		Use:   "doctor",
		Short: "Say what this host offers and what will spoil a measurement, and check a rig's probe wires",
		Example: `  benchctl doctor
  benchctl doctor --rig lab.yaml --certs lab/user-me
  benchctl doctor --wire 'a:GPIO17>b:GPIO27' --wire 'b:GPIO23>a:GPIO24'`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			options.Job = "doctor"
			options.Waiting = func(text string) { fmt.Fprintln(command.ErrOrStderr(), printable(text)) }
			wires, err := bench.CheckWiring(command.Context(), options)
			if _, bad := errors.AsType[*bench.InputError](err); bad {
				return err
			}
			d := diagnosis{Format: 1, Findings: doctor.Examine(), Wires: append([]bench.WireCheck{}, wires...)}
			if asJSON {
				encoder := json.NewEncoder(command.OutOrStdout())
				encoder.SetIndent("", "  ")
				err = errors.Join(err, encoder.Encode(d))
			} else {
				d.print(command.OutOrStdout(), err == nil)
			}
			if err == nil && slices.ContainsFunc(wires, func(w bench.WireCheck) bool { return w.Fault != "" }) {
				return &exitError{exitFailed, errors.New("the probe wiring is faulty")}
			}
			return benchFailed(err)
		},
	}
	flags := command.Flags()
	flags.StringVar(&options.Rig, "rig", "local", "check the probe wires of the rig in `FILE`")
	flags.StringArrayVar(&options.Wires, "wire", nil, "check a wire between two of this host's pins, as `'a:GPIO17>b:GPIO27'` (repeatable)")
	flags.StringVar(&options.Certs, "certs", "", "reach the rig's nodes over mutual TLS, with the certificate in `DIR` (see benchctl certs)")
	flags.DurationVar(&options.MaxWait, "max-wait", 0, "give up if other jobs hold the nodes for this long (default never)")
	flags.BoolVar(&asJSON, "json", false, "print the findings as JSON")
	return command
}

func (d diagnosis) print(out io.Writer, rigReached bool) {
	width := 0
	for _, f := range d.Findings {
		width = max(width, len(f.Subject)+1+len(f.Check))
	}
	row := func(status, topic, detail, fix string) {
		fmt.Fprintf(out, "  %-4s  %-*s  %s\n", status, width, printable(topic), printable(detail))
		if fix != "" {
			fmt.Fprintf(out, "  %-4s  %-*s  fix: %s\n", "", width, "", printable(fix))
		}
	}
	fmt.Fprintln(out, "This host")
	for _, f := range d.Findings {
		row(string(f.Status), strings.TrimSpace(f.Subject+" "+f.Check), f.Detail, f.Fix)
	}
	if !rigReached {
		return
	}
	fmt.Fprintln(out, "\nProbe wires")
	if len(d.Wires) == 0 {
		fmt.Fprintln(out, "  none to check: give --rig FILE or --wire")
	}
	for _, w := range d.Wires {
		if w.Fault == "" {
			row("ok", w.Output, w.Detail, "")
		} else {
			row("fail", w.Output, w.Fault+": "+w.Detail, w.Fix)
		}
	}
}
