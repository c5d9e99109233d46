package runfolder

import (
	"bufio"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"slices"
)

// A frame is the payload's length, the checksum of those four bytes, the
// checksum of the payload, and the payload. The length has a checksum of its
// own so that a reader can find the next frame after damage in linear time.
const (
	headerSize = 12
	maxPayload = 8 << 20
)

func checksum(b []byte) uint32 {
	// MakeTable returns one shared table for this polynomial.
	return crc32.Checksum(b, crc32.MakeTable(crc32.Castagnoli))
}

// seal fills in the header of a frame whose payload follows it.
func seal(frame []byte) {
	binary.LittleEndian.PutUint32(frame, uint32(len(frame)-headerSize))
	binary.LittleEndian.PutUint32(frame[4:], checksum(frame[:4]))
	binary.LittleEndian.PutUint32(frame[8:], checksum(frame[headerSize:]))
}

// frameReader yields the intact payloads of a log, and notes what lies between them.
type frameReader struct {
	in      *bufio.Reader
	payload []byte
	damage  Damage
}

// next returns a payload that is valid until the next call, or io.EOF.
func (r *frameReader) next() ([]byte, error) {
	for {
		header, err := r.in.Peek(headerSize)
		if err != nil {
			return nil, r.stop(len(header), err)
		}
		size := binary.LittleEndian.Uint32(header)
		if size > maxPayload || checksum(header[:4]) != binary.LittleEndian.Uint32(header[4:]) {
			r.damage.SkippedBytes++
			_, _ = r.in.Discard(1) // Peek has buffered it.
			continue
		}
		want := binary.LittleEndian.Uint32(header[8:])
		_, _ = r.in.Discard(headerSize)
		r.payload = slices.Grow(r.payload[:0], int(size))[:size]
		if n, err := io.ReadFull(r.in, r.payload); err != nil {
			return nil, r.stop(headerSize+n, err)
		}
		if checksum(r.payload) == want {
			return r.payload, nil
		}
		r.damage.SkippedBytes += headerSize + int64(size)
	}
}

func (r *frameReader) stop(partial int, err error) error {
	if !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		return err
	}
	r.damage.SkippedBytes += int64(partial)
	return io.EOF
}
