package ring

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/property"
	"github.com/hilbench/hilbench/internal/stamp"
)

func TestEachRecordIsReadInOrderOrCounted(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		file, err := Create(1)
		if err != nil {
			t.Fatal(err)
		}
		writer, _ := Map(file)
		reader, _ := Map(file)
		defer func() { _, _, _ = file.Close(), writer.Close(), reader.Close() }()
		var queue []stamp.Record
		var seq, dropped uint64
		t.Repeat(map[string]func(*rapid.T){
			"write": func(t *rapid.T) {
				for range rapid.IntRange(0, 700).Draw(t, "records") {
					seq++
					record := stamp.Record{Seq: 1<<47 + seq, Value: -int64(seq), Point: stamp.Point(seq), Flags: stamp.Flags(seq >> 3)}
					if writer.Write(record); len(queue) < minRecords {
						queue = append(queue, record)
					} else {
						dropped++
					}
				}
				writer.Publish(int64(seq))
			},
			"read": func(t *rapid.T) {
				block := reader.Peek(rapid.IntRange(1, 700).Draw(t, "most"))
				for i := range block.Len() {
					if block.At(i) != queue[i] {
						t.Fatalf("read %+v, want %+v", block.At(i), queue[i])
					}
				}
				reader.Discard(block.Len())
				queue = queue[block.Len():]
			},
			"": func(t *rapid.T) {
				if reader.Pending() != len(queue) || reader.Dropped() != dropped || reader.Through() != int64(seq) {
					t.Fatalf("%d pending and %d dropped, want %d and %d", reader.Pending(), reader.Dropped(), len(queue), dropped)
				}
			},
		})
	})
}
