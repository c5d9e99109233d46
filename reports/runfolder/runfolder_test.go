package runfolder_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/property"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

type row struct {
	sequence uint64
	round    int
	timeNs   int64
	sample   runfolder.Sample
}

func must(t rapid.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func create(t rapid.TB, dir string) *runfolder.Writer {
	w, err := runfolder.Create(dir, &pb.Manifest{Suite: "test"})
	must(t, err)
	return w
}

func readRows(t rapid.TB, dir string) (rows []row, damage runfolder.Damage) {
	r, err := runfolder.Open(dir)
	must(t, err)
	damage, err = r.Scan(runfolder.Visitor{Batch: func(b *runfolder.Batch) error {
		for _, c := range b.Columns {
			for i, v := range c.Values {
				rows = append(rows, row{b.FirstSequence + uint64(i), b.Round, b.TimesNs[i], runfolder.Sample{Value: v, Flags: c.Flags[i]}})
			}
		}
		return nil
	}})
	must(t, err)
	return rows, damage
}

func TestRowsReadBackAsWritten(t *testing.T) {
	dir := t.TempDir()
	property.Check(t, func(t *rapid.T) {
		defer func() { _ = os.RemoveAll(dir) }()
		w := create(t, dir)
		table := w.NewTable(&pb.Series{})
		var want []row
		round := 0
		for i := range rapid.IntRange(0, 40).Draw(t, "rows") {
			switch rapid.IntRange(0, 9).Draw(t, "event") {
			case 0:
				round++
				table.Begin(0, round)
			case 1:
				must(t, w.Flush())
			}
			r := row{uint64(i), round, rapid.Int64().Draw(t, "time"), runfolder.Sample{
				Value: rapid.Int64().Draw(t, "value"), Flags: runfolder.Flags(rapid.Byte().Draw(t, "flags")),
			}}
			table.Add(r.timeNs, r.sample)
			if !r.sample.Flags.HasValue() {
				r.sample.Value = 0
			}
			want = append(want, r)
		}
		must(t, w.Close(&pb.End{}))
		if got, damage := readRows(t, dir); !slices.Equal(got, want) || damage != (runfolder.Damage{}) {
			t.Fatalf("got %v with %+v, want %v", got, damage, want)
		}
	})
}

// threeBatches returns a log of ten rows a batch, and where each batch ends.
func threeBatches(t rapid.TB, dir string) (log []byte, ends []int) {
	w := create(t, dir)
	table := w.NewTable(&pb.Series{})
	var err error
	for i := range int64(30) {
		if table.Add(i, runfolder.Sample{Value: 1000 + i}); i%10 == 9 {
			must(t, w.Flush())
			log, err = os.ReadFile(filepath.Join(dir, runfolder.LogFile))
			must(t, err)
			ends = append(ends, len(log))
		}
	}
	must(t, w.Close(&pb.End{}))
	log, err = os.ReadFile(filepath.Join(dir, runfolder.LogFile))
	must(t, err)
	return log, ends
}

func TestALogCutAnywhereKeepsItsWholeBatches(t *testing.T) {
	dir := t.TempDir()
	log, ends := threeBatches(t, dir)
	for size := range len(log) {
		must(t, os.WriteFile(filepath.Join(dir, runfolder.LogFile), log[:size], 0o600))
		whole, _ := slices.BinarySearch(ends, size+1)
		if rows, damage := readRows(t, dir); len(rows) != 10*whole || !damage.CutOff {
			t.Fatalf("cut at %d: %d rows and %+v, want %d rows", size, len(rows), damage, 10*whole)
		}
	}
}

func TestDamageCostsOnlyItsOwnBatch(t *testing.T) {
	dir := t.TempDir()
	log, ends := threeBatches(t, dir)
	for at := ends[0]; at < ends[1]; at++ {
		damaged := slices.Clone(log)
		damaged[at] ^= 0x10
		must(t, os.WriteFile(filepath.Join(dir, runfolder.LogFile), damaged, 0o600))
		rows, damage := readRows(t, dir)
		if len(rows) != 20 || rows[10].sample.Value != 1020 || damage != (runfolder.Damage{SkippedBytes: int64(ends[1] - ends[0])}) {
			t.Fatalf("bit flipped at %d: %v, %+v", at, rows, damage)
		}
	}
}

func TestAFolderIsNeverOverwritten(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "run")
	var winners atomic.Int32
	var all sync.WaitGroup
	for range 8 {
		all.Go(func() {
			if w, err := runfolder.Create(dir, &pb.Manifest{}); err == nil {
				winners.Add(1)
				_ = w.Close(nil)
			} else if !errors.Is(err, runfolder.ErrExists) {
				t.Error(err)
			}
		})
	}
	if all.Wait(); winners.Load() != 1 {
		t.Errorf("%d writers got the folder", winners.Load())
	}
	for _, taken := range []string{filepath.Dir(dir), filepath.Join(dir, runfolder.ManifestFile)} {
		if _, err := runfolder.Create(taken, &pb.Manifest{}); !errors.Is(err, runfolder.ErrExists) {
			t.Errorf("%s: got %v", taken, err)
		}
	}
}

