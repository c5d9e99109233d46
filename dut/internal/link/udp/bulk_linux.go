package udp

import (
	"fmt"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// shape sets the link's priority, and readies a bulk link.
func (l *Link) shape(config *pb.Link) error {
	level, class, errors := unix.IPPROTO_IP, unix.IP_TOS, unix.IP_RECVERR
	if l.local.Addr().Is6() {
		level, class, errors = unix.IPPROTO_IPV6, unix.IPV6_TCLASS, unix.IPV6_RECVERR
	}
	if dscp := int(config.GetDscp()); dscp != 0 {
		if err := unix.SetsockoptInt(l.FD(), level, class, dscp<<2); err != nil {
			return fmt.Errorf("set DSCP %d: %w", dscp, err)
		}
	}
	if !config.GetBulk() {
		return nil
	}
	// Otherwise a frame that this host's own queue refuses counts as sent, and the device gets the blame.
	if err := unix.SetsockoptInt(l.FD(), level, errors, 1); err != nil {
		return fmt.Errorf("ask for send errors: %w", err)
	}
	l.Skim()
	if cutsIntoFrames(int(l.index)) {
		l.SegmentBatches()
	}
	return nil
}

// cutsIntoFrames reports whether a segmented datagram leaves the interface as
// separate frames. A virtual one passes it on whole unless it is told not to,
// so the path would carry one large frame where we count many small ones.
func cutsIntoFrames(index int) bool {
	nic, err := netlink.LinkByIndex(index)
	if err != nil {
		return false
	}
	// Only a NIC on a real bus is sure to have a wire: a paravirtual one hands the datagram to its host.
	return nic.Attrs().GSOMaxSegs == 1 || nic.Attrs().ParentDevBus == "pci" && nic.Type() == "device"
}
