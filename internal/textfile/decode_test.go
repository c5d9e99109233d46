package textfile_test

import (
	"bytes"
	"encoding/binary"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/property"
	"github.com/hilbench/hilbench/internal/textfile"
)

func wide(order binary.AppendByteOrder, text string) (data []byte) {
	for _, unit := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, unit)
	}
	return data
}

func TestSavedFormsReadAlike(t *testing.T) {
	const want = "p99: 5µs\ncost: 3€\n"
	for name, data := range map[string][]byte{
		"clean":             []byte(want),
		"marks":             []byte("\ufeffp99: 5µs\n\ufeffcost: 3€\n"),
		"Windows":           []byte("p99: 5\xb5s\r\ncost: 3\x80\r\n"),
		"old Mac":           []byte("p99: 5µs\rcost: 3€\r"),
		"UTF-16LE":          wide(binary.LittleEndian, "\ufeff"+want),
		"UTF-16BE":          wide(binary.BigEndian, "\ufeff"+want),
		"UTF-16LE, no mark": wide(binary.LittleEndian, want),
		"UTF-16BE, no mark": wide(binary.BigEndian, want),
	} {
		got, err := io.ReadAll(textfile.NewReader(iotest.OneByteReader(bytes.NewReader(data))))
		if err != nil || string(got) != want {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestCharactersSurviveBufferEdges(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		want := strings.Repeat(rapid.StringOfN(rapid.SampledFrom([]rune("aµ€😀\n")), 1, 9, -1).Draw(t, "text"), 3000)
		if got := textfile.Decode([]byte(strings.ReplaceAll(want, "\n", "\r\n"))); string(got) != want {
			t.Fatal("the text changed")
		}
	})
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\xff\xfea\x00\r\x00"))
	f.Add([]byte("a\xb5\r\n\xe2\x82"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if text := textfile.Decode(data); !utf8.Valid(text) || bytes.ContainsRune(text, '\r') {
			t.Fatalf("got %q", text)
		}
	})
}
