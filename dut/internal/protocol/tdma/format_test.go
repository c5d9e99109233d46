package tdma

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/property"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

func TestAFrameIsBigEndianAndPadded(t *testing.T) {
	got := hex.EncodeToString(packet{to: 2, from: 7, sort: dataFrame, held: true, serial: 0x01020304, message: []byte("hi")}.append(nil))
	if want := "0002" + "0007" + "81" + "01020304" + "0002" + "6869" + strings.Repeat("00", 46-13); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestAFrameReadsBackAndACutOneDoesNot(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		station := rapid.Uint16Range(0, maxStations-1)
		p := packet{
			to: everyone, from: station.Draw(t, "from"), sort: sort(rapid.IntRange(1, 5).Draw(t, "sort")),
			held: rapid.Bool().Draw(t, "held"), serial: rapid.Uint32().Draw(t, "serial"), message: []byte{},
		}
		switch p.sort {
		case dataFrame, freeFrame:
			p.to, p.message = station.Draw(t, "to"), bytes.Repeat([]byte{rapid.Byte().Draw(t, "fill")}, rapid.IntRange(0, 1489).Draw(t, "length"))
		case syncFrame:
			p.from, p.message = master, binary.BigEndian.AppendUint64(nil, rapid.Uint64Max(maxNs).Draw(t, "mark"))
		default:
		}
		encoded := p.append(nil)
		if got, ok := parse(encoded); !ok || !reflect.DeepEqual(got, p) || len(encoded) < 46 || len(encoded) > 1500 {
			t.Fatalf("%+v came back as %+v, %t, from %d bytes", p, got, ok, len(encoded))
		}
		if _, ok := parse(encoded[:rapid.IntRange(0, 10+len(p.message)).Draw(t, "cut")]); ok {
			t.Fatal("a frame that was cut short was read")
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add(packet{to: 1, sort: dataFrame, message: []byte("message")}.append(nil))
	f.Add(packet{to: everyone, sort: syncFrame, message: make([]byte, markBytes)}.append(nil))
	f.Add(packet{to: everyone, from: 1, sort: freeDummy}.append(nil))
	f.Fuzz(func(t *testing.T, b []byte) {
		p, ok := parse(b)
		if n := 11 + len(p.message); ok && !bytes.Equal(p.append(nil)[:n], b[:n]) {
			t.Errorf("%x was read as %+v", b, p)
		}
	})
}

// The timetable is held against slots that are laid end to end.
func TestTheTimetableLaysSlotsEndToEnd(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		s := &pb.TdmaSchedule{
			Order:  rapid.SliceOfN(rapid.Uint32Max(3), 1, 6).Draw(t, "order"),
			SlotNs: rapid.Int64Range(1, 50).Draw(t, "slot"), SyncSlotNs: rapid.Int64Range(1, 50).Draw(t, "sync slot"),
			SyncEvery: rapid.Uint32Range(1, 4).Draw(t, "every"), Sync: pb.TdmaSync(rapid.Int32Range(1, 3).Draw(t, "sync")),
		}
		table := newTimetable(s)
		var n, at int64
		lay := func(owner uint32, length int64, sync bool) {
			if table.begins(n) != at || table.at(at) != n || table.at(at+length-1) != n || table.owner(n) != owner || table.isSync(n) != sync {
				t.Fatalf("slot %d is station %d's from %d for %d, in %+v", n, owner, at, length, table)
			}
			for station := range uint32(4) {
				if table.owns(station, at, at+length-1) != (station == owner && !sync) {
					t.Fatalf("slot %d is station %d's, and station %d is misjudged", n, owner, station)
				}
			}
			n, at = n+1, at+length
		}
		for cycle := range int64(9) {
			if cycle == 0 || cycle%int64(s.GetSyncEvery()) == 0 && s.GetSync() != pb.TdmaSync_TDMA_SYNC_OFF {
				lay(master, s.GetSyncSlotNs(), true)
			}
			for _, owner := range s.GetOrder() {
				if table.cycleOf(n) != cycle {
					t.Fatalf("slot %d is of cycle %d, not %d", n, cycle, table.cycleOf(n))
				}
				lay(owner, s.GetSlotNs(), false)
			}
		}
	})
}
