package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hilbench/hilbench/dut"
)

func nodeCommand() *cobra.Command {
	var config dut.Config
	command := &cobra.Command{
		Use:   "node",
		Short: "Make this host a node of a rack",
		Long: `Serve this host to coordinators, one job at a time. They can use the
interfaces, pins and cores that are named here, and nothing else.`,
		Example: `  benchctl node --certs node-a --interface eth1
  benchctl node --certs node-a --interface eth1,eth2 --pin GPIO17,GPIO27 --cores 2-3`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			config.Log = func(line string) { fmt.Fprintln(command.ErrOrStderr(), printable(line)) }
			node, err := dut.Listen(config)
			if err != nil {
				return err
			}
			config.Log(fmt.Sprint("listening on ", node.Addr()))
			return benchFailed(node.Serve(command.Context()))
		},
	}
	flags := command.Flags()
	flags.StringVar(&config.Listen, "listen", "", "listen on `HOST:PORT` (default :7410, or 127.0.0.1:7410 without --certs or --insecure)")
	flags.StringVar(&config.Certs, "certs", "", "use mutual TLS, with the node's certificate in `DIR` (see benchctl certs)")
	flags.BoolVar(&config.Insecure, "insecure", false, "listen beyond loopback without TLS, for anyone who can reach the port")
	flags.StringSliceVar(&config.Interfaces, "interface", nil, "let clients send and receive on the interface `NAME` (repeatable)")
	flags.StringSliceVar(&config.PeerNetworks, "peer-network", nil, "let them also send to this routed `NETWORK`, as in 10.2.0.0/24 (repeatable)")
	flags.StringSliceVar(&config.Pins, "pin", nil, "let them drive and read the pin `NAME` (repeatable)")
	cores := flags.StringSlice("cores", nil, "keep timed threads on these `CORES`, as in 2,4-5 (default all)")
	flags.IntVar(&config.BufferMiB, "buffer-mib", dut.DefaultBufferMiB, "keep up to `N` MiB of records while the coordinator is out of reach")
	flags.StringSliceVar(&config.NICSettings, "nic-settings", nil, "let steps change this `GROUP` of NIC settings: offloads, coalescing, eee, speed, irq or all (repeatable)")
	flags.StringVar(&config.StateDir, "state-dir", "", "save NIC settings in `DIR` before changing them (default $STATE_DIRECTORY, or ~/.local/state/benchctl)")
	flags.StringVar(&config.Chrony, "chrony", "127.0.0.1:323", "ask chrony at `HOST:PORT` how well the clock is kept")
	flags.StringVar(&config.PTP4L, "ptp4l", "/var/run/ptp4l", "ask ptp4l, before chrony, at the socket `PATH`")
	flags.Uint8Var(&config.PTPDomain, "ptp-domain", 0, "the domain `N` that ptp4l runs in")
	command.PreRun = func(*cobra.Command, []string) { config.Cores = strings.Join(*cores, ",") }
	return command
}
