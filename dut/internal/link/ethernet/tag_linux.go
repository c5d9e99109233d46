package ethernet

import (
	"encoding/binary"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/frame"
)

// tag makes the link send an 802.1Q tag with a priority and VLAN 0. It is
// written into the frame, so the host needs no VLAN interface; every receiving kernel
// takes such a tag off.
func (l *Link) tag(priority uint32) {
	l.protocol = networkOrder(unix.ETH_P_8021Q)
	l.tagged = make([]byte, frame.Tag, 1<<16)
	binary.BigEndian.PutUint16(l.tagged, uint16(priority<<13))
	l.SetBatchPrefix(slices.Clone(l.behindTag(l.etherType, nil)))
}

func (l *Link) behindTag(etherType uint16, payload []byte) []byte {
	binary.BigEndian.PutUint16(l.tagged[2:], etherType)
	return append(l.tagged[:frame.Tag], payload...)
}

// Send sends one frame, behind the link's tag if it has one.
func (l *Link) Send(p role.Packet) (role.Sent, error) {
	if p.To == role.Everyone || p.Type != 0 {
		return l.sendShared(p)
	}
	if l.tagged != nil {
		p.Payload = l.behindTag(l.etherType, p.Payload)
	}
	return l.Socket.Send(p)
}
