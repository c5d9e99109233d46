// Package stamp defines the record that roles write and the coordinator joins.
package stamp

import "encoding/binary"

// Size is the length of an encoded Record in bytes.
const Size = 16

// Point says what a record holds. Each family of roles numbers its own.
type Point uint8

// Flags qualify a record.
type Flags uint8

const (
	// Reordered marks a frame that came after one that was sent later.
	Reordered Flags = 1 << iota
	// Duplicate marks a frame that had come before.
	Duplicate
	// Missing marks an event that happened, but whose stamp could not be had.
	Missing
	// UpperBound marks an event that happened at some time before its stamp.
	UpperBound
	// Stalled marks a stamp that a stall of the node's own thread delayed.
	Stalled
	// Failed marks a frame that the node could not send.
	Failed
	// TimedOut marks the instant at which a role gave up waiting for the event.
	TimedOut
	// Warmup marks a release that gives no sample.
	Warmup
)

// Record is one stamp, or one other fact, about the sample Seq.
type Record struct {
	Seq   uint64 // 48 bits are kept: nine years at a million samples a second
	Value int64
	Point Point
	Flags Flags
}

// Put encodes r into the first Size bytes of b.
func (r Record) Put(b []byte) {
	_ = b[Size-1]
	binary.LittleEndian.PutUint64(b, r.Seq<<16|uint64(r.Flags)<<8|uint64(r.Point))
	binary.LittleEndian.PutUint64(b[8:], uint64(r.Value))
}

// Block is a run of encoded records.
type Block []byte

// Len returns the number of whole records in b.
func (b Block) Len() int { return len(b) / Size }

// At decodes record i.
func (b Block) At(i int) Record {
	r := b[i*Size : i*Size+Size]
	key := binary.LittleEndian.Uint64(r)
	return Record{Seq: key >> 16, Flags: Flags(key >> 8), Point: Point(key), Value: int64(binary.LittleEndian.Uint64(r[8:]))}
}

// Append returns b with r added.
func (b Block) Append(r Record) Block {
	var encoded [Size]byte
	r.Put(encoded[:])
	return append(b, encoded[:]...)
}
