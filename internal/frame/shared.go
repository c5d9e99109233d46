package frame

import (
	"errors"
	"fmt"
	"slices"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// The EtherTypes of the protocols, beside the bench's own.
const (
	PTPEtherType = 0x88F7
	// RealTimeEtherType and FragmentEtherType are those of D²RIP.
	RealTimeEtherType = 0x1100
	FragmentEtherType = 0x2200
)

// MaxCANID is the last identifier of 11 bits.
const MaxCANID = 0x7FF

// ownTypes are all that a link can choose from, so no role can send or read a host's other traffic.
var ownTypes = []uint32{EtherType, BulkEtherType, PTPEtherType, RealTimeEtherType, FragmentEtherType}

// CheckShared refuses a link whose settings for shared media are unsound, or do not suit its kind.
func CheckShared(link *pb.Link) error {
	types, group := link.GetEtherTypes(), link.GetGroup()
	shared := len(types) > 0 || link.GetHearsAll() || len(group) > 0
	switch kind := link.GetKind(); {
	case link.GetOwnIdentifiers() && kind != pb.LinkKind_LINK_KIND_CAN:
		return errors.New("only a CAN link has identifiers (use link: can)")
	case shared && (kind != pb.LinkKind_LINK_KIND_ETHERNET || link.GetRouted()):
		return errors.New("only raw Ethernet has EtherTypes of its own, a multicast group, or hears all frames (use link: ethernet)")
	case shared && link.GetBulk():
		return errors.New("a link for load has no EtherTypes of its own and no multicast group, and does not hear all frames")
	case len(group) > 0 && (len(group) != 6 || group[0]&1 == 0):
		return fmt.Errorf("the group %.16x is no multicast address", group)
	}
	for i, t := range types {
		if !slices.Contains(ownTypes, t) {
			return fmt.Errorf("EtherType %#04x is not allowed; a link can have %#04x", t, ownTypes)
		}
		if slices.Contains(types[:i], t) {
			return fmt.Errorf("EtherType %#04x is given twice", t)
		}
	}
	return nil
}

// TypeOf returns the EtherType that a link's frames have unless their role chooses another.
func TypeOf(link *pb.Link) uint16 {
	switch kind := link.GetKind(); {
	case kind == pb.LinkKind_LINK_KIND_UDP:
		return 0x0800
	case kind == pb.LinkKind_LINK_KIND_UDP6:
		return 0x86DD
	case len(link.GetEtherTypes()) > 0:
		return uint16(link.GetEtherTypes()[0])
	case link.GetBulk():
		return BulkEtherType
	default:
		return EtherType
	}
}

// TypesOf returns the EtherTypes that a link's role chooses from and is told of. It is nil for a link with none of its own.
func TypesOf(link *pb.Link) (types []uint16) {
	for _, t := range link.GetEtherTypes() {
		types = append(types, uint16(t))
	}
	if types == nil && link.GetHearsAll() {
		return []uint16{EtherType}
	}
	return types
}

// GroupOf returns the address of a link's frames to everyone.
func GroupOf(link *pb.Link) []byte {
	if len(link.GetGroup()) > 0 {
		return link.GetGroup()
	}
	return []byte{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}
}
