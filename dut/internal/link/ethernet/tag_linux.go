package ethernet

import (
	"encoding/binary"

	"golang.org/x/sys/unix"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/frame"
)

// tag makes the link send an 802.1Q tag with a priority and VLAN 0. It is
// written by hand, so the host needs no VLAN interface; every receiving kernel
// takes such a tag off.
func (l *Link) tag(priority uint32, etherType uint16) {
	l.protocol = networkOrder(unix.ETH_P_8021Q)
	l.tagged = make([]byte, frame.Tag, 1<<16)
	binary.BigEndian.PutUint16(l.tagged, uint16(priority<<13))
	binary.BigEndian.PutUint16(l.tagged[2:], etherType)
	l.SetBatchPrefix(l.tagged)
}

// Send sends one frame, behind the link's tag if it has one.
func (l *Link) Send(p role.Packet) (role.Sent, error) {
	if l.tagged != nil {
		l.tagged = append(l.tagged[:frame.Tag], p.Payload...)
		p.Payload = l.tagged
	}
	return l.Socket.Send(p)
}

func networkOrder(v uint16) uint16 {
	return binary.NativeEndian.Uint16(binary.BigEndian.AppendUint16(nil, v))
}
