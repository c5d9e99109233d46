package capture

import (
	"bytes"
	"encoding/binary"
	"hash/maphash"
	"net/netip"
)

// Link types, EtherTypes and IP protocols.
const (
	linkNull     = 0
	linkEthernet = 1
	linkRaw      = 101
	linkLoop     = 108
	linkCooked   = 113
	linkCAN      = 227
	linkIPv4     = 228
	linkIPv6     = 229
	linkCooked2  = 276

	typeCAN   = 0x000c // as Linux numbers it
	typeIPv4  = 0x0800
	typeARP   = 0x0806
	typeVLAN  = 0x8100
	typeIPv6  = 0x86dd
	typeOuter = 0x88a8
	typePTP   = 0x88f7

	protocolICMP   = 1
	protocolTCP    = 6
	protocolUDP    = 17
	protocolICMPv6 = 58
)

// absent is the value of a number that a frame does not have.
const absent = -1

// flow holds the fields by which frames are chosen and listed.
type flow struct {
	sourceMAC, destinationMAC                      [6]byte
	source, destination                            netip.Addr
	etherType, vlan, protocol, sourcePort, dstPort int
	// ptp is the type of a PTP message, and can the identifier of a CAN frame.
	ptp, can int
}

// packet is a decoded frame.
type packet struct {
	frame
	flow
	// network is what follows the link's header, without padding where its length is known.
	network []byte
	// transport and message are the offsets in network of an IP packet's payload and of a PTP message, or absent.
	transport, message int
}

func u16(data []byte, at int) int { return int(binary.BigEndian.Uint16(data[at:])) }

// decode fills in what the frame's headers say, as far as they were captured.
func (p *packet) decode() {
	p.flow = flow{etherType: absent, vlan: absent, protocol: absent, sourcePort: absent, dstPort: absent, ptp: absent, can: absent}
	p.transport, p.message = absent, absent
	p.decodeLink()
	for (p.etherType == typeVLAN || p.etherType == typeOuter) && len(p.network) >= 4 {
		if p.vlan == absent {
			p.vlan = u16(p.network, 0) & 0xfff
		}
		p.etherType, p.network = u16(p.network, 2), p.network[4:]
	}
	switch n := p.network; {
	case p.etherType == typeIPv4 && len(n) >= 20:
		p.source, p.destination, p.protocol = netip.AddrFrom4([4]byte(n[12:])), netip.AddrFrom4([4]byte(n[16:])), int(n[9])
		p.trim(u16(n, 2), 20)
		if isFirstFragment := u16(n, 6)&0x1fff == 0; isFirstFragment {
			p.decodeTransport(max(int(n[0]&0xf)*4, 20))
		}
	case p.etherType == typeIPv6 && len(n) >= 40:
		p.source, p.destination = netip.AddrFrom16([16]byte(n[8:])), netip.AddrFrom16([16]byte(n[24:]))
		p.trim(40+u16(n, 4), 41)
		p.decodeExtensions()
	case p.etherType == typePTP:
		p.decodePTP(0)
	case p.etherType == typeCAN && len(n) >= 4:
		order := binary.ByteOrder(binary.LittleEndian) // a cooked capture has the host's order
		if p.port.linkType == linkCAN {
			order = binary.BigEndian
		}
		p.can = int(order.Uint32(n) & 0x1fffffff)
	}
}

func (p *packet) decodeLink() {
	d := p.data
	p.network = d
	switch link := p.port.linkType; {
	case link == linkEthernet && len(d) >= 14:
		p.destinationMAC, p.sourceMAC, p.etherType, p.network = [6]byte(d), [6]byte(d[6:]), u16(d, 12), d[14:]
	case link == linkCooked && len(d) >= 16:
		p.sourceMAC, p.etherType, p.network = [6]byte(d[6:]), u16(d, 14), d[16:]
	case link == linkCooked2 && len(d) >= 20:
		p.sourceMAC, p.etherType, p.network = [6]byte(d[12:]), u16(d, 0), d[20:]
	case (link == linkNull || link == linkLoop) && len(d) > 4:
		p.network, p.etherType = d[4:], ipType(d[4])
	case (link == linkRaw || link == linkIPv4 || link == linkIPv6) && len(d) > 0:
		p.etherType = ipType(d[0])
	case link == linkCAN:
		p.etherType = typeCAN
	}
}

func ipType(first byte) int {
	if first>>4 == 6 {
		return typeIPv6
	}
	return typeIPv4
}

// trim cuts off padding. Segmentation offload leaves a length of 0, which is below least.
func (p *packet) trim(length, least int) {
	if length >= least && length < len(p.network) {
		p.network = p.network[:length]
	}
}

func (p *packet) decodeExtensions() {
	const hopByHop, routing, fragment, destination = 0, 43, 44, 60
	n, at := p.network, 40
	for p.protocol = int(n[6]); at+8 <= len(n); {
		switch p.protocol {
		case hopByHop, routing, destination:
			p.protocol, at = int(n[at]), at+8+8*int(n[at+1])
		case fragment:
			if p.protocol, at = int(n[at]), at+8; u16(n, at-6)>>3 != 0 {
				return
			}
		default:
			p.decodeTransport(at)
			return
		}
	}
}

func (p *packet) decodeTransport(at int) {
	const ptpEvent, ptpGeneral = 319, 320
	p.transport = at
	if (p.protocol == protocolUDP || p.protocol == protocolTCP) && at+4 <= len(p.network) {
		p.sourcePort, p.dstPort = u16(p.network, at), u16(p.network, at+2)
		if p.protocol == protocolUDP && (p.dstPort == ptpEvent || p.dstPort == ptpGeneral) {
			p.decodePTP(at + 8)
		}
	}
}

func (p *packet) decodePTP(at int) {
	if at+4 <= len(p.network) {
		p.message, p.ptp = at, int(p.network[at]&0xf)
		p.trim(at+u16(p.network, at+2), at+34)
	}
}

// fingerprinter hashes what stays the same as a frame crosses switches and routers.
type fingerprinter struct {
	seed maphash.Seed
	// depth is how much of a frame, after its link's header, both captures hold.
	depth   int
	scratch []byte
}

func (f *fingerprinter) of(p *packet) uint64 {
	b := append(f.scratch[:0], p.network[:min(len(p.network), f.depth)]...)
	blank := func(at, n int) { clear(b[min(at, len(b)):min(at+n, len(b))]) }
	switch {
	case p.source.Is4():
		blank(1, 1)  // class of service
		blank(8, 1)  // time to live
		blank(10, 2) // header checksum
	case p.source.Is6():
		blank(0, 2) // traffic class
		blank(7, 1) // hop limit
	}
	// A sender captures a frame before its NIC has filled in the checksum.
	if p.transport != absent && p.protocol == protocolUDP {
		blank(p.transport+6, 2)
	} else if p.transport != absent && p.protocol == protocolTCP {
		blank(p.transport+16, 2)
	}
	if p.message != absent {
		blank(p.message+8, 8) // the correction, which transparent clocks add to
		if isEvent := p.ptp < 4; isEvent {
			blank(p.message+34, 10) // the timestamp, which a one-step NIC fills in
		}
	}
	if !p.source.IsValid() {
		b = bytes.TrimRight(b, "\x00") // padding
		b = append(b, p.sourceMAC[:]...)
		b = binary.BigEndian.AppendUint16(b, uint16(p.etherType))
	}
	f.scratch = b
	return maphash.Bytes(f.seed, b)
}
