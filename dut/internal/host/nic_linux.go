package host

import (
	"net"
	"slices"

	"github.com/safchain/ethtool"
	"github.com/vishvananda/netlink"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// nics describes the interfaces that are up: those named, or else all.
func nics(names ...string) []*pb.Nic {
	interfaces, _ := net.Interfaces()
	tool, err := ethtool.NewEthtool()
	if err == nil {
		defer tool.Close()
	}
	var described []*pb.Nic
	for _, i := range interfaces {
		if i.Flags&net.FlagUp == 0 || len(names) > 0 && !slices.Contains(names, i.Name) {
			continue
		}
		nic := &pb.Nic{Name: i.Name, Mac: i.HardwareAddr.String(), Mtu: int32(i.MTU), NoCarrier: i.Flags&net.FlagRunning == 0}
		addresses, _ := i.Addrs()
		for _, address := range addresses {
			nic.Addresses = append(nic.Addresses, address.String())
		}
		if tool != nil {
			addDriverFacts(tool, nic)
		}
		described = append(described, nic)
	}
	return described
}

func addDriverFacts(tool *ethtool.Ethtool, nic *pb.Nic) {
	if driver, err := tool.DriverInfo(nic.GetName()); err == nil {
		nic.Driver, nic.Firmware = driver.Driver, driver.FwVersion
	}
	var settings ethtool.EthtoolCmd
	const unknownSpeed = 1<<32 - 1
	if speed, err := tool.CmdGet(&settings, nic.GetName()); err == nil && speed != unknownSpeed && speed != 0 {
		nic.SpeedBps, nic.Duplex = int64(speed)*1e6, "full"
		if settings.Duplex == 0 {
			nic.Duplex = "half"
		}
	}
	features, _ := tool.Features(nic.GetName())
	for name, on := range features {
		if on {
			nic.Offloads = append(nic.Offloads, name)
		}
	}
	slices.Sort(nic.Offloads)
}

// State describes an interface as it is now. Of one that is down or gone it gives only the name.
func State(name string) *pb.NicState {
	state := &pb.NicState{Nic: &pb.Nic{Name: name}}
	if found := nics(name); len(found) > 0 {
		state.Nic = found[0]
	}
	if link, err := netlink.LinkByName(name); err == nil && link.Attrs().Statistics != nil {
		s := link.Attrs().Statistics
		state.Drops = &pb.NicDrops{
			RxDropped: s.RxDropped, RxMissed: s.RxMissedErrors + s.RxFifoErrors + s.RxOverErrors, RxErrors: s.RxErrors,
			TxDropped: s.TxDropped, TxErrors: s.TxErrors,
		}
	}
	return state
}
