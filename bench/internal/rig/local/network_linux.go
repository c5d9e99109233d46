package local

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"time"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netns"
	"golang.org/x/sys/unix"
)

// port is one node's interface on one path.
type port struct {
	path, node int // each counts from 1
}

// The addresses are from the ranges set aside for benchmarks (RFC 2544, RFC 5180).
func (p port) ipv4() net.IP { return net.IPv4(198, 18, byte(p.path), byte(p.node)) }
func (p port) ipv6() net.IP { return net.ParseIP(fmt.Sprintf("2001:2:0:%d::%d", p.path, p.node)) }
func (p port) mac() net.HardwareAddr {
	return net.HardwareAddr{0x02, 0, 0, 0, byte(p.path), byte(p.node)}
}

// network is the local network while it is built, from inside the patch process.
type network struct {
	names   []string
	pids    []int
	handles []*netlink.Handle // into each node's namespace
}

func buildNetwork(names []string, nodes []*exec.Cmd) error {
	// A real hub neither speaks IPv6 nor consults a firewall. Not every kernel has these settings.
	_ = os.WriteFile("/proc/sys/net/ipv6/conf/default/disable_ipv6", []byte("1"), 0)
	_ = os.WriteFile("/proc/sys/net/bridge/bridge-nf-call-iptables", []byte("0"), 0)
	_ = os.WriteFile("/proc/sys/net/bridge/bridge-nf-call-ip6tables", []byte("0"), 0)

	n := network{names: names}
	for _, node := range nodes {
		namespace, err := netns.GetFromPid(node.Process.Pid)
		if err != nil {
			return fmt.Errorf("open a node's namespace: %w", err)
		}
		defer namespace.Close() //nolint:errcheck // read-only
		handle, err := netlink.NewHandleAt(namespace, unix.NETLINK_ROUTE)
		if err != nil {
			return fmt.Errorf("enter a node's namespace: %w", err)
		}
		defer handle.Close()
		n.pids, n.handles = append(n.pids, node.Process.Pid), append(n.handles, handle)
	}
	for i, path := range []string{cable, hub, bridge} {
		if err := n.addPath(i+1, path); err != nil {
			return fmt.Errorf("make the %s: %w", path, err)
		}
	}
	return n.awaitCarrier()
}

func (n network) addPath(number int, path string) error {
	var err error
	if path == cable {
		err = n.handles[0].LinkAdd(&netlink.Veth{LinkAttrs: attributes(cable), PeerName: cable, PeerNamespace: netlink.NsPid(n.pids[1])})
	} else {
		err = n.addBridge(path)
	}
	members := len(onPath(path, n.names))
	for node := 0; node < members && err == nil; node++ {
		err = configure(n.handles[node], path, port{number, node + 1}, members)
	}
	return err
}

func attributes(name string) netlink.LinkAttrs {
	a := netlink.NewLinkAttrs()
	a.Name, a.MTU = name, mtu
	return a
}

func (n network) addBridge(path string) error {
	device := &netlink.Bridge{LinkAttrs: attributes(path), MulticastSnooping: new(false)}
	if path == hub {
		device.AgeingTime = new(uint32(0)) // a bridge that remembers no address repeats every frame
	}
	if err := netlink.LinkAdd(device); err != nil {
		return err
	}
	for node, name := range n.names {
		pair := &netlink.Veth{LinkAttrs: attributes(path + "-" + name), PeerName: path, PeerNamespace: netlink.NsPid(n.pids[node])}
		pair.MasterIndex, pair.Flags = device.Index, net.FlagUp
		if err := netlink.LinkAdd(pair); err != nil {
			return err
		}
	}
	return netlink.LinkSetUp(device)
}

// configure gives an interface its addresses and its neighbours', so that no
// test frame waits for address resolution.
func configure(h *netlink.Handle, name string, self port, members int) error {
	link, err := h.LinkByName(name)
	if err != nil {
		return err
	}
	const noLinkLocal = 1 // IN6_ADDR_GEN_MODE_NONE: no router solicitations either
	ipv6 := h.LinkSetIP6AddrGenMode(link, noLinkLocal) == nil
	// Like a wire, the path then carries a segmented datagram as separate frames.
	// Where the kernel cannot be told so, senders do not segment.
	_ = h.LinkSetGSOMaxSegs(link, 1)
	// Without address resolution IPv6 joins no group, and so sends no reports: a node sends only what its roles do.
	if err := h.LinkSetARPOff(link); err != nil {
		return err
	}
	if err := h.LinkSetHardwareAddr(link, self.mac()); err != nil {
		return err
	}
	if err := h.LinkSetUp(link); err != nil {
		return err
	}
	if err := h.AddrAdd(link, &netlink.Addr{IPNet: &net.IPNet{IP: self.ipv4(), Mask: net.CIDRMask(24, 32)}}); err != nil {
		return err
	}
	// A kernel without IPv6 fails only the steps that ask for it.
	ipv6 = ipv6 && h.AddrAdd(link, &netlink.Addr{IPNet: &net.IPNet{IP: self.ipv6(), Mask: net.CIDRMask(64, 128)}, Flags: unix.IFA_F_NODAD}) == nil
	for node := 1; node <= members && err == nil; node++ {
		other := port{self.path, node}
		if other == self {
			continue
		}
		neighbour := netlink.Neigh{LinkIndex: link.Attrs().Index, State: netlink.NUD_PERMANENT, IP: other.ipv4(), HardwareAddr: other.mac()}
		if err = h.NeighAdd(&neighbour); err == nil && ipv6 {
			neighbour.IP = other.ipv6()
			err = h.NeighAdd(&neighbour)
		}
	}
	return err
}

// awaitCarrier waits for the kernel to notice each new link, which it does
// lazily. Until then it drops the link's frames.
func (n network) awaitCarrier() error {
	deadline := time.Now().Add(10 * time.Second)
	for _, h := range append(n.handles, &netlink.Handle{}) {
		links, err := h.LinkList()
		if err != nil {
			return fmt.Errorf("list the links: %w", err)
		}
		for _, link := range links {
			for link.Type() == "veth" && link.Attrs().OperState != netlink.OperUp {
				if time.Now().After(deadline) {
					return fmt.Errorf("%s did not come up", link.Attrs().Name)
				}
				time.Sleep(time.Millisecond)
				if link, err = h.LinkByIndex(link.Attrs().Index); err != nil {
					return err
				}
			}
		}
	}
	return nil
}
