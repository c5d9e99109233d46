// Package wire holds the frames of D²RIP and D³RIP. All numbers are big-endian.
//
//	header 14 | plane 7, in D³RIP only | body | tag 6
//
// The header gives the body's length, so the tag is found before any padding.
package wire

import (
	"encoding/binary"

	"github.com/hilbench/hilbench/internal/frame"
)

// The EtherTypes.
const (
	TypeSlot     = frame.RealTimeEtherType
	TypeFragment = frame.FragmentEtherType
	TypeSync     = frame.EtherType
)

// Sizes in bytes.
const (
	HeaderSize = 14
	PlaneSize  = 7
	TagSize    = 6
)

// Stream is a node's channel. Both count from 1.
type Stream struct{ Node, Channel uint8 }

// Header is the coordination layer's. A bare one is the SYNC frame.
type Header struct {
	Slot uint32
	// Start is the slot's, in ns on the master's clock.
	Start int64
}

// Plane is the dependability plane's header.
type Plane struct {
	Sender uint8
	// Passed is false in a frame that flags a failed test. Rollback is then the number, modulo 256, of the last message to keep.
	Passed   bool
	Rollback uint8
	// Serving is zero in a slot that is not real-time.
	Serving Request
}

// Tag is our addition to the published frame. It lets a receiver place a frame that came late, and know a message that comes again.
type Tag struct {
	// Stream has channel 0 in a slot that is not real-time.
	Stream
	// Sequence numbers the stream's messages.
	Sequence uint16
	// Digest is that of the sender's schedule, in D³RIP. In a flag, it is that after the rollback.
	Digest uint16
}

// Frame is one of TypeSlot. Its body is a Message, a Wrapped packet on channel 0, or empty in a dummy.
type Frame struct {
	Header
	Plane Plane
	Body  []byte
	Tag   Tag
}

// Overhead is what a Frame adds to its body.
func Overhead(plane bool) int {
	if plane {
		return HeaderSize + PlaneSize + TagSize
	}
	return HeaderSize + TagSize
}

// Append appends the header of a body of that length.
func (h Header) Append(b []byte, length int) []byte {
	b = binary.BigEndian.AppendUint32(b, h.Slot)
	b = binary.BigEndian.AppendUint64(b, uint64(h.Start))
	return binary.BigEndian.AppendUint16(b, uint16(length))
}

// ParseHeader also returns the body's length.
func ParseHeader(b []byte) (h Header, length int, ok bool) {
	if len(b) < HeaderSize {
		return h, 0, false
	}
	return Header{binary.BigEndian.Uint32(b), int64(binary.BigEndian.Uint64(b[4:]))}, int(binary.BigEndian.Uint16(b[12:])), true
}

// Append appends the frame, with or without the plane's header.
func (f *Frame) Append(b []byte, plane bool) []byte {
	b = f.Header.Append(b, len(f.Body))
	if plane {
		var passed byte
		if f.Plane.Passed {
			passed = 1
		}
		b = f.Plane.Serving.append(append(b, f.Plane.Sender, passed, f.Plane.Rollback))
	}
	b = append(append(b, f.Body...), f.Tag.Node, f.Tag.Channel)
	return binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16(b, f.Tag.Sequence), f.Tag.Digest)
}

// Parse returns a frame whose body is a part of b.
func Parse(b []byte, plane bool) (f Frame, ok bool) {
	header, length, ok := ParseHeader(b)
	if !ok || len(b) < Overhead(plane)+length {
		return f, false
	}
	if f.Header, b = header, b[HeaderSize:]; plane {
		f.Plane, b = Plane{Sender: b[0], Passed: b[1] != 0, Rollback: b[2], Serving: parseRequest(b[3:])}, b[PlaneSize:]
	}
	f.Body, b = b[:length], b[length:]
	f.Tag = Tag{Stream{b[0], b[1]}, binary.BigEndian.Uint16(b[2:]), binary.BigEndian.Uint16(b[4:])}
	return f, true
}
