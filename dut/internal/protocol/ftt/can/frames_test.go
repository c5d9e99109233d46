package can

import (
	"bytes"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/property"
)

func TestFramesAreLaidOutAsPublished(t *testing.T) {
	data := make([]byte, 3)
	id := trigger{master: 5, newPlan: true, sequence: 2, window: 200, named: 1<<0 | 1<<9}.encode(data)
	if want := []byte{200, 0b10, 0b1}; id != 0b0000_101_1_010 || !bytes.Equal(data, want) {
		t.Errorf("a trigger message is %011b and % x, want 00001011010 and % x", id, data, want)
	}
	for want, got := range map[uint16]uint16{
		0b0110_1_000101: identifier(kindSynchronous, true, 5), 0b1000_0_000001: identifier(kindUrgent, false, 1),
		0b1100_0_111111: identifier(kindRealTime, false, 63), 0b1110_0_000010: identifier(kindLow, false, 2),
		0b1111_0_000011: identifier(kindNonRealTime, false, 3),
	} {
		if got != want {
			t.Errorf("the identifier is %011b, want %011b", got, want)
		}
	}
}

func TestFramesRoundTripAndShortOnesAreRefused(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		upTo := func(name string, most int) int { return rapid.IntRange(0, most).Draw(t, name) }
		data := make([]byte, 2+upTo("more bytes", 6))
		want := trigger{
			upTo("master", 7), rapid.Bool().Draw(t, "new plan"), upTo("sequence", 7), rapid.Byte().Draw(t, "window"),
			rapid.Uint64Max(1<<(8*(len(data)-1))-1).Draw(t, "named"),
		}
		id := want.encode(data)
		if got, ok := parseTrigger(id, data); !ok || got != want {
			t.Fatalf("%+v came back as %+v, %v", want, got, ok)
		}
		if _, ok := parseTrigger(id, data[:upTo("cut", 1)]); ok {
			t.Fatal("a trigger message without a bitmap was accepted")
		}

		c := command{uint8(upTo("stream", 55)), uint16(1 + upTo("period", 65534)), uint16(upTo("delay", 65535)), uint16(upTo("count", 65535))}
		if got, ok := parseCommand(c.appendTo(nil)); !ok || got != c {
			t.Fatalf("%+v came back as %+v, %v", c, got, ok)
		}
		if _, ok := parseCommand(c.appendTo(nil)[:upTo("cut", commandBytes-1)]); ok {
			t.Fatal("a short command was accepted")
		}

		p := properties{
			upTo("id", 55), upTo("bytes", 8), int64(upTo("period", 2047)), int64(upTo("deadline", 2047)),
			rapid.Bool().Draw(t, "waiting"), int64(upTo("next", 4094)),
		}
		static, dynamic := p.appendStatic(make([]byte, staticBytes)), p.appendDynamic(make([]byte, dynamicBytes))
		if got, ok := parseProperties(static, dynamic, 1); !ok || got != p {
			t.Fatalf("%+v came back as %+v, %v", p, got, ok)
		}
		_, shortFirst := parseProperties(static[:len(static)-1], dynamic, 1)
		if _, shortSecond := parseProperties(static, dynamic[:len(dynamic)-1], 1); shortFirst || shortSecond {
			t.Fatal("a short part of a transfer was accepted")
		}
	})
}

// Whatever frames come, neither a master, a backup nor a plain station panics or floods the bus.
func FuzzFrames(f *testing.F) {
	f.Add(uint16(0), []byte{128, 0b10}, identifier(kindSynchronous, true, 1), []byte("8 bytes!"))
	f.Add(uint16(1<<4|3), []byte{255, 0b11}, identifier(kindUrgent, false, commandID), command{1, 1, 0, 65535}.appendTo(nil))
	f.Add(identifier(kindLow, true, partStatic), []byte("8 bytes!"), identifier(kindLow, true, partOK), []byte{})
	f.Add(identifier(kindLow, true, partQuery+1), []byte{}, uint16(0xffff), []byte("more than 8 bytes"))
	f.Fuzz(func(t *testing.T, firstID uint16, first []byte, secondID uint16, second []byte) {
		b := newBus(t)
		for _, h := range b.Hosts {
			h.Hear(firstID, first)
			b.RunFor(cycle / 2)
			h.Hear(secondID, second)
			b.RunFor(cycle)
		}
		for station, h := range b.Hosts {
			if h.Sent > 60 {
				t.Fatalf("station %d sent %d frames in five cycles", station, h.Sent)
			}
		}
	})
}
