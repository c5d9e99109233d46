package textfile

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/property"
)

func TestThePlainPrefixEndsAtTheFirstByteToChange(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		text := rapid.SliceOfN(rapid.ByteRange(0, 0x7f), 0, 40).Draw(t, "ascii")
		text = append(append(text, rapid.SampledFrom([]byte{'\r', 0x80, 0x8d, 0xff}).Draw(t, "odd")), rapid.SliceOf(rapid.Byte()).Draw(t, "rest")...)
		if got, want := plainPrefix(text), slices.IndexFunc(text, func(b byte) bool { return b == '\r' || b > 0x7f }); got != want {
			t.Fatalf("%d bytes, want %d", got, want)
		}
	})
}
