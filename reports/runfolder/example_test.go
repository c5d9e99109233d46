package runfolder_test

import (
	"fmt"
	"log"
	"os"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

func Example() {
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	dir, err := os.MkdirTemp("", "run")
	check(err)
	defer func() { _ = os.RemoveAll(dir) }()

	w, err := runfolder.Create(dir, &pb.Manifest{Suite: "example"})
	check(err)
	table := w.NewTable(&pb.Series{Step: "rtt", Metric: "round_trip", Method: "same-clock", Primary: true})
	table.Add(0, runfolder.Sample{Value: 6500})
	table.Add(200_000, runfolder.Sample{Flags: runfolder.Lost})
	check(w.Close(&pb.End{Ending: pb.Ending_ENDING_COMPLETE}))

	r, err := runfolder.Open(dir)
	check(err)
	_, err = r.Scan(runfolder.Visitor{Batch: func(b *runfolder.Batch) error {
		fmt.Printf("%v %v %q\n", b.TimesNs, b.Columns[0].Values, b.Columns[0].Flags)
		return nil
	}})
	check(err)
	// Output: [0 200000] [6500 0] ["" "lost"]
}
