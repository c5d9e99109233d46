package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/hilbench/hilbench/internal/access"
)

const maxCertificateDays = 7300

func certsCommand() *cobra.Command {
	var nodes, servers, users []string
	var days int
	command := &cobra.Command{
		Use:   "certs DIR",
		Short: "Make the lab's authority, and certificates for nodes, servers and users",
		Long: `Make a folder in DIR for each holder, such as DIR/node-a. Copy it to the
holder's host, and give it to any command there as --certs.

The first call also makes the authority, in DIR/authority. Later calls add
holders to it. Nothing is ever overwritten: to renew a certificate, delete its
folder and call again.`,
		Example: `  benchctl certs lab --node a,b --user me
  benchctl certs lab --server rack --host rack.example.org --user ci --days 90`,
		Args: oneArgument("the folder that holds the certificates"),
	}
	flags := command.Flags()
	flags.StringSliceVar(&nodes, "node", nil, "make a certificate for the node of this `NAME` in the rig file (repeatable)")
	flags.StringSliceVar(&servers, "server", nil, "make one for a server of this `NAME` (repeatable)")
	flags.Lookup("server").Annotations = map[string][]string{commandLineOnly: {}}
	flags.StringSliceVar(&users, "user", nil, "make one for a person or CI job of this `NAME` (repeatable)")
	hosts := flags.StringSlice("host", nil, "a further `NAME` or address by which browsers and grpcurl reach the server (repeatable)")
	flags.IntVar(&days, "days", 825, "let new certificates expire after `N` days")
	command.RunE = func(command *cobra.Command, args []string) error {
		if days < 1 || days > maxCertificateDays {
			return fmt.Errorf("--days %d: want 1 to %d", days, maxCertificateDays)
		}
		if len(*hosts) > 0 && len(servers) == 0 {
			return errors.New("--host needs --server")
		}
		var requests []access.Request
		add := func(role access.Role, names, hosts []string) {
			for _, name := range names {
				id := access.Identity{Role: role, Name: strings.TrimSpace(name)}
				requests = append(requests, access.Request{Identity: id, Hosts: hosts, Expires: time.Now().AddDate(0, 0, days)})
			}
		}
		add(access.Node, nodes, nil)
		add(access.Server, servers, *hosts)
		add(access.User, users, nil)
		return issueCertificates(command.OutOrStdout(), args[0], requests)
	}
	return command
}

func issueCertificates(out io.Writer, dir string, requests []access.Request) error {
	if len(requests) == 0 {
		return errors.New("name who needs a certificate, as in: benchctl certs lab --node a,b --user me")
	}
	for _, request := range requests {
		if err := request.Check(); err != nil {
			return err
		}
	}
	authority, err := access.OpenAuthority(dir)
	if err != nil {
		return err
	}
	if authority.New {
		fmt.Fprintf(out, "made %s: keep it on this host, since it can make anyone's certificate\n", printable(authority.Folder()))
	}
	for _, request := range requests {
		folder, err := authority.Issue(request)
		verb := "made"
		if errors.Is(err, fs.ErrExist) {
			verb = "kept"
		} else if err != nil {
			return benchFailed(err)
		}
		holder, err := access.Load(folder, request.Role)
		if err != nil {
			return fmt.Errorf("%w (it is never overwritten: delete %s first)", err, folder)
		}
		fmt.Fprintf(out, "%s %s: %v, until %s\n", verb, printable(folder), holder.Identity(), holder.Expires().Format(time.DateOnly))
	}
	return nil
}
