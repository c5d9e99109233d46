package runfolder

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

func TestAFollowerGetsEachEntryOnceHoweverTheLogGrows(t *testing.T) {
	dir := t.TempDir()
	w, err := Create(dir, &pb.Manifest{})
	if err != nil {
		t.Fatal(err)
	}
	want := []string{"one", "two", "three"}
	for _, text := range want {
		w.Warn(&pb.Warning{Text: text})
	}
	_ = w.Close(nil)
	r, err := Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(dir, LogFile)
	log, _ := os.ReadFile(path)
	log = append([]byte("damage"), log...)
	var got []string
	follower := r.Follow()
	for size := range len(log) + 1 {
		_ = os.WriteFile(path, log[:size], 0o644)
		if err := follower.Next(Visitor{Entry: func(e *pb.Entry) error {
			got = append(got, e.GetWarning().GetText())
			return nil
		}}); err != nil {
			t.Fatal(err)
		}
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}
