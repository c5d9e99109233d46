package join

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/internal/property"
	"github.com/hilbench/hilbench/internal/stamp"
)

const (
	sent stamp.Point = iota + 1
	received
	horizon = 1000
)

// outcome is a row as its two values, with -1 for an empty slot.
type outcome struct {
	sent, received int64
	unsure         bool
}

func newJoiner(rows *[]outcome) *Joiner {
	return New(2, []Slot{{0, sent, true}, {1, received, true}}, horizon, func(r *Row) {
		o := outcome{-1, -1, r.Unsure}
		if r.Has(0) {
			o.sent = r.Value(0)
		}
		if r.Has(1) {
			o.received = r.Value(1)
		}
		*rows = append(*rows, o)
	})
}

func block(point stamp.Point, seqs ...uint64) (b stamp.Block) {
	for _, seq := range seqs {
		b = b.Append(stamp.Record{Seq: seq, Point: point, Value: int64(seq)})
	}
	return b
}

// However two nodes' chunks interleave, each frame gives one row, in order, with its own stamps.
func TestEachFrameGivesOneRow(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		delays := rapid.SliceOfN(rapid.Int64Range(-100, horizon-1), 1, 3000).Draw(t, "delays") // below 0 is lost
		var streams [2][]stamp.Record
		var want []outcome
		for i, delay := range delays {
			row := outcome{sent: int64(i) * 10, received: -1}
			streams[0] = append(streams[0], stamp.Record{Seq: uint64(i), Point: sent, Value: row.sent})
			if delay >= 0 {
				row.received = row.sent + delay
				streams[1] = append(streams[1], stamp.Record{Seq: uint64(i), Point: received, Value: row.received})
			}
			want = append(want, row)
		}
		slices.SortStableFunc(streams[1], func(a, b stamp.Record) int { return int(a.Value - b.Value) })
		var rows []outcome
		j := newJoiner(&rows)
		var through [2]int64
		for len(streams[0])+len(streams[1]) > 0 {
			task := rapid.IntRange(0, 1).Draw(t, "task")
			through[task] += rapid.Int64Range(1, 3*horizon).Draw(t, "lap")
			chunk := rig.Chunk{Task: task, Through: through[task]}
			for ; len(streams[task]) > 0 && streams[task][0].Value < chunk.Through; streams[task] = streams[task][1:] {
				chunk.Records = chunk.Records.Append(streams[task][0])
			}
			j.Add(chunk)
		}
		j.Add(rig.Chunk{Task: 0, Finished: true})
		j.Add(rig.Chunk{Task: 1, Finished: true})
		j.Finish()
		if !slices.Equal(rows, want) {
			t.Fatalf("got %v\nwant %v", rows, want)
		}
	})
}

func TestWhatAnEmptySlotMeans(t *testing.T) {
	for name, c := range map[string]struct {
		chunks []rig.Chunk
		want   []outcome
	}{
		"lost, once both have reported past the horizon": {
			[]rig.Chunk{{Records: block(sent, 0, 1), Through: 10}, {Task: 1, Records: block(received, 1), Through: 1010}, {Through: 1010}},
			[]outcome{{0, -1, false}, {1, 1, false}},
		},
		"unknown, where the receiver fell silent": {
			[]rig.Chunk{{Records: block(sent, 0, 1), Through: 10}, {Task: 1, Records: block(received, 1), Through: 20}, {Through: 9000}},
			[]outcome{{0, -1, true}, {1, 1, false}},
		},
		"no row for frames in flight when the round was cut": {
			[]rig.Chunk{{Records: block(sent, 0, 1, 2), Through: 10}, {Task: 1, Records: block(received, 0), Through: 10}},
			[]outcome{{0, 0, false}},
		},
		"unknown where a ring overflowed, and lost again after it": {
			[]rig.Chunk{{Records: block(sent, 0), Through: 10}, {Task: 1, Dropped: 1, Through: 15}, {Through: 20}, {Records: block(sent, 1), Through: 30},
				{Finished: true}, {Task: 1, Dropped: 1, Finished: true}},
			[]outcome{{0, -1, true}, {1, -1, false}},
		},
	} {
		var rows []outcome
		j := newJoiner(&rows)
		for _, chunk := range c.chunks {
			j.Add(chunk)
		}
		if j.Finish(); !slices.Equal(rows, c.want) {
			t.Errorf("%s: got %v, want %v", name, rows, c.want)
		}
	}
}

func TestMemoryFollowsTheFramesInFlight(t *testing.T) {
	j := New(2, []Slot{{0, sent, true}, {1, received, true}}, horizon, func(*Row) {})
	for lap := range uint64(1000) {
		seqs := make([]uint64, 500)
		for i := range seqs {
			seqs[i] = lap*500 + uint64(i)
		}
		through := int64(lap+1) * 400
		j.Add(rig.Chunk{Records: block(sent, seqs...), Through: through})
		j.Add(rig.Chunk{Task: 1, Records: block(received, seqs[1:]...), Through: through})
	}
	if held := len(j.pages) + len(j.spare); held > 4 || len(j.marks) > 5 {
		t.Errorf("%d pages and %d marks after half a million rows", held, len(j.marks))
	}
}
