package waveform

import (
	"archive/zip"
	"compress/flate"
	"encoding/binary"
	"errors"
	"io"

	"github.com/hilbench/hilbench/reports/internal/importing/source"
)

// The limits of a sigrok session. Idle channels pack a thousand to one, so a ratio would refuse real files.
const (
	maxUnpacked  = 16 << 30
	maxDirectory = 16 << 20
	maxMembers   = 250_000
)

// member is a file within a zip archive.
type member struct {
	name string
	size uint64
	open func() (io.ReadCloser, error)
}

var errLargeDirectory = errors.New("its directory is larger than the limit of 16 MiB")

// rationed lets only so many bytes be read.
type rationed struct {
	io.ReaderAt
	left int64
}

func (r *rationed) ReadAt(p []byte, offset int64) (int, error) {
	if r.left -= int64(len(p)); r.left < 0 {
		return 0, errLargeDirectory
	}
	return r.ReaderAt.ReadAt(p, offset)
}

// listArchive returns an archive's members, and whether it is cut off.
func listArchive(in *source.Input) (members []member, cutOff bool, err error) {
	if in.Size < 0 || in.Packed {
		return nil, false, in.Errorf("a zip archive must be a plain file, not a pipe or a gzip file")
	}
	file := &rationed{ReaderAt: in, left: maxDirectory}
	archive, err := zip.NewReader(file, in.Size)
	file.left = 1 << 62
	switch cutOff = errors.Is(err, zip.ErrFormat); {
	case cutOff:
		members = salvage(in)
	case err != nil:
		return nil, false, in.Errorf("%w", err)
	default:
		for _, f := range archive.File {
			members = append(members, member{f.Name, f.UncompressedSize64, f.Open})
		}
	}
	var total uint64
	for _, m := range members {
		if total += min(m.size, maxUnpacked+1); total > maxUnpacked {
			return nil, false, in.Errorf("the archive swells past the limit of %d GiB", maxUnpacked>>30)
		}
	}
	return members, cutOff, nil
}

// salvage finds members by their own headers, in an archive that has lost the directory at its end.
func salvage(in *source.Input) (members []member) {
	const headerSize, sizesFollowData = 30, 8
	var header [headerSize]byte
	for offset := int64(0); len(members) < maxMembers; {
		if _, err := in.ReadAt(header[:], offset); err != nil || !IsZip(header[:]) || header[6]&sizesFollowData != 0 {
			break
		}
		order := binary.LittleEndian
		deflated := order.Uint16(header[8:]) == zip.Deflate
		stored, size := int64(order.Uint32(header[18:])), order.Uint32(header[22:])
		name := make([]byte, order.Uint16(header[26:]))
		if _, err := in.ReadAt(name, offset+headerSize); err != nil || len(name) > 255 {
			break
		}
		start := offset + headerSize + int64(len(name)) + int64(order.Uint16(header[28:]))
		members = append(members, member{string(name), uint64(size), func() (io.ReadCloser, error) {
			var data io.Reader = io.NewSectionReader(in, start, stored)
			if deflated {
				data = flate.NewReader(data)
			}
			return io.NopCloser(io.LimitReader(data, int64(size))), nil
		}})
		offset = start + stored
	}
	return members
}

// chunks reads members one after another.
type chunks struct {
	members []member
	current io.ReadCloser
}

func (c *chunks) Read(p []byte) (n int, err error) {
	for n == 0 && err == nil {
		if c.current == nil {
			if len(c.members) == 0 {
				return 0, io.EOF
			}
			if c.current, err = c.members[0].open(); err != nil {
				return 0, err
			}
			c.members = c.members[1:]
		}
		if n, err = c.current.Read(p); errors.Is(err, io.EOF) {
			err, c.current = c.current.Close(), nil
		}
	}
	return n, err
}
