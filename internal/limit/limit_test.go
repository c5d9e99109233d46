package limit_test

import (
	"testing"

	"github.com/hilbench/hilbench/internal/limit"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

func TestReadAndPrint(t *testing.T) {
	for _, c := range []struct {
		key, bound string
		value      float64
		want       string
	}{
		{"Median", "1.5 ms", 1.5e6, "p50 <= 1.5ms"},
		{"p99.9", "≤ 2us", 2000, "p99.9 <= 2us"},
		{"one-way.p999", "2us", 2000, "one_way.p99.9 <= 2us"},
		{"loss", "0.1%", 0.001, "loss <= 0.1%"},
		{"count", ">=1e6", 1e6, "count >= 1000000"},
	} {
		l, ok := limit.OnSeries(c.key, []string{"one_way"})
		if !ok {
			t.Fatalf("%s is unknown", c.key)
		}
		if err := limit.SetBound(l, c.bound); err != nil || l.GetBound() != c.value || limit.Format(l) != c.want {
			t.Errorf("%s: got %v, %v; want %s", c.key, l, err, c.want)
		}
	}
}

func TestFormatValue(t *testing.T) {
	for want, got := range map[string]string{
		"6.512 µs":   limit.FormatValue(6512, pb.Unit_UNIT_NANOSECONDS),
		"0.0125 %":   limit.FormatValue(0.000125, pb.Unit_UNIT_RATIO),
		"148810/s":   limit.FormatValue(148809.52, pb.Unit_UNIT_PER_SECOND),
		"94.15 Mb/s": limit.FormatValue(94_148_000, pb.Unit_UNIT_BITS_PER_SECOND),
		"100":        limit.FormatValue(100, pb.Unit_UNIT_UNSPECIFIED),
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
