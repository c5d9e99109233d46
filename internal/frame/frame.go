// Package frame relates a payload to the size of its Ethernet frame. Size
// always means destination address through FCS, so that links line up.
// On CAN it means the data bytes.
package frame

import pb "github.com/hilbench/hilbench/proto/hilbench/v1"

// Sizes in bytes.
const (
	// EthernetHeader is two addresses and the EtherType.
	EthernetHeader = 14
	// Envelope is what a frame holds beyond the MTU: the header and the FCS.
	Envelope = EthernetHeader + 4
	// MinSize is the shortest frame. Shorter ones are padded.
	MinSize = 64
	// Gap is the preamble and the inter-frame gap.
	Gap = 20
	// Tag is what an 802.1Q tag adds to the header.
	Tag = 4
	// TestHeader is the shortest payload of a latency step: a token and a number.
	TestHeader = 12
	// ControlHeader precedes the values in the frame of a plant or a controller.
	ControlHeader = 24
	// TDMAHeader precedes a message that static TDMA carries.
	TDMAHeader = 11
)

// EtherType marks our raw frames. IEEE 802 sets it aside for experiments.
const EtherType = 0x88B5

// BulkEtherType is the other one set aside. It marks load, so that a timed role never has to read it.
const BulkEtherType = 0x88B6

// Overhead returns the bytes of a frame on link that are not payload.
func Overhead(link pb.LinkKind) int {
	switch link {
	case pb.LinkKind_LINK_KIND_UDP:
		return Envelope + 20 + 8
	case pb.LinkKind_LINK_KIND_UDP6:
		return Envelope + 40 + 8
	case pb.LinkKind_LINK_KIND_CAN:
		return 0
	default:
		return Envelope
	}
}

// Size returns the size of the frame that carries payload bytes on link.
func Size(link pb.LinkKind, payload int) int {
	if link == pb.LinkKind_LINK_KIND_CAN {
		return payload
	}
	return max(MinSize, payload+Overhead(link))
}
