// Package property runs property tests from a fixed seed, so that a commit passes or fails the same way
// every time. To explore, give another: RAPID_SEED=7 RAPID_CHECKS=10000 go test.
package property

import (
	"flag"
	"sync"
	"testing"

	"pgregory.net/rapid"
)

const seedFlag = "rapid.seed"

// fixSeed goes through the flag, as rapid takes its seed in no other way. Zero there means a random one.
var fixSeed = sync.OnceValue(func() error {
	if flag.Lookup(seedFlag).Value.String() != "0" {
		return nil
	}
	return flag.Set(seedFlag, "1")
})

// Check is [rapid.Check], seeded.
func Check(t *testing.T, holds func(*rapid.T)) {
	t.Helper()
	if err := fixSeed(); err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, holds) //nolint:forbidigo // the one seeded call
}
