package source

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/hilbench/hilbench/internal/textfile"
)

// A gzip file may swell to freeSwell bytes, and beyond that to maxSwell times what was read of it.
const (
	freeSwell = 128 << 20
	maxSwell  = 200
)

// Input is an open file. Reading it gives its content, unpacked if it is a gzip file.
type Input struct {
	*bufio.Reader
	Name string
	// Size is that of the file as stored, or -1 for a pipe.
	Size int64
	// Packed says that it is a gzip file, and CutOff that its packed data ended too early.
	Packed, CutOff bool

	file     *os.File
	read     int64
	progress func(in *Input, read int64) error
}

// Open opens a file. Every read of it calls progress, and fails if that does.
func Open(name string, progress func(in *Input, read int64) error) (*Input, error) {
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	in := &Input{Name: name, Size: -1, file: file, progress: progress}
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		in.Size = info.Size()
	}
	const bufferSize = 256 << 10
	in.Reader = bufio.NewReaderSize(stored{in}, bufferSize)
	head, err := in.Peek(2)
	if in.Packed = bytes.Equal(head, []byte{0x1f, 0x8b}); in.Packed {
		var packed *gzip.Reader
		if packed, err = gzip.NewReader(in.Reader); err == nil {
			in.Reader = bufio.NewReaderSize(&unpacker{in: in, packed: packed}, bufferSize)
		} else {
			err = in.Errorf("not a valid gzip file: %w", err)
		}
	} else if errors.Is(err, io.EOF) {
		err = in.Errorf("the file is empty")
	}
	if err != nil {
		in.Close()
		return nil, err
	}
	return in, nil
}

// Reopen returns a second reader of the same file, whose progress is that of the first.
func (in *Input) Reopen() (*Input, error) {
	if in.Size < 0 {
		return nil, in.Errorf("this needs a file that can be read twice, not a pipe")
	}
	return Open(in.Name, func(*Input, int64) error { return in.progress(in, in.read) })
}

// Close closes the file.
func (in *Input) Close() { _ = in.file.Close() }

// ReadAt reads the file as it is stored.
func (in *Input) ReadAt(p []byte, offset int64) (int, error) {
	return in.count(in.file.ReadAt(p, offset))
}

func (in *Input) count(n int, err error) (int, error) {
	in.read += int64(n)
	if err := in.progress(in, in.read); err != nil {
		return 0, err
	}
	return n, err
}

// Lines reads the content as text.
func (in *Input) Lines() *textfile.Lines { return textfile.NewLines(in.Name, in.Reader) }

// Errorf returns an error about the file.
func (in *Input) Errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %w", in.Name, fmt.Errorf(format, args...))
}

type stored struct{ in *Input }

func (s stored) Read(p []byte) (int, error) { return s.in.count(s.in.file.Read(p)) }

type unpacker struct {
	in       *Input
	packed   *gzip.Reader
	unpacked int64
}

func (u *unpacker) Read(p []byte) (int, error) {
	if u.unpacked > max(freeSwell, maxSwell*u.in.read) {
		return 0, u.in.Errorf("it swells past the limit of %d times its size: if that is right, unpack it first", maxSwell)
	}
	n, err := u.packed.Read(p)
	u.unpacked += int64(n)
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		u.in.CutOff = true
		return n, io.EOF
	case err != nil && !errors.Is(err, io.EOF):
		return n, u.in.Errorf("%w", err)
	}
	return n, err
}
