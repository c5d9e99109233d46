package textfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
)

// MaxLine is the longest line that Lines reads, in bytes.
const MaxLine = 1 << 20

// Lines reads decoded text a line at a time.
type Lines struct {
	name string
	text *bufio.Reader
	err  error
	// Number is that of the last line read, from 1.
	Number int
	// Unterminated says that the text ends within that line, so it may have been cut off.
	Unterminated bool
}

// NewLines decodes r as NewReader does. Name goes into errors.
func NewLines(name string, r io.Reader) *Lines {
	return &Lines{name: name, text: bufio.NewReaderSize(NewReader(r), MaxLine+1)}
}

// Next returns the next line without its ending, valid until the next call.
// It returns false at the end of the text, and on an error.
func (l *Lines) Next() ([]byte, bool) {
	if l.err != nil {
		return nil, false
	}
	line, err := l.text.ReadSlice('\n')
	if len(line) > 0 {
		l.Number++
	}
	switch l.err = err; {
	case err == nil:
		return line[:len(line)-1], true
	case errors.Is(err, bufio.ErrBufferFull):
		l.err = l.Errorf("the line is longer than the limit of %d MiB", MaxLine>>20)
	case errors.Is(err, io.EOF) && len(line) > 0:
		l.Unterminated = true
		return line, true
	}
	return nil, false
}

// Err returns the error that ended the reading, if any.
func (l *Lines) Err() error {
	if errors.Is(l.err, io.EOF) {
		return nil
	}
	return l.err
}

// Errorf returns an error about the last line read.
func (l *Lines) Errorf(format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", l.name, l.Number, fmt.Errorf(format, args...))
}
