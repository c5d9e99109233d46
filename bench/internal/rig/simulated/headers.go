package simulated

import (
	"encoding/binary"

	"github.com/hilbench/hilbench/dut/sim"
	"github.com/hilbench/hilbench/internal/frame"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	protocolUDP = 17
	hopLimit    = 64
	// firstPort is the UDP port of a round's first task.
	firstPort = 49200
)

// appendFrame appends f with the headers that it would have on a real link, between two places in the rig's nodes.
func appendFrame(b []byte, link *pb.Link, f sim.Frame, from, to int) []byte {
	if link.GetKind() == pb.LinkKind_LINK_KIND_CAN {
		b = append(shorts(b, 0, int(f.ID)), byte(len(f.Payload)), 0, 0, 0)
		return append(append(b, f.Payload...), make([]byte, frame.CANData-len(f.Payload))...)
	}
	from, to = from+1, to+1
	end := len(b) + frame.MinSize - 4 // without the FCS
	if f.Receiver < 0 {
		b = append(b, frame.GroupOf(link)...)
	} else {
		b = shorts(b, 0x0200, 0, to)
	}
	if b = shorts(b, 0x0200, 0, from); link.Pcp != nil {
		b = shorts(b, 0x8100, int(link.GetPcp())<<13)
	}
	class, length := int(link.GetDscp())<<2, 8+len(f.Payload)
	switch link.GetKind() {
	case pb.LinkKind_LINK_KIND_UDP6:
		b = shorts(b, 0x86DD, 0x6000|class<<4, 0, length, protocolUDP<<8|hopLimit)
		b = appendUDP(shorts(b, 0xfd00, 0, 0, 0, 0, 0, 0, from, 0xfd00, 0, 0, 0, 0, 0, 0, to), 32, f)
	case pb.LinkKind_LINK_KIND_UDP:
		b = shorts(b, 0x0800, 0x4500|class, 20+length, 0, 0x4000, hopLimit<<8|protocolUDP, 0, 0x0a00, from, 0x0a00, to)
		header := b[len(b)-20:]
		binary.BigEndian.PutUint16(header[10:], checksum(0, header))
		b = appendUDP(b, 8, f)
	default:
		b = append(shorts(b, int(f.EtherType)), f.Payload...)
	}
	return append(b, make([]byte, max(0, end-len(b)))...)
}

// appendUDP follows an IP header that ends in so many bytes of addresses.
func appendUDP(b []byte, addresses int, f sim.Frame) []byte {
	at, length := len(b), 8+len(f.Payload)
	b = append(shorts(b, firstPort+f.Sender, firstPort+f.Receiver, length, 0), f.Payload...)
	sum := checksum(uint32(protocolUDP+length), b[at-addresses:])
	if sum == 0 { // which would mean that there is none
		sum = 0xffff
	}
	binary.BigEndian.PutUint16(b[at+6:], sum)
	return b
}

func checksum(sum uint32, data []byte) uint16 {
	for i, b := range data {
		sum += uint32(b) << (8 * (1 - i%2))
	}
	for sum > 0xffff {
		sum = sum&0xffff + sum>>16
	}
	return ^uint16(sum)
}

func shorts(b []byte, values ...int) []byte {
	for _, v := range values {
		b = binary.BigEndian.AppendUint16(b, uint16(v))
	}
	return b
}
