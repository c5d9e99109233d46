package ethernet

import (
	"bytes"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/property"
)

func TestFramesAreLaidOutAsPublished(t *testing.T) {
	got := entry{id: 0x0102, units: 112}.appendTo(header{trigger, 0xabc, 7, 1}.appendTo(nil))
	if want := []byte{0x1a, 0xbc, 0, 7, 0, 1, 1, 2, 112}; !bytes.Equal(got, want) {
		t.Errorf("a trigger message is % x, want % x", got, want)
	}
	if got, want := (header{control, 5, 255, 0xfffe}).appendTo(nil), []byte{0x40, 5, 0, 255, 0xff, 0xfe}; !bytes.Equal(got, want) {
		t.Errorf("a control message begins % x, want % x", got, want)
	}
}

func TestFramesRoundTripAndShortOnesAreRefused(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		h := header{
			kind(rapid.IntRange(1, 4).Draw(t, "kind")), rapid.Uint16Max(1<<idBits-1).Draw(t, "id"),
			rapid.Uint8().Draw(t, "sequence"), rapid.Uint16().Draw(t, "word"),
		}
		var entries []entry
		body, needed := rapid.SliceOfN(rapid.Byte(), 0, 60).Draw(t, "data"), HeaderBytes
		if h.kind == trigger {
			body, h.word = nil, rapid.Uint16Max(40).Draw(t, "entries")
			for range h.word {
				entries = append(entries, entry{rapid.Uint16().Draw(t, "named"), rapid.Uint8().Draw(t, "units")})
				body = entries[len(entries)-1].appendTo(body)
			}
			needed += len(body)
		}
		payload := append(h.appendTo(nil), body...)
		got, rest, ok := parse(append(slices.Clone(payload), make([]byte, rapid.IntRange(0, 40).Draw(t, "padding"))...))
		if !ok || got != h || !bytes.HasPrefix(rest, body) || h.kind == trigger && len(rest) != len(body) {
			t.Fatalf("%+v % x came back as %+v % x, %v", h, body, got, rest, ok)
		}
		for _, want := range entries {
			var e entry
			if e, rest = cutEntry(rest); e != want {
				t.Fatalf("entry %+v came back as %+v", want, e)
			}
		}
		for length := range needed {
			if _, _, ok := parse(payload[:length]); ok {
				t.Fatalf("%d of %d bytes were accepted", length, needed)
			}
		}
	})
}

// Whatever frames come, a station neither panics nor sends more than its own messages.
func FuzzFrames(f *testing.F) {
	f.Add(entry{2, 20}.appendTo(entry{1, 20}.appendTo(header{trigger, 0, 0, 2}.appendTo(nil))), header{synchronous, 1, 0, 1}.appendTo(nil))
	f.Add(entry{pollBit | 3, 0}.appendTo(header{trigger, 0, 1, 1}.appendTo(nil)), append(header{asynchronous, 2, 1, 0}.appendTo(nil), 1, 2, 3, 4, 5, 6, 7, 8))
	f.Add([]byte{0x10, 0, 0, 0, 0xff, 0xff}, []byte{})
	f.Fuzz(func(t *testing.T, first, second []byte) {
		if h, body, ok := parse(first); ok {
			again := append(h.appendTo(nil), body...)
			if again[2] = first[2]; !bytes.HasPrefix(first, again) {
				t.Fatalf("% x was read as % x", first, again)
			}
		}
		b := newBench(t, 1)
		for _, payload := range [][]byte{first, second, first} {
			b.Hosts[0].Hear(0, payload)
			b.RunFor(cycle)
		}
		if most := 3 * len(b.Hosts[0].Role.(*Node).Messages); b.Hosts[0].Sent > most {
			t.Fatalf("it sent %d frames in three cycles", b.Hosts[0].Sent)
		}
	})
}
