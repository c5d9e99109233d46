package simulated

import (
	"bufio"
	"encoding/binary"
	"io"
	"slices"
)

// The blocks and link types of pcapng.
const (
	sectionBlock   = 0x0A0D0D0A
	interfaceBlock = 1
	packetBlock    = 6
	linkEthernet   = 1
	linkSocketCAN  = 227
)

// heldPackets is how far a frame can move back to its place. Frames are told of as they end, and filed as they began.
const heldPackets = 4096

// pcapng writes packets in the order of their times.
type pcapng struct {
	// out keeps its first error until it is flushed.
	out        *bufio.Writer
	interfaces []captured
	held       []packet
}

// captured is an interface of the file.
type captured struct {
	device   string
	linkType uint16
}

type packet struct {
	at   int64
	on   captured
	data []byte
}

func newPcapng(w io.Writer) *pcapng {
	p := &pcapng{out: bufio.NewWriter(w)}
	const byteOrder, version, unknown = 0x1A2B3C4D, 1, 1<<32 - 1
	p.block(sectionBlock, words(nil, byteOrder, version, unknown, unknown))
	return p
}

func (p *pcapng) add(next packet) {
	place := len(p.held)
	for place > 0 && p.held[place-1].at > next.at {
		place--
	}
	if p.held = slices.Insert(p.held, place, next); len(p.held) == 2*heldPackets {
		p.release(heldPackets)
	}
}

func (p *pcapng) release(n int) {
	var body []byte
	for _, next := range p.held[:n] {
		length := uint32(len(next.data))
		body = append(words(body[:0], p.declare(next.on), uint32(next.at>>32), uint32(next.at), length, length), next.data...)
		p.block(packetBlock, body)
	}
	p.held = slices.Delete(p.held, 0, n)
}

func (p *pcapng) flush() error {
	p.release(len(p.held))
	return p.out.Flush()
}

// declare returns the number of an interface, which it describes on first use.
func (p *pcapng) declare(on captured) uint32 {
	if i := slices.Index(p.interfaces, on); i >= 0 {
		return uint32(i)
	}
	const nameOption, resolutionOption, nanoseconds = 2, 9, 9
	name := on.device[:min(len(on.device), 255)]
	body := append(words(nil, uint32(on.linkType), 0, nameOption|uint32(len(name))<<16), name...)
	p.block(interfaceBlock, words(padded(body), resolutionOption|1<<16, nanoseconds, 0))
	p.interfaces = append(p.interfaces, on)
	return uint32(len(p.interfaces) - 1)
}

func (p *pcapng) block(kind uint32, body []byte) {
	body = padded(body)
	length := uint32(len(body) + 12)
	_, _ = p.out.Write(words(append(words(p.out.AvailableBuffer(), kind, length), body...), length))
}

func words(b []byte, values ...uint32) []byte {
	for _, v := range values {
		b = binary.LittleEndian.AppendUint32(b, v)
	}
	return b
}

func padded(b []byte) []byte { return append(b, make([]byte, -len(b)&3)...) }
