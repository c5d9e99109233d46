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

// watchCollisions returns what the collision counter of a link that hears all has risen by since
// this call. That is nil for other links, and where the counter cannot be read or has been reset.
func watchCollisions(config *pb.Link) func() *uint64 {
	count := func() (uint64, bool) {
		if !config.GetHearsAll() {
			return 0, false
		}
		nic, err := netlink.LinkByName(config.GetInterface())
		if err != nil || nic.Attrs().Statistics == nil {
			return 0, false
		}
		return nic.Attrs().Statistics.Collisions, true
	}
	before, known := count()
	return func() *uint64 {
		if after, ok := count(); ok && known && after >= before {
			return new(after - before)
		}
		return nil
	}
}
