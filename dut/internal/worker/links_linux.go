package worker

import (
	"errors"
	"fmt"
	"net"

	"github.com/hilbench/hilbench/dut/internal/link"
	"github.com/hilbench/hilbench/dut/internal/link/can"
	"github.com/hilbench/hilbench/dut/internal/link/ethernet"
	"github.com/hilbench/hilbench/dut/internal/link/pair"
	"github.com/hilbench/hilbench/dut/internal/link/udp"
	"github.com/hilbench/hilbench/dut/internal/link/xdp"
	"github.com/hilbench/hilbench/internal/frame"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// openLinks opens a task's link, joined with its second if it has one.
func openLinks(task *pb.Task) (link.Link, error) {
	first, err := openLink(task.GetLink())
	if err != nil || task.GetSecondLink() == nil {
		return first, err
	}
	second, err := openLink(task.GetSecondLink())
	if err != nil {
		return nil, errors.Join(err, first.Close())
	}
	return pair.Join(first, second)
}

// openLink is the table of links.
func openLink(config *pb.Link) (link.Link, error) {
	if err := frame.CheckShared(config); err != nil {
		return nil, err
	}
	if config.GetRouted() {
		return udp.OpenRouted(config)
	}
	nic, err := net.InterfaceByName(config.GetInterface())
	if err != nil {
		return nil, fmt.Errorf("there is no interface %q", config.GetInterface())
	}
	if nic.Flags&net.FlagUp == 0 {
		return nil, fmt.Errorf("interface %s is down (ip link set %[1]s up)", nic.Name)
	}
	switch config.GetKind() {
	case pb.LinkKind_LINK_KIND_UDP, pb.LinkKind_LINK_KIND_UDP6:
		return udp.Open(config, nic)
	case pb.LinkKind_LINK_KIND_ETHERNET:
		return ethernet.Open(config, nic)
	case pb.LinkKind_LINK_KIND_XDP:
		return xdp.Open(config, nic)
	case pb.LinkKind_LINK_KIND_CAN:
		return can.Open(config, nic)
	default:
		return nil, errors.New("this node does not know the link; run one version of benchctl everywhere")
	}
}
