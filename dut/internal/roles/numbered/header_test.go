package numbered

import (
	"bytes"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/property"
	"github.com/hilbench/hilbench/internal/stamp"
)

func TestHeaderOnTheWire(t *testing.T) {
	payload, _ := NewPayload(0x01020304, 14)
	Header{Seq: 0x0a0b0c0d0e0f, Last: true, Answer: true}.Put(payload)
	if want := []byte{1, 2, 3, 4, 0, 3, 10, 11, 12, 13, 14, 15, 0, 0}; !bytes.Equal(payload, want) {
		t.Errorf("got % x", payload)
	}
	if _, ok := Parse(payload, 5); ok {
		t.Error("another round's frame was accepted")
	}
}

func FuzzHeader(f *testing.F) {
	f.Add([]byte{0, 0, 0, 7, 0, 1, 0, 0, 0, 0, 0, 9})
	f.Add([]byte{0, 0, 0, 7, 0})
	f.Fuzz(func(t *testing.T, payload []byte) {
		if h, ok := Parse(payload, 7); ok {
			again, _ := NewPayload(7, 12)
			h.Put(again)
			if back, _ := Parse(again, 7); back != h {
				t.Errorf("%+v came back as %+v", h, back)
			}
		}
	})
}

func TestArrivalsAgreeWithASet(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		// The numbers straddle a multiple of the window, and 2^32.
		base := rapid.SampledFrom([]uint64{0, arrivalWindow - 50, 1<<32 - 50}).Draw(t, "base")
		var a Arrivals
		seen, highest := map[uint64]bool{}, uint64(0)
		for _, offset := range rapid.SliceOf(rapid.Uint64Range(0, 100)).Draw(t, "offsets") {
			var want stamp.Flags
			if seen[offset] {
				want = stamp.Duplicate
			} else if offset < highest {
				want = stamp.Reordered
			}
			seen[offset], highest = true, max(highest, offset)
			if got := a.Note(base + offset); got != want || a.distinct != uint64(len(seen)) {
				t.Fatalf("frame %d: flags %b, want %b; %d distinct", offset, got, want, a.distinct)
			}
		}
	})
}

func TestANumberOneWindowOnIsNoDuplicate(t *testing.T) {
	var a Arrivals
	for seq := range uint64(2*arrivalWindow + 10) {
		if flags := a.Note(seq); flags != 0 {
			t.Fatalf("frame %d has flags %b", seq, flags)
		}
	}
}
