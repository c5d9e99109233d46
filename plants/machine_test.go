package plants_test

import (
	"testing"
	"time"

	"github.com/hilbench/hilbench/plants"
)

func TestAMachineTakesEachCommandOnceAndInTurn(t *testing.T) {
	const ms = time.Millisecond
	m := plants.Painter(10 * ms)
	for _, step := range []struct {
		command string
		now     time.Duration
		draw    float64
		ends    time.Duration
		ok      bool
	}{
		{"PDoff", 0, 0, 0, false},
		{"PDon", ms, 0, 51 * ms, true},
		{"PDoff", 50 * ms, 0, 51 * ms, false},
		{"PDon", 60 * ms, 0, 51 * ms, false},
		{"PDoff", 60 * ms, 1, 60 * ms, true},
		{"PDon", 60 * ms, 1, 160 * ms, true},
	} {
		if ends, ok := m.Command(step.command, step.now, step.draw); ends != step.ends || ok != step.ok {
			t.Errorf("%+v: got %v, %v", step, ends, ok)
		}
	}
}
