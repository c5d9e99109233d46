package main

import (
	"fmt"
	"log/slog"
	"net"

	"github.com/spf13/cobra"

	"github.com/hilbench/hilbench/bench"
)

func serveCommand() *cobra.Command {
	var options bench.ServerOptions
	command := &cobra.Command{
		Use:   "serve",
		Short: "Share a rig: queue clients' runs, keep their history, and show a web page",
		Example: `  benchctl serve --rig sim
  benchctl serve --rig rig.yaml --listen :7420 --certs lab/server-rack`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			options.Log = slog.New(slog.NewTextHandler(command.ErrOrStderr(), nil))
			options.Ready = func(address net.Addr) {
				scheme := "https"
				if options.Certs == "" {
					scheme = "http"
					if options.Insecure {
						fmt.Fprintln(command.ErrOrStderr(), "warning: without TLS, anyone who can reach this port can use the rig")
					}
				}
				fmt.Fprintf(command.ErrOrStderr(), "listening on %v (gRPC, and the page at %s://%[1]v/)\n", address, scheme)
			}
			return blame(bench.Serve(command.Context(), options))
		},
	}
	flags := command.Flags()
	flags.StringVar(&options.Listen, "listen", "127.0.0.1:"+bench.DefaultServerPort, "listen on `HOST:PORT`")
	flags.StringVar(&options.Rig, "rig", "local", "where every run takes place: local, sim or a rig `FILE`")
	flags.StringVar(&options.Data, "data", "benchctl-data", "keep the runs in `DIR`")
	flags.StringVar(&options.Certs, "certs", "", "use mutual TLS with the server's certificate in `DIR` (see benchctl certs)")
	flags.BoolVar(&options.Insecure, "insecure", false, "listen beyond loopback without TLS")
	return command
}
