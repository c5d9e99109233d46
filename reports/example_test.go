package reports_test

import (
	"fmt"
	"log"

	"github.com/hilbench/hilbench/reports"
)

func ExampleSummarize() {
	s, err := reports.Summarize("testdata/format-1")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(s.Verdict, s.Series[0].Count, s.Series[0].P50Ns)
	for _, check := range s.Broken() {
		fmt.Println(check)
	}
	// Output:
	// fail 100 50000
	// rtt round_trip device=hub rack=7: limit max <= 90us, measured 100.0 µs (of the frames that arrived; 1 lost)
}
