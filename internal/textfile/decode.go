// Package textfile reads text as people save it: with a byte-order mark, in
// UTF-16 or the Windows code page, and with any line ending.
package textfile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

const (
	chunk = 64 << 10
	// headBytes of a text tell its encoding.
	headBytes = 256
)

// NewReader returns the text of r as UTF-8 whose lines end in \n. A byte that is
// not part of valid UTF-8 is read as Windows-1252. Memory does not grow with the text.
func NewReader(r io.Reader) io.Reader {
	buffered := bufio.NewReaderSize(r, chunk)
	head, _ := buffered.Peek(headBytes) // the first Read meets the same error
	var text io.Reader = buffered
	if wide := wideDecoder(head); wide != nil {
		text = transform.NewReader(buffered, wide)
	}
	return transform.NewReader(text, &cleaner{})
}

// Decode is NewReader for a text that is in memory.
func Decode(data []byte) []byte {
	text, _ := io.ReadAll(NewReader(bytes.NewReader(data))) // no decoder here can fail
	return text
}

// wideDecoder recognises UTF-16 and UTF-32 by a mark, and UTF-16 also by the
// zero half of its ASCII characters. It returns nil for other text.
func wideDecoder(head []byte) transform.Transformer {
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	mostly := func(half int) bool { return zeros[half] > len(head)/4 && zeros[1-half] <= len(head)/32 }
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(head, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder()
	case bytes.HasPrefix(head, []byte("\xff\xfe")), bytes.HasPrefix(head, []byte("\xfe\xff")), mostly(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder()
	case mostly(0):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder()
	}
	return nil
}

// cleaner mends line endings and legacy bytes. It drops byte-order marks wherever
// they are, since joining two files leaves one in the middle.
type cleaner struct {
	transform.NopResetter
	afterCR bool
}

func (c *cleaner) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		if len(dst)-written < utf8.UTFMax {
			return written, read, transform.ErrShortDst
		}
		if c.afterCR {
			c.afterCR = false
			if src[read] == '\n' {
				read++
				continue
			}
		}
		if n := plainPrefix(src[read:min(len(src), read+len(dst)-written)]); n > 0 {
			copy(dst[written:], src[read:read+n])
			written, read = written+n, read+n
			continue
		}
		if !atEOF && !utf8.FullRune(src[read:]) {
			return written, read, transform.ErrShortSrc
		}
		r, size := utf8.DecodeRune(src[read:])
		switch {
		case r == '\r':
			r, c.afterCR = '\n', true
		case r == utf8.RuneError && size == 1:
			r = charmap.Windows1252.DecodeByte(src[read])
		}
		if r != '\ufeff' {
			written += utf8.EncodeRune(dst[written:], r)
		}
		read += size
	}
	return written, read, nil
}

// plainPrefix counts the leading bytes that need no change.
func plainPrefix(text []byte) int {
	const ones, highBits = 0x0101010101010101, 0x8080808080808080
	n := 0
	for ; n+8 <= len(text); n += 8 {
		// Eight at a time: a carriage return becomes 0, and 0 less 1 has its high bit set.
		if word := binary.LittleEndian.Uint64(text[n:]); (word|((word^'\r'*ones)-ones))&highBits != 0 {
			break
		}
	}
	for n < len(text) && text[n] < utf8.RuneSelf && text[n] != '\r' {
		n++
	}
	return n
}
