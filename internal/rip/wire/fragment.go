package wire

import "encoding/binary"

// Sizes in bytes.
const (
	FragmentHeaderSize = 8
	WrapSize           = 2
)

// Wrapped is an Ethernet payload behind its EtherType. It is what fragments add up to, and the body of a heartbeat.
type Wrapped []byte

// Wrap appends a payload of that type.
func Wrap(b []byte, etherType uint16, payload []byte) Wrapped {
	return append(binary.BigEndian.AppendUint16(b, etherType), payload...)
}

// Open returns type 0 where there is none.
func (w Wrapped) Open() (etherType uint16, payload []byte) {
	if len(w) < WrapSize {
		return 0, nil
	}
	return binary.BigEndian.Uint16(w), w[WrapSize:]
}

// Fragment is a part of a packet that is too long for a slot.
type Fragment struct {
	Node, Packet uint8
	// Length is the whole packet's.
	Length       uint16
	Count, Index uint8
	Data         []byte
}

// Append appends the fragment.
func (f Fragment) Append(b []byte) []byte {
	b = binary.BigEndian.AppendUint16(append(b, f.Node, f.Packet), f.Length)
	b = binary.BigEndian.AppendUint16(append(b, f.Count, f.Index), uint16(len(f.Data)))
	return append(b, f.Data...)
}

// ParseFragment returns a fragment whose data is a part of b.
func ParseFragment(b []byte) (f Fragment, ok bool) {
	if len(b) < FragmentHeaderSize {
		return f, false
	}
	end := FragmentHeaderSize + int(binary.BigEndian.Uint16(b[6:]))
	if end > len(b) || b[5] >= b[4] {
		return f, false
	}
	return Fragment{b[0], b[1], binary.BigEndian.Uint16(b[2:]), b[4], b[5], b[FragmentHeaderSize:end]}, true
}
