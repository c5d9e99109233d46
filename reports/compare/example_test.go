package compare_test

import (
	"context"
	"log"
	"os"

	"github.com/hilbench/hilbench/reports/compare"
)

func Example() {
	result, err := compare.Runs(context.Background(), compare.Options{
		Sides:  [][]string{{"runs/old-1", "runs/old-2", "runs/old-3"}, {"runs/new-1", "runs/new-2", "runs/new-3"}},
		FailOn: []string{"p99>+10%"},
	})
	if err == nil {
		err = result.Write(os.Stdout, "markdown")
	}
	if err == nil {
		err = result.Err()
	}
	if err != nil {
		log.Fatal(err)
	}
}
