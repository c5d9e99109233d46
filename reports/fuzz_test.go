package reports_test

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// reseal mends the checksums of a log as docs/run-folder.md describes them, so that a mutation reaches the decoder.
func reseal(log []byte) {
	table := crc32.MakeTable(crc32.Castagnoli)
	for len(log) >= 12 && uint64(binary.LittleEndian.Uint32(log)) <= uint64(len(log)-12) {
		end := 12 + int(binary.LittleEndian.Uint32(log))
		binary.LittleEndian.PutUint32(log[4:], crc32.Checksum(log[:4], table))
		binary.LittleEndian.PutUint32(log[8:], crc32.Checksum(log[12:end], table))
		log = log[end:]
	}
}

func FuzzAnyLogCanBeReported(f *testing.F) {
	extremes := store(f, &pb.Manifest{}, func(w *runfolder.Writer) {
		addSeries(w, []sample{{Value: math.MinInt64}, {Value: math.MaxInt64, Flags: runfolder.Stalled}}, "size=1")
		addSeries(w, []sample{{Flags: runfolder.Lost}}, "size=2")
		w.NewTable(&pb.Series{Step: "far"}).Add(math.MinInt64, sample{Value: math.MaxInt64})
		w.SlotTimeline(damagedTimeline("far"))
		w.Occupancy(&pb.Occupancy{Step: "far", Rows: []string{"b", "a"}, Holds: []*pb.Hold{{Row: 1, LengthNs: math.MaxInt64}, {Row: 2}}})
		trace := w.NewTrace(&pb.Trace{Signals: []*pb.Signal{{Name: "x"}}})
		for i, v := range []float64{math.NaN(), math.Inf(1), -math.MaxFloat64} {
			trace.Add(int64(i), v)
			w.Figure(&pb.Figure{Name: "y", Labels: labels("i=" + strconv.Itoa(i)), Value: &v})
		}
	})
	for _, dir := range []string{"testdata/format-1", extremes, store(f, &pb.Manifest{}, func(*runfolder.Writer) {})} {
		log, err := os.ReadFile(filepath.Join(dir, runfolder.LogFile))
		must(f, err)
		f.Add(log)
	}
	dir := store(f, limited(f, "p99 1ms", "mean 1ms", "loss 0%", "ipdv 1ms", "overshoot 1"), func(*runfolder.Writer) {})
	f.Fuzz(func(t *testing.T, log []byte) {
		log = slices.Clone(log)
		reseal(log)
		must(t, os.WriteFile(filepath.Join(dir, runfolder.LogFile), log, 0o600))
		for _, format := range slices.DeleteFunc(reports.Formats(), func(name string) bool { return name == "png" }) {
			if err := reports.Write(io.Discard, dir, reports.Options{Format: format}); err != nil && !errors.Is(err, reports.ErrBadRequest) {
				t.Errorf("%s: %v", format, err)
			}
		}
	})
}
