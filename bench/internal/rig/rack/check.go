package rack

import (
	"fmt"
	"net"
	"net/netip"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// checkOffer refuses a file that asks more of a node than its configuration allows.
func (r *Rig) checkOffer(i int, to *remote) error {
	for _, other := range r.remotes[:i] {
		if other.described.GetInstance() == to.described.GetInstance() {
			return fmt.Errorf("%v and %v are one node", other, to)
		}
	}
	offer := to.described.GetOffer()
	for _, core := range to.Cores {
		if !slices.Contains(offer.GetCores(), core) {
			return fmt.Errorf("node %s does not allow core %d; its --cores are %v", to.Name, core, offer.GetCores())
		}
	}
	for _, path := range r.layout.Paths {
		for _, port := range ports(path) {
			if port.Node == to.Name && slices.Contains(r.expected, path.Name) && !slices.Contains(offer.GetInterfaces(), port.Interface) {
				return fmt.Errorf("node %s does not allow interface %s, which path %s uses; start it with --interface %[2]s", to.Name, port.Interface, path.Name)
			}
		}
	}
	for _, wire := range r.layout.Wires {
		name := map[string]string{wire.From: wire.Output.GetName(), wire.To: wire.Input.GetName()}[to.Name]
		if name != "" && !slices.Contains(offer.GetPins(), name) {
			return fmt.Errorf("node %s does not allow pin %s, which the wire from %s to %s uses; start it with --pin %[2]s", to.Name, name, wire.From, wire.To)
		}
	}
	return nil
}

// nic returns nil for an interface that is down or absent.
func (r *remote) nic(name string) *pb.Nic {
	nics := r.described.GetInfo().GetNics()
	if i := slices.IndexFunc(nics, func(nic *pb.Nic) bool { return nic.GetName() == name }); i >= 0 {
		return nics[i]
	}
	return nil
}

// software reports whether an interface has no wire, whatever speed it claims.
func software(nic *pb.Nic) bool {
	return nic.GetName() == "lo" || slices.Contains([]string{"veth", "tun", "dummy", "virtio_net"}, nic.GetDriver())
}

func (r *Rig) virtual(path rig.Path) bool {
	return !slices.ContainsFunc(path.Ports, func(port rig.Port) bool {
		to := r.remote(port.Node)
		return to != nil && !software(to.nic(port.Interface))
	})
}

// checkLinks holds a path against the latest descriptions of its nodes.
func (r *Rig) checkLinks(path rig.Path) (warnings []string, err error) {
	for _, port := range ports(path) {
		to := r.remote(port.Node)
		if to == nil {
			continue
		}
		nic, where := to.nic(port.Interface), fmt.Sprintf("path %s: %s of node %s", path.Name, port.Interface, port.Node)
		speed, rate := units.BitRate(nic.GetSpeedBps()), units.BitRate(path.RateBps)
		switch {
		case nic == nil:
			return nil, fmt.Errorf("%s is down, or does not exist", where)
		case nic.GetNoCarrier():
			return nil, fmt.Errorf("%s has no link; check its cable", where)
		case int(nic.GetMtu()) < path.MTU && !path.CAN:
			return nil, fmt.Errorf("%s has an MTU of %d, below the path's mtu of %d", where, nic.GetMtu(), path.MTU)
		case speed == 0 || rate == 0 || software(nic):
		case speed < rate:
			return nil, fmt.Errorf("%s runs at %v, below the path's rate of %v", where, speed, rate)
		case speed > rate:
			warnings = append(warnings, fmt.Sprintf("%s runs at %v, and figures use the path's rate of %v", where, speed, rate))
		}
		if to.controlledThrough(nic) {
			warnings = append(warnings, where+" also carries the bench's own traffic, which can delay measured frames")
		}
	}
	return warnings, nil
}

func (r *remote) controlledThrough(nic *pb.Nic) bool {
	tcp, ok := r.peer.Addr.(*net.TCPAddr)
	return ok && slices.ContainsFunc(nic.GetAddresses(), func(text string) bool {
		prefix, err := netip.ParsePrefix(text)
		return err == nil && prefix.Addr() == tcp.AddrPort().Addr().Unmap().WithZone("")
	})
}
