package kind

import (
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/frame"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Priority holds the keys that mark frames for a switch's queues.
type Priority struct {
	DSCP int `key:"dscp"`
	// PCP is nil for frames without an 802.1Q tag.
	PCP *int `key:"pcp"`
	// Urgency decides arbitration on CAN, and the order in a simulated sender's queue. The highest goes first.
	Urgency int `key:"priority"`
}

func (p Priority) checkFor(link pb.LinkKind) error {
	switch {
	case p.Urgency < 0 || p.Urgency > frame.MaxPriority:
		return suite.Errorf("priority", "%d is not from 0 to %d", p.Urgency, frame.MaxPriority)
	case p.DSCP < 0 || p.DSCP > 63:
		return suite.Errorf("dscp", "%d is not from 0 to 63", p.DSCP)
	case p.DSCP != 0 && link != pb.LinkKind_LINK_KIND_UDP && link != pb.LinkKind_LINK_KIND_UDP6:
		return suite.Errorf("dscp", "only IP has a DSCP: use link: udp, or mark raw frames with pcp")
	case p.PCP != nil && (*p.PCP < 0 || *p.PCP > 7):
		return suite.Errorf("pcp", "%d is not from 0 to 7", *p.PCP)
	case p.PCP != nil && link != pb.LinkKind_LINK_KIND_ETHERNET:
		return suite.Errorf("pcp", "only raw frames can be tagged: use link: ethernet, or mark UDP with dscp")
	}
	return nil
}

func (p Priority) mark(link *pb.Link) *pb.Link {
	link.Priority = uint32(p.Urgency)
	if link.Dscp = uint32(p.DSCP); p.PCP != nil {
		link.Pcp = new(uint32(*p.PCP))
	}
	return link
}

// tag returns the bytes that the priority adds to a frame's header.
func (p Priority) tag() int {
	if p.PCP == nil {
		return 0
	}
	return frame.Tag
}
