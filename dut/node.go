package dut

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/netip"
	"strings"

	"google.golang.org/grpc"

	"github.com/hilbench/hilbench/internal/pin"
)

// DefaultBufferMiB holds 16 million records: a minute of 90,000 round trips a second.
const DefaultBufferMiB = 256

// Config is a rack node's own configuration. Clients can use what it names, and nothing else.
type Config struct {
	// Listen is HOST:PORT. The default is port 7410: of every address with Certs or Insecure, else of loopback.
	Listen string
	// Certs is the node's folder from `benchctl certs`. Without it, only Insecure lets the node listen beyond loopback.
	Certs    string
	Insecure bool

	Interfaces []string
	// PeerNetworks, as in "10.2.0.0/24", are where UDP peers may be beyond their interface's own subnets.
	PeerNetworks []string
	// Pins are named as in "GPIO17", "gpiochip0:17" or "parport0:2".
	Pins []string
	// Cores are those for timed threads, as in "2,4-5". The default is all that the process has.
	Cores string
	// BufferMiB bounds the records that are kept while the coordinator is out of reach; 0 is DefaultBufferMiB.
	BufferMiB int

	// NICSettings are the groups of settings that steps may change on those
	// interfaces: offloads, coalescing, eee, speed and irq, or all.
	NICSettings []string
	// StateDir holds what those must go back to after a crash. The default is
	// $STATE_DIRECTORY, or else benchctl in the user's folder for state.
	StateDir string
	// Chrony is the HOST:PORT of chrony's command socket, and PTP4L the path of
	// ptp4l's management socket. A daemon without one is not asked.
	Chrony, PTP4L string
	PTPDomain     uint8

	// Log, where set, gets a line for each lease and each warning. Any goroutine may call it.
	Log func(line string)
}

// Node is a node that listens.
type Node struct {
	listener net.Listener
	server   *grpc.Server
	close    func()
}

// Listen checks the configuration and opens the node's port. It needs Linux.
func Listen(config Config) (*Node, error) {
	if config.Log == nil {
		config.Log = func(string) {}
	}
	if config.BufferMiB = cmp.Or(config.BufferMiB, DefaultBufferMiB); config.BufferMiB < 16 || config.BufferMiB > 1<<20 {
		return nil, fmt.Errorf("--buffer-mib: %d is not from 16 to %d", config.BufferMiB, 1<<20)
	}
	for _, name := range config.Pins {
		if err := (pin.Spec{Pin: name}).Validate(); err != nil {
			return nil, fmt.Errorf("--pin: %w", err)
		}
	}
	return listen(config)
}

// Addr is where the node listens.
func (n *Node) Addr() net.Addr { return n.listener.Addr() }

// Serve answers coordinators until ctx ends. Then it ends every role, and returns nil.
func (n *Node) Serve(ctx context.Context) error {
	defer n.close()
	defer n.server.Stop()
	defer context.AfterFunc(ctx, n.server.Stop)()
	if err := n.server.Serve(n.listener); ctx.Err() == nil {
		return err
	}
	return nil
}

func parseNetworks(texts []string) ([]netip.Prefix, error) {
	networks := make([]netip.Prefix, len(texts))
	for i, text := range texts {
		var err error
		if networks[i], err = netip.ParsePrefix(strings.TrimSpace(text)); err != nil {
			return nil, fmt.Errorf("--peer-network: %.60q is not a network such as 10.2.0.0/24", text)
		}
	}
	return networks, nil
}
