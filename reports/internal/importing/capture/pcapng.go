package capture

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/hilbench/hilbench/reports/internal/importing/source"
)

// The types of block, and the options of an interface, that matter here.
const (
	blockSection        = 0x0a0d0d0a
	blockInterface      = 1
	blockOldPacket      = 2
	blockSimplePacket   = 3
	blockEnhancedPacket = 6

	optionName       = 2
	optionResolution = 9
	optionOffset     = 14
)

var errDamaged = errors.New("a block is damaged")

func sectionOrder(body []byte) binary.ByteOrder {
	switch string(body[:4]) {
	case "\x4d\x3c\x2b\x1a":
		return binary.LittleEndian
	case "\x1a\x2b\x3c\x4d":
		return binary.BigEndian
	}
	return nil
}

// readBlocks reads up to and including the next block that holds a frame.
func (f *file) readBlocks(fr *frame) error {
	for {
		kind, body, err := f.readBlock()
		switch {
		case err != nil:
		case kind == blockEnhancedPacket, kind == blockOldPacket:
			return f.readPacket(fr, kind, body)
		case kind == blockInterface:
			err = f.addInterface(body)
		case kind == blockSimplePacket:
			err = errors.New("it has simple packet blocks, which have no timestamps")
		}
		if err != nil {
			return err
		}
	}
}

func (f *file) readBlock() (kind uint32, body []byte, err error) {
	const framing = 12 // the type, and the length both before and after the body
	head, err := f.peek(framing)
	if err != nil {
		return 0, nil, err
	}
	if binary.LittleEndian.Uint32(head) == blockSection {
		if f.order, f.section = sectionOrder(head[8:]), nil; f.order == nil {
			return 0, nil, errDamaged
		}
	}
	kind, length := f.order.Uint32(head), f.order.Uint32(head[4:])
	switch {
	case kind == 0 && length == 0:
		return 0, nil, io.ErrUnexpectedEOF // a crash can leave a file that ends in zeros
	case length > maxRecord:
		return 0, nil, tooLong(length)
	case length < framing || length%4 != 0:
		return 0, nil, errDamaged
	}
	block, err := f.take(int(length))
	if err != nil {
		return 0, nil, err
	}
	if f.order.Uint32(block[length-4:]) != length {
		return 0, nil, errDamaged
	}
	return kind, block[8 : length-4], nil
}

func (f *file) readPacket(fr *frame, kind uint32, body []byte) error {
	const headerSize = 20
	if len(body) < headerSize {
		return errDamaged
	}
	index, stored := f.order.Uint32(body), f.order.Uint32(body[12:])
	if kind == blockOldPacket {
		index = uint32(f.order.Uint16(body))
	}
	if index >= uint32(len(f.section)) || stored > uint32(len(body)-headerSize) {
		return errDamaged
	}
	fr.port, fr.length, fr.data = f.section[index], clampLength(f.order.Uint32(body[16:])), body[headerSize:headerSize+stored]
	var ok bool
	fr.at, ok = fr.port.tick.At(uint64(f.order.Uint32(body[4:]))<<32 | uint64(f.order.Uint32(body[8:])))
	if fr.at.Ns += fr.port.offsetNs; !ok || fr.at.Ns > source.MaxNs {
		return errors.New("a timestamp is too large")
	}
	return nil
}

func (f *file) addInterface(body []byte) error {
	if len(body) < 8 {
		return errDamaged
	}
	if len(f.ports) >= maxInterfaces {
		return fmt.Errorf("more than the limit of %d interfaces", maxInterfaces)
	}
	p := &port{
		number: len(f.section), linkType: f.order.Uint16(body), snapshot: clampLength(f.order.Uint32(body[4:])),
		tick: source.TickOf(source.Decimal{Digits: 1}, source.Microseconds),
	}
	for options := body[8:]; len(options) >= 4; {
		code, length := f.order.Uint16(options), int(f.order.Uint16(options[2:]))
		if 4+length > len(options) {
			return errDamaged
		}
		if err := f.setOption(p, code, options[4:4+length]); err != nil {
			return err
		}
		options = options[4+(length+3)&^3:]
	}
	p.name = cmp.Or(p.name, strconv.Itoa(p.number))
	if slices.ContainsFunc(f.section, func(other *port) bool { return other.name == p.name }) {
		p.name += "#" + strconv.Itoa(p.number) // merged captures of two hosts both have an eth0
	}
	f.ports, f.section = append(f.ports, p), append(f.section, p)
	return nil
}

func (f *file) setOption(p *port, code uint16, value []byte) error {
	const isBinary = 0x80
	switch {
	case code == optionName:
		p.name = string(bytes.ToValidUTF8(bytes.TrimRight(value[:min(len(value), 200)], "\x00"), nil))
	case code == optionResolution && len(value) == 1:
		if power := value[0] &^ isBinary; power > 63 {
			return errDamaged
		} else if power == value[0] {
			p.tick = source.TickOf(source.Decimal{Digits: 1, Exponent: -int(power)}, source.Seconds)
		} else {
			p.tick = source.BinaryTick(power)
		}
	case code == optionOffset && len(value) == 8:
		seconds := int64(f.order.Uint64(value))
		if limit := int64(source.MaxNs / 1_000_000_000); seconds > limit || seconds < -limit {
			return errDamaged
		}
		p.offsetNs = seconds * 1e9
	}
	return nil
}
