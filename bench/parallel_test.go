package bench_test

import (
	"bytes"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/hilbench/hilbench/bench"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

func simulateSuite(t testing.TB, suite string, set ...string) (folder string) {
	t.Helper()
	folder, err := bench.Run(t.Context(), bench.Options{Suite: suite, Rig: "sim", Seed: 1, Set: set, Out: filepath.Join(t.TempDir(), "run")})
	if err != nil {
		t.Fatal(err)
	}
	return folder
}

func suiteFile(t testing.TB, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "suite.yaml")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestTheCoresDoNotChangeASimulatedRun(t *testing.T) {
	suite := suiteFile(t, `steps:
  - {name: before, kind: round-trip, count: 20}
  - {name: loops, kind: control-loop, repeat: 2, duration: 1s, device: [hub, switch], jitter: [0ms, 30ms], loss: 10%, channel: {}, flood: {gap: 5ms}}
  - {name: between, kind: round-trip, count: 20}
  - {name: objects, kind: transfer, repeat: 3, count: 30, gap: [1ms, 3s]}`)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var serial []byte
	for _, cores := range []int{1, 2, 8} {
		runtime.GOMAXPROCS(cores)
		folder := simulateSuite(t, suite)
		log, err := os.ReadFile(filepath.Join(folder, runfolder.LogFile))
		if err != nil {
			t.Fatal(err)
		}
		if cores == 1 {
			serial = log
			checkTimeGoesOn(t, folder)
		} else if !bytes.Equal(log, serial) {
			t.Errorf("the run on %d cores differs from that on one", cores)
		}
	}
}

// checkTimeGoesOn holds that each sample lies in its own round, although cases begin at time 0 of their own.
func checkTimeGoesOn(t *testing.T, folder string) {
	reader, err := runfolder.Open(folder)
	if err != nil {
		t.Fatal(err)
	}
	var began, newest int64
	_, err = reader.Scan(runfolder.Visitor{
		Entry: func(e *pb.Entry) error {
			if round := e.GetRound(); round != nil {
				if began = round.GetStartNs(); began < newest-20e6 { // the nodes' clocks drift
					t.Errorf("a round of %s begins at %d, before a sample at %d", round.GetStep(), began, newest)
				}
			}
			return nil
		},
		Batch: func(b *runfolder.Batch) error {
			if newest = b.TimesNs[len(b.TimesNs)-1]; b.TimesNs[0] < began {
				t.Errorf("a sample at %d is from before its round, at %d", b.TimesNs[0], began)
			}
			return nil
		},
	})
	if err != nil || newest < 3*29*3e9 {
		t.Errorf("the last sample is at %d: %v", newest, err)
	}
}
