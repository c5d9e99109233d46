// Package capture reads pcap and pcapng files, and measures the period of a flow
// or the delay of the same frames between two places.
//
// It decodes the few headers that it needs itself: gopacket's tables would be
// built at the start of every process, timed workers included.
package capture

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/hilbench/hilbench/reports/internal/importing/source"
)

// The limits of a capture.
const (
	maxRecord     = 16 << 20
	maxInterfaces = 1000
)

const (
	pcapMicroseconds = 0xa1b2c3d4
	pcapNanoseconds  = 0xa1b23c4d
)

// port is an interface on which frames were captured.
type port struct {
	name string
	// number counts from 0, as Wireshark does.
	number   int
	linkType uint16
	snapshot int
	tick     source.Tick
	offsetNs int64
}

// frame is a captured frame. Its data is valid until the next is read.
type frame struct {
	at     source.Instant
	port   *port
	length int
	data   []byte
}

// file reads the frames of a capture.
type file struct {
	in    *source.Input
	order binary.ByteOrder
	read  func(*frame) error
	// ports holds every interface so far, and section those that frames can now refer to.
	ports, section []*port
	byIndex        map[uint32]*port
	large          []byte
	frames         int64
	cutOff         bool
	err            error
}

// IsCapture reports whether a file starts as pcap or pcapng does.
func IsCapture(head []byte) bool {
	return len(head) >= 4 && pcapOrder(head) != nil || bytes.HasPrefix(head, []byte("\n\r\r\n")) && len(head) >= 12 && sectionOrder(head[8:]) != nil
}

func pcapOrder(head []byte) binary.ByteOrder {
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if magic := order.Uint32(head); magic == pcapMicroseconds || magic == pcapNanoseconds {
			return order
		}
	}
	return nil
}

func open(in *source.Input) (*file, error) {
	f := &file{in: in, byIndex: map[uint32]*port{}}
	head, err := in.Peek(24)
	if err != nil || !IsCapture(head) {
		return nil, in.Errorf("it is not a pcap or pcapng capture, or is cut off within its header")
	}
	if f.order = pcapOrder(head); f.order == nil {
		f.read = f.readBlocks
		return f, nil
	}
	unit := source.Microseconds
	if f.order.Uint32(head) == pcapNanoseconds {
		unit = source.Nanoseconds
	}
	p := &port{name: "0", snapshot: clampLength(f.order.Uint32(head[16:])), linkType: uint16(f.order.Uint32(head[20:])), tick: source.TickOf(source.Decimal{Digits: 1}, unit)}
	f.ports = []*port{p}
	tickNs := p.tick.Ceil()
	f.read = func(fr *frame) error { return f.readRecord(fr, tickNs) }
	_, err = in.Discard(len(head))
	return f, err
}

func clampLength(n uint32) int { return int(min(n, maxRecord)) }

// next reads a frame. It returns false at the end, and on an error.
func (f *file) next(fr *frame) bool {
	err := f.read(fr)
	switch {
	case err == nil:
		f.frames++
		f.splitCooked(fr)
		return true
	case errors.Is(err, io.ErrUnexpectedEOF):
		f.cutOff = true
	case errors.Is(err, io.EOF):
		f.cutOff = f.in.CutOff
	default:
		f.err = f.in.Errorf("after frame %d: %w", f.frames, err)
	}
	return false
}

// finish returns the error that ended the frames, and warns if the file is cut off.
func (f *file) finish(out *source.Output) error {
	if f.cutOff {
		defer func(file string) { out.File = file }(out.File)
		out.File = f.in.Name
		out.CutOff(fmt.Sprintf("after frame %d", f.frames))
	}
	return f.err
}

// splitCooked gives each interface of a capture on "any" a port of its own, named by its index.
func (f *file) splitCooked(fr *frame) {
	if fr.port.linkType != linkCooked2 || len(fr.data) < 8 {
		return
	}
	index := binary.BigEndian.Uint32(fr.data[4:])
	if f.byIndex[index] == nil && len(f.ports) < maxInterfaces {
		p := *fr.port
		p.name, p.number = fmt.Sprintf("if%d", index), -1
		f.byIndex[index], f.ports = &p, append(f.ports, &p)
	}
	if p := f.byIndex[index]; p != nil {
		fr.port = p
	}
}

// take returns the next n bytes, without a copy where they fit the buffer.
func (f *file) take(n int) ([]byte, error) {
	if n > f.in.Reader.Size() {
		if n > cap(f.large) {
			f.large = make([]byte, n)
		}
		_, err := io.ReadFull(f.in, f.large[:n])
		return f.large[:n], err
	}
	data, err := f.peek(n)
	_, _ = f.in.Discard(len(data)) // they are in the buffer
	return data, err
}

func (f *file) peek(n int) ([]byte, error) {
	data, err := f.in.Peek(n)
	if len(data) > 0 && errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return data, err
}

func tooLong(length uint32) error {
	return fmt.Errorf("a record claims %d bytes, and the limit is %d MiB: the file is damaged", length, maxRecord>>20)
}

func (f *file) readRecord(fr *frame, tickNs int64) error {
	const headerSize = 16
	header, err := f.peek(headerSize)
	if err != nil {
		return err
	}
	stored, fractionNs := f.order.Uint32(header[8:]), int64(f.order.Uint32(header[4:]))*tickNs
	if stored > maxRecord {
		return tooLong(stored)
	}
	if fractionNs > 1e9 {
		return errors.New("a timestamp's fraction is more than a second: the file is damaged")
	}
	fr.at = source.Instant{Ns: int64(f.order.Uint32(header))*1e9 + fractionNs}
	fr.port, fr.length = f.ports[0], clampLength(f.order.Uint32(header[12:]))
	if fr.length == 0 {
		return io.ErrUnexpectedEOF // a crash can leave a file that ends in zeros
	}
	record, err := f.take(headerSize + int(stored))
	if err == nil {
		fr.data = record[headerSize:]
	}
	return err
}
