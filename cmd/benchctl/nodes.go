package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/hilbench/hilbench/bench"
	"github.com/hilbench/hilbench/internal/units"
)

func nodesCommand() *cobra.Command {
	var options bench.Options
	var asJSON bool
	command := &cobra.Command{
		Use:     "nodes",
		Short:   "Show which nodes of a rack are up, what they have, and who holds them",
		Long:    "Ask every node of a rig file. The exit status is 3 unless all are up.",
		Example: "  benchctl nodes --rig rack.yaml --certs lab/user-me",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			nodes, err := bench.Nodes(command.Context(), options)
			if err != nil {
				return blame(err)
			}
			if asJSON {
				err = json.NewEncoder(command.OutOrStdout()).Encode(nodes)
			} else {
				err = writeNodes(command.OutOrStdout(), nodes)
			}
			for _, node := range nodes {
				if !node.Up {
					err = errors.Join(err, errors.New(node.Problem))
				}
			}
			return benchFailed(err)
		},
	}
	flags := command.Flags()
	flags.StringVar(&options.Rig, "rig", "", "the rig `FILE` that names the nodes")
	flags.StringVar(&options.Certs, "certs", "", "reach them over mutual TLS, with the certificate in `DIR` (see benchctl certs)")
	flags.BoolVar(&asJSON, "json", false, "print JSON")
	return command
}

func writeNodes(out io.Writer, nodes []bench.NodeStatus) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "NODE\tADDRESS\tSTATE\tVERSION\tKERNEL\tCORES\tINTERFACES\tPINS\tHELD BY")
	for _, node := range nodes {
		state, holder := "down", ""
		if node.Holder != "" {
			state, holder = "held", fmt.Sprintf("%s for %v (%s)", node.Holder, node.Held.Round(time.Second), node.Job)
		} else if node.Up {
			state = "free"
		}
		if node.Waiting > 0 {
			state += fmt.Sprintf(", %d waiting", node.Waiting)
		}
		var interfaces []string
		for _, nic := range node.Interfaces {
			interfaces = append(interfaces, describeInterface(nic))
		}
		cells := []string{node.Name, node.Address, state, node.Version, node.Kernel,
			strings.Trim(fmt.Sprint(node.Cores), "[]"), strings.Join(interfaces, ", "), strings.Join(node.Pins, " "), holder}
		for i, cell := range cells {
			if cells[i] = strings.ReplaceAll(printable(cell), "\n", " "); cell == "" {
				cells[i] = "-"
			}
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
	}
	return table.Flush()
}

func describeInterface(nic bench.InterfaceStatus) string {
	facts := nic.Driver
	if !nic.Up {
		facts += " no link"
	} else if nic.SpeedBps > 0 {
		facts += " " + units.BitRate(nic.SpeedBps).String()
	}
	if facts == "" {
		return nic.Name
	}
	return fmt.Sprintf("%s (%s)", nic.Name, strings.TrimSpace(facts))
}
