package channel

import (
	"cmp"
	"errors"
	"fmt"
	"math/bits"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	maxChannels = 8
	maxObject   = 4 << 20
	maxQueued   = 64 << 20 // bytes at one end
	maxWindow   = 256
	maxRetries  = 10_000
	maxTimeout  = 3600e9
	minPacket   = 8 // beside any token
	maxPacket   = 1 << 16
	// leastNumberBits tells an object from the 4095 before it.
	leastNumberBits = 12
)

// packetType is read by the end that gets the packet, so each direction has its own.
type packetType uint8

// From the writer.
const (
	typeData  packetType = iota
	typeClose            // the last acknowledgement has come
	typeAbort            // the object is given up; it needs an answer
)

// From the reader.
const (
	typeAck  packetType = iota // of one block
	typeDone                   // the reader has taken the whole object
	typeAborted
)

const reliableTypeBits = 2

// header follows the channel's id in a packet.
type header struct {
	kind   packetType
	number uint64 // of the object
	// position is the packet's place in the object, or in an acknowledgement the block's.
	position int
}

// format is how a channel's objects are cut and its packets laid out. A header
// is the channel's id, the type, the number and the position, from the top bit
// down, each only as wide as it has to be. Lengths follow from the position, so padding does no harm.
type format struct {
	*pb.Channel
	id                                         uint64
	idBits, typeBits, numberBits, positionBits int
	headerBytes                                int

	objectBytes, blockBytes int
	room                    int // for data in a packet
	perBlock, packets       int
	// A unit is the packets that are acknowledged and repeated together.
	perUnit, units int
	window, queue  int
}

func idBits(channels int) int { return bits.Len(uint(channels - 1)) }

func ceilDiv(a, b int) int { return (a + b - 1) / b }

func check(c *pb.Channel) error {
	switch {
	case c.GetProtocol() < pb.ChannelProtocol_CHANNEL_PROTOCOL_UNRELIABLE || c.GetProtocol() > pb.ChannelProtocol_CHANNEL_PROTOCOL_ASYNCHRONOUS:
		return errors.New("it has no protocol")
	case c.GetObjectBytes() < 1 || c.GetObjectBytes() > maxObject || c.GetBlockBytes() > maxObject:
		return fmt.Errorf("an object or a block has 1 to %d bytes", maxObject)
	case uint64(c.GetObjectBytes())*uint64(c.GetQueue()) > maxQueued:
		return fmt.Errorf("a queue holds at most %d bytes", maxQueued)
	case c.GetWindow() > maxWindow || c.GetRetries() > maxRetries:
		return fmt.Errorf("a window has at most %d blocks, and there are at most %d retries", maxWindow, maxRetries)
	case c.GetTimeoutNs() < 1 || c.GetTimeoutNs() > maxTimeout:
		return errors.New("a timeout is above 0 and at most an hour")
	}
	return nil
}

// newFormat finds the shortest header that numbers all the packets which it leaves room for.
func newFormat(c *pb.Channel, id, channels, packetBytes int) (format, error) {
	f := format{Channel: c, id: uint64(id), idBits: idBits(channels), objectBytes: int(c.GetObjectBytes()), window: 1, queue: 1}
	if err := check(c); err != nil {
		return f, err
	}
	if f.reliable() {
		f.typeBits = reliableTypeBits
	}
	for ; ; f.headerBytes++ { // within the limits, 5 bytes are always enough
		f.room = packetBytes - f.headerBytes
		f.blockBytes = min(cmp.Or(int(c.GetBlockBytes()), f.room), f.objectBytes)
		f.perBlock = ceilDiv(f.blockBytes, f.room)
		f.packets = f.objectBytes/f.blockBytes*f.perBlock + ceilDiv(f.objectBytes%f.blockBytes, f.room)
		f.positionBits = bits.Len(uint(f.packets - 1))
		f.numberBits = 8*f.headerBytes - f.idBits - f.typeBits - f.positionBits
		if f.numberBits >= leastNumberBits || f.numberBits >= 0 && !f.numbered() {
			break
		}
	}
	f.perUnit = f.perBlock
	switch c.GetProtocol() {
	case pb.ChannelProtocol_CHANNEL_PROTOCOL_PER_BLOCK:
	case pb.ChannelProtocol_CHANNEL_PROTOCOL_WINDOWED:
		f.window = max(int(c.GetWindow()), 1)
	case pb.ChannelProtocol_CHANNEL_PROTOCOL_ASYNCHRONOUS:
		f.window, f.queue = max(int(c.GetWindow()), 1), max(int(c.GetQueue()), 1)
	default:
		f.perUnit = f.packets
	}
	f.units = ceilDiv(f.packets, f.perUnit)
	return f, nil
}

func (f *format) reliable() bool {
	return f.GetProtocol() != pb.ChannelProtocol_CHANNEL_PROTOCOL_UNRELIABLE
}

func (f *format) asynchronous() bool {
	return f.GetProtocol() == pb.ChannelProtocol_CHANNEL_PROTOCOL_ASYNCHRONOUS
}

// numbered is false where each packet is a whole object that nobody answers.
func (f *format) numbered() bool { return f.reliable() || f.packets > 1 }

// wrap returns a number as a header carries it.
func (f *format) wrap(number uint64) uint64 { return number & (1<<f.numberBits - 1) }

// part returns the bytes of an object that the packet at a position carries.
func (f *format) part(object []byte, position int) []byte {
	block := object[position/f.perBlock*f.blockBytes:]
	rest := block[position%f.perBlock*f.room : min(len(block), f.blockBytes)]
	return rest[:min(len(rest), f.room)]
}

// unitEnd returns the position after a unit's last packet.
func (f *format) unitEnd(unit int) int { return min((unit+1)*f.perUnit, f.packets) }

func (f *format) appendHeader(b []byte, h header) []byte {
	word := f.id<<f.typeBits | uint64(h.kind)
	word = (word<<f.numberBits|f.wrap(h.number))<<f.positionBits | uint64(h.position)
	for i := f.headerBytes - 1; i >= 0; i-- {
		b = append(b, byte(word>>(8*i)))
	}
	return b
}

func (f *format) parse(packet []byte) (h header, data []byte, ok bool) {
	if len(packet) < f.headerBytes {
		return h, nil, false
	}
	var word uint64
	for _, b := range packet[:f.headerBytes] {
		word = word<<8 | uint64(b)
	}
	h.position, word = int(word&(1<<f.positionBits-1)), word>>f.positionBits
	h.number, h.kind = f.wrap(word), packetType(word>>f.numberBits&(1<<f.typeBits-1))
	return h, packet[f.headerBytes:], h.position < f.packets
}

// objects is a queue of objects of one size.
type objects struct {
	memory              []byte
	size, first, length int
}

func newObjects(size, count int) objects {
	return objects{memory: make([]byte, size*count), size: size}
}

func (q *objects) full() bool { return q.length*q.size == len(q.memory) }

func (q *objects) at(i int) []byte { return q.memory[(q.first+i)*q.size%len(q.memory):][:q.size] }

func (q *objects) push(object []byte) {
	copy(q.at(q.length), object)
	q.length++
}

func (q *objects) pop() { q.first, q.length = (q.first+1)%(len(q.memory)/q.size), q.length-1 }
