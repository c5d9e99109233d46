package worker

import (
	"github.com/vishvananda/netlink"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// watchDrops returns a count of the frames that a bulk link's interface has had
// no room for since this call. At a high rate a NIC's ring overflows long
// before the socket does, and that loss is not the device's.
func watchDrops(config *pb.Link) func() uint64 {
	count := func() uint64 {
		if !config.GetBulk() {
			return 0
		}
		nic, err := netlink.LinkByName(config.GetInterface())
		if err != nil || nic.Attrs().Statistics == nil {
			return 0
		}
		s := nic.Attrs().Statistics
		return s.RxDropped + s.RxMissedErrors + s.RxFifoErrors + s.RxOverErrors
	}
	before := count()
	return func() uint64 { return max(count(), before) - before }
}
