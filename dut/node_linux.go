package dut

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"runtime"

	"golang.org/x/sys/unix"

	"github.com/hilbench/hilbench/dut/internal/host"
	"github.com/hilbench/hilbench/dut/internal/node"
	"github.com/hilbench/hilbench/dut/internal/permit"
	"github.com/hilbench/hilbench/dut/internal/timekeeper"
	"github.com/hilbench/hilbench/internal/access"
	"github.com/hilbench/hilbench/internal/corelist"
	"github.com/hilbench/hilbench/internal/nodeport"
)

func listen(config Config) (*Node, error) {
	rules, err := config.rules()
	if err != nil {
		return nil, err
	}
	credentials, err := access.Load(config.Certs, access.Node)
	if err != nil {
		return nil, err
	}
	everywhere := ":" + nodeport.Default
	if credentials == nil && !config.Insecure {
		everywhere = "127.0.0.1" + everywhere
	}
	listener, err := credentials.Listen(cmp.Or(config.Listen, everywhere), config.Insecure)
	if err != nil {
		return nil, err
	}
	if len(config.Interfaces) == 0 {
		config.Log("warning: no --interface is given, so this node will send no frames")
	}
	for _, name := range config.Interfaces { // a path's set-up may yet make it
		if _, err := net.InterfaceByName(name); err != nil {
			config.Log(fmt.Sprintf("warning: there is no interface %q at present", name))
		}
	}
	// Only now, so that a second start of a running node has failed before it could undo that one's settings.
	tuner, err := config.tuner()
	if err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	hostname, _ := os.Hostname()
	service := node.NewShared(node.Config{
		Name: cmp.Or(credentials.Identity().Name, hostname), Rules: rules, Pinned: config.Cores != "", BufferBytes: int64(config.BufferMiB) << 20, Log: config.Log,
		Tuner: tuner, Daemons: timekeeper.Daemons{Chrony: config.Chrony, PTP4L: config.PTP4L, PTPDomain: config.PTPDomain},
	})
	return &Node{listener, newServer(service, append(credentials.ServerOptions(), node.ServerOptions()...)...), service.Close}, nil
}

func (c Config) rules() (rules permit.Rules, err error) {
	rules = permit.Rules{Interfaces: c.Interfaces, Pins: c.Pins, Cores: host.Cores(), Addresses: addresses}
	if rules.Networks, err = parseNetworks(c.PeerNetworks); err != nil || c.Cores == "" {
		return rules, err
	}
	if rules.Cores, err = corelist.Parse[int32](c.Cores); err != nil {
		return rules, fmt.Errorf("--cores: %w", err)
	}
	return rules, tryCores(rules.Cores)
}

// tryCores pins a thread to each, since an isolated core can be used without being in the process's affinity.
func tryCores(cores []int32) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var before unix.CPUSet
	err := unix.SchedGetaffinity(0, &before)
	for _, core := range cores {
		var set unix.CPUSet
		if set.Set(int(core)); err == nil && unix.SchedSetaffinity(0, &set) != nil {
			err = fmt.Errorf("--cores: this host has no core %d that the node may use", core)
		}
	}
	return cmp.Or(err, unix.SchedSetaffinity(0, &before))
}

func addresses(name string) (prefixes []netip.Prefix) {
	nic, err := net.InterfaceByName(name)
	if err != nil {
		return nil
	}
	all, _ := nic.Addrs()
	for _, address := range all {
		if prefix, err := netip.ParsePrefix(address.String()); err == nil {
			prefixes = append(prefixes, prefix)
		}
	}
	return prefixes
}