func TestOpenSaysWhatIsWrong(t *testing.T) {
	for manifest, want := range map[string]string{
		`{"format": 2, "steps": "a new shape"}`: "it has format 2",
		`{"name": "something else"}`:            "not the manifest of a run",
		"{\n\"format\": 1,\n oops":              "line 3",
		"\ufeff{\"format\": 1, \"later\": 1}":   "",
	} {
		dir := t.TempDir()
		must(t, create(t, dir).Close(nil))
		must(t, os.WriteFile(filepath.Join(dir, runfolder.ManifestFile), []byte(manifest), 0o600))
		_, err := runfolder.Open(dir)
		if want == "" {
			must(t, err)
		} else if !errors.Is(err, runfolder.ErrUnreadable) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", manifest, err, want)
		}
	}
}

func TestTextThatIsNotUTF8CostsNoData(t *testing.T) {
	dir := t.TempDir()
	w, err := runfolder.Create(dir, &pb.Manifest{Notes: []string{"caf\xe9"}})
	must(t, err)
	w.NewTable(&pb.Series{Labels: []*pb.Label{{Key: "file", Value: "caf\xe9"}}}).Add(0, runfolder.Sample{Value: 7})
	must(t, w.Close(&pb.End{}))
	if rows, _ := readRows(t, dir); len(rows) != 1 {
		t.Errorf("got %v", rows)
	}
}

func TestAFailureToWriteSticks(t *testing.T) {
	w := create(t, t.TempDir())
	w.Warn(&pb.Warning{Text: strings.Repeat("x", 9<<20)})
	for _, err := range []error{w.Flush(), w.Close(&pb.End{})} {
		if err == nil || !strings.Contains(err.Error(), runfolder.LogFile) {
			t.Errorf("got %v, want an error that names the file", err)
		}
	}
}

func TestAScanStopsWithItsContext(t *testing.T) {
	dir := t.TempDir()
	threeBatches(t, dir)
	r, err := runfolder.Open(dir)
	must(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := r.Until(ctx).Scan(runfolder.Visitor{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// addRoundTrips adds rows as a round trip has them: the time, the net time, the
// reflector's time and the release error, every millisecond, with 3 % stalled.
func addRoundTrips(table *runfolder.Table, random *rand.Rand, n int) {
	for i := range int64(n) {
		trip, reflector := runfolder.Sample{Value: 150_000 + int64(random.ExpFloat64()*30_000)}, 9000+random.Int64N(4000)
		if random.IntN(100) < 3 {
			trip = runfolder.Sample{Value: trip.Value + 2_000_000, Flags: runfolder.Stalled}
		}
		late := int64(random.ExpFloat64() * 30_000)
		table.Add(i*1_000_000+late, trip, runfolder.Sample{Value: trip.Value - reflector, Flags: trip.Flags},
			runfolder.Sample{Value: reflector}, runfolder.Sample{Value: late})
	}
}

func TestARoundTripCostsAtMost16BytesAndNoAllocation(t *testing.T) {
	const rows = 50_000
	dir := t.TempDir()
	w := create(t, dir)
	table, random := w.NewTable(&pb.Series{}, &pb.Series{}, &pb.Series{}, &pb.Series{}), rand.New(rand.NewPCG(1, 2))
	if allocations := testing.AllocsPerRun(1, func() { addRoundTrips(table, random, rows) }); allocations > rows/500 {
		t.Errorf("%v allocations for %d rows", allocations, rows)
	}
	must(t, w.Close(&pb.End{}))
	info, err := os.Stat(filepath.Join(dir, runfolder.LogFile))
	must(t, err)
	// AllocsPerRun calls its function twice.
	perRow := float64(info.Size()) / (2 * rows)
	if t.Logf("%.1f bytes a row", perRow); perRow > 16 {
		t.Fail()
	}
}

func BenchmarkAddRoundTrip(b *testing.B) {
	w := create(b, b.TempDir())
	addRoundTrips(w.NewTable(&pb.Series{}, &pb.Series{}, &pb.Series{}, &pb.Series{}), rand.New(rand.NewPCG(1, 2)), b.N)
	must(b, w.Flush())
	b.StopTimer()
	must(b, w.Close(nil))
}
