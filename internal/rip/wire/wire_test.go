package wire

import (
	"bytes"
	"encoding/hex"
	"reflect"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/property"
)

func TestPublishedMessage(t *testing.T) {
	m := Message{Events: []byte{13}}
	m.Requests.Add(Request{Stream{4, 1}, 8, 10})
	body := m.Append(nil, false)
	if got := hex.EncodeToString(body); got != "010401080a010d" { // Sezer 2013, Figure 48
		t.Errorf("the message is %s", got)
	}
	f := Frame{Header{7, 0x0102030405060708}, Plane{1, true, 6, Request{Stream{1, 1}, 8, 10}}, body, Tag{Stream{1, 1}, 3, 0xbeef}}
	if got := hex.EncodeToString(f.Append(nil, true)); got != "00000007"+"0102030405060708"+"0007"+"010106"+"0101080a"+"010401080a010d"+"01010003beef" {
		t.Errorf("the frame is %s", got)
	}
	m = Message{}
	m.Claims.Add(Claim{Stream{2, 1}, 3})
	m.Frees.Add(Stream{1, 4})
	if got := hex.EncodeToString(m.Append(nil, true)); got != "0101"+"020301"+"0104"+"00" {
		t.Errorf("DART's message is %s", got)
	}
}

func fill[T any](t *rapid.T, list *List[T]) {
	for _, item := range rapid.SliceOfN(rapid.Make[T](), 0, MaxEntries).Draw(t, "items") {
		list.Add(item)
	}
}

func TestFramesComeBackThroughPaddingAndNeverFromAPart(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		dart, plane := rapid.Bool().Draw(t, "dart"), rapid.Bool().Draw(t, "plane")
		some := rapid.SliceOfN(rapid.Byte(), 1, 255)
		m := Message{Events: some.Draw(t, "events"), Data: some.Draw(t, "data")}
		if dart {
			fill(t, &m.Claims)
			fill(t, &m.Frees)
		} else {
			fill(t, &m.Requests)
		}
		f := Frame{Header: rapid.Make[Header]().Draw(t, "header"), Body: m.Append(nil, dart), Tag: rapid.Make[Tag]().Draw(t, "tag")}
		if plane {
			f.Plane = rapid.Make[Plane]().Draw(t, "plane header")
		}
		b := f.Append(nil, plane)
		if _, ok := Parse(b[:rapid.IntRange(0, len(b)-1).Draw(t, "cut")], plane); ok {
			t.Fatal("a part was read")
		}
		var back Message
		got, ok := Parse(append(b, some.Draw(t, "padding")...), plane)
		if !ok || !reflect.DeepEqual(got, f) || !back.Parse(got.Body, dart) || !reflect.DeepEqual(back, m) {
			t.Fatalf("%+v came back as %+v", f, got)
		}
	})
}

// FuzzParse wants whatever is read to be written as it was.
func FuzzParse(f *testing.F) {
	f.Add([]byte{1, 4, 1, 8, 10, 1, 13}, false)
	f.Add((&Frame{Body: []byte{0, 0, 0}}).Append(nil, true), true)
	f.Add(Fragment{Count: 2, Data: []byte{1}}.Append(nil), false)
	f.Fuzz(func(t *testing.T, b []byte, variant bool) {
		var m Message
		if m.Parse(b, variant) && !bytes.Equal(m.Append(nil, variant), b) {
			t.Error("the message changed")
		}
		if f, ok := ParseFragment(b); ok && !bytes.HasPrefix(b, f.Append(nil)) {
			t.Error("the fragment changed")
		}
		if f, ok := Parse(b, variant); ok {
			if again, _ := Parse(f.Append(nil, variant), variant); !reflect.DeepEqual(again, f) {
				t.Error("the frame changed")
			}
		}
	})
}
