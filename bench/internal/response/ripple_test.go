package response_test

import (
	"math"
	"testing"
	"time"

	"github.com/hilbench/hilbench/bench/internal/response"
)

func TestRipple(t *testing.T) {
	for _, c := range []struct {
		period time.Duration
		hz     float64
	}{{10 * time.Millisecond, 1.5}, {10 * time.Millisecond, 11}, {100 * time.Microsecond, 40}, {10 * time.Millisecond, 0.1}} {
		count := uint64(4 * time.Second / c.period)
		r := response.NewRipple(c.period, count)
		for i := range count {
			at := float64(i) * c.period.Seconds()
			r.Add(i, 1+0.2*math.Sin(2*math.Pi*c.hz*at)+50*max(0, 1-at))
		}
		got := r.Frequency()
		if slow := c.hz < 1; slow != (got.Missing != "") || !slow && (math.Abs(got.Value-c.hz) > 0.125 || math.Abs(r.Size()-0.4) > 0.002) {
			t.Errorf("%v Hz: got %+v, of size %v", c.hz, got, r.Size())
		}
	}
}
