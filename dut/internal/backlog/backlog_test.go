package backlog

import (
	"bytes"
	"errors"
	"testing"
	"testing/synctest"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/property"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

func TestAStreamResumesAtAnyRecord(t *testing.T) {
	property.Check(t, func(r *rapid.T) {
		budget := &Budget{Bytes: 1 << 20}
		b := New(budget)
		var want, got []byte
		sizes := rapid.SliceOfN(rapid.IntRange(0, 5), 1, 20).Draw(r, "sizes")
		for i, size := range sizes {
			m := &pb.StreamResponse{FirstRecord: uint64(len(want) / stamp.Size), Records: rapid.SliceOfN(rapid.Byte(), size*stamp.Size, size*stamp.Size).Draw(r, "records")}
			if i == len(sizes)-1 {
				m.Outcome = &pb.Outcome{}
			}
			want = append(want, m.Records...)
			if err := b.Add(t.Context(), m); err != nil {
				r.Fatal(err)
			}
			clear(m.Records) // the ring is used again
		}
		broken := errors.New("broken")
		have := func() uint64 { return uint64(len(got) / stamp.Size) }
		for breaks, err := rapid.IntRange(0, 10).Draw(r, "breaks"), broken; err != nil; {
			err = b.Replay(t.Context(), have(), func(m *pb.StreamResponse) error {
				if m.GetFirstRecord() != have() {
					r.Fatalf("record %d came where %d was due", m.GetFirstRecord(), have())
				}
				if breaks > 0 && rapid.Bool().Draw(r, "break") {
					breaks--
					got = append(got, m.Records[:stamp.Size*rapid.IntRange(0, len(m.Records)/stamp.Size).Draw(r, "arrived")]...)
					return broken
				}
				got = append(got, m.Records...)
				return b.Confirm(rapid.Uint64Range(0, have()).Draw(r, "confirmed"))
			})
			if err != nil && !errors.Is(err, broken) {
				r.Fatal(err)
			}
		}
		if b.Clear(); !bytes.Equal(got, want) || budget.used.Load() != 0 {
			r.Fatalf("got %x, want %x; %d bytes still in use", got, want, budget.used.Load())
		}
	})
}

func TestAFullBacklogWaitsAndAGapIsAnError(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const records = 1 << 16 // 1 MiB
		b, added := New(&Budget{Bytes: 3<<20 + 1000}), 0
		go func() {
			for b.Add(t.Context(), &pb.StreamResponse{FirstRecord: uint64(added * records), Records: make([]byte, records*stamp.Size)}) == nil {
				added++
			}
		}()
		if synctest.Wait(); added != 3 {
			t.Fatalf("it took %d MiB", added)
		}
		if err := b.Confirm(2*records + 1); err != nil {
			t.Fatal(err)
		}
		if synctest.Wait(); added != 5 {
			t.Fatalf("it has taken %d MiB, after 2 were confirmed", added)
		}
		for _, from := range []uint64{records, 5*records + 1} {
			if b.Replay(t.Context(), from, func(*pb.StreamResponse) error { panic("it sent something") }) == nil {
				t.Errorf("no error from record %d", from)
			}
		}
	})
}
