package ptp

import (
	"encoding/hex"
	"errors"
	"math/rand/v2"
	"strings"
	"testing"
)

// laidOut holds messages as clause 13 of IEEE 1588-2008 lays them out.
func laidOut() map[string]message {
	port := Identity{0x0102030405060708, 1}
	return map[string]message{
		"0002 002c 0000 0200 0000000000000000 00000000 0102030405060708 0001 0007 00 f9 000000000000 00000000": {
			kind: Sync, flags: twoStep, source: port, sequence: 7, logInterval: -7},
		"0802 002c 0500 0000 0000000000030000 00000000 0102030405060708 0001 0007 02 00 000000000102 00000009": {
			kind: FollowUp, domain: 5, correction: 3, source: port, sequence: 7, time: 258*second + 9},
		"0102 002c 0000 0000 0000000000000000 00000000 0102030405060708 0001 ffff 01 7f 000000000000 00000000": {
			kind: DelayReq, source: port, sequence: 0xffff, logInterval: noInterval},
		"0902 0036 0000 0000 0000000000000000 00000000 0102030405060708 0001 0001 03 04 ffffffffffff 3b9ac9ff 0000000000000009 0002": {
			kind: DelayResp, source: port, sequence: 1, logInterval: 4, time: -1, requester: Identity{9, 2}},
		"0b02 0040 0000 0000 0000000000000000 00000000 0102030405060708 0001 0001 05 01 000000000000 00000000 0025 00 c8 f8 fe ffff 80 0102030405060708 0003 a0": {
			kind: Announce, source: port, sequence: 1, logInterval: 1, dataset: dataset{200, 248, 0xfe, 0xffff, 128, port.Clock, 3}},
	}
}

func TestMessagesAsTheStandardLaysThemOut(t *testing.T) {
	for text, want := range laidOut() {
		b := want.encode(nil)
		if hex.EncodeToString(b) != strings.ReplaceAll(text, " ", "") {
			t.Errorf("got %x, want %s", b, text)
		}
		if got, err := decode(append(b, 0, 0)); got != want || err != nil {
			t.Errorf("got %+v, %v; want %+v", got, err, want)
		}
		if _, err := decode(b[:len(b)-1]); !errors.Is(err, errShort) {
			t.Errorf("a byte short: %v", err)
		}
		b[1] = 1
		if _, err := decode(b); !errors.Is(err, errVersion) {
			t.Errorf("version 1: %v", err)
		}
	}
}

// FuzzMessages cuts its input into messages for one Machine.
func FuzzMessages(f *testing.F) {
	var all []byte
	for _, kind := range []Type{Announce, Announce, Sync, FollowUp, DelayReq, DelayResp, Sync, FollowUp} {
		m := message{kind: kind, flags: twoStep, source: Identity{9, 1}, sequence: uint16(len(all) / MaxMessage), requester: Identity{1, 1}}
		if kind != Announce {
			m.sequence = uint16(len(all)/MaxMessage/6 + 1)
		}
		all = append(all, m.encode(make([]byte, 0, MaxMessage))[:MaxMessage]...)
		f.Add(all)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		m, _ := New(Config{Identity: 1, Priority: 128, SyncInterval: second, AnnounceInterval: second}, &peer{})
		m.Start(0, rand.New(rand.NewPCG(1, 1)))
		for now := int64(0); len(data) > 0; now += second / 2 {
			b := data[:min(len(data), MaxMessage)]
			if first, err := decode(b); err == nil {
				if again, err := decode(first.encode(nil)); err != nil || again != first {
					t.Fatalf("%+v became %+v, %v", first, again, err)
				}
			}
			m.Receive(b, now, now)
			for m.Tick(now); m.Pending(); {
				m.Left(m.Take().Ticket, now)
			}
			if c := m.Clock().Correction(); m.Due() <= now || !(c >= -2*maxCorrection && c <= 2*maxCorrection) {
				t.Fatalf("at %d it is due at %d, with a correction of %v", now, m.Due(), c)
			}
			data = data[len(b):]
		}
	})
}
