package table

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/property"
)

func TestOneOddByteAnywhereKeepsALineFromBeingBare(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		line := rapid.SliceOfN(rapid.ByteRange('#', 0x7f), 8, 40).Draw(t, "line")
		if !isBare(line) {
			t.Fatal("it is not bare")
		}
		odd := rapid.OneOf(rapid.ByteRange(0, '"'), rapid.ByteRange(0x80, 0xff)).Draw(t, "odd")
		if isBare(slices.Insert(line, rapid.IntRange(0, len(line)).Draw(t, "place"), odd)) {
			t.Fatal("it is still bare")
		}
	})
}
