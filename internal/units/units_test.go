package units_test

import (
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/property"
	"github.com/hilbench/hilbench/internal/units"
)

func TestParseDuration(t *testing.T) {
	for text, want := range map[string]units.Duration{
		"0": 0, "150us": 150_000, " 150 µs ": 150_000, "150μs": 150_000, "150US": 150_000, "150ΜS": 150_000,
		"1,5ms": 1_500_000, "0,125s": 125_000_000, ".5s": 500_000_000, "1e3ns": 1000, "-2ms": -2_000_000,
		"1h30m": 5400e9, "-1min 1s": -61e9, "9007199.254740993s": 9007199254740993,
	} {
		if got, err := units.ParseDuration(text); err != nil || got != want {
			t.Errorf("%q: got %d, %v; want %d", text, got, err, want)
		}
	}
	for text, cause := range map[string]string{
		"": "start with a number", "200": "needs a unit", "1s5": "needs a unit", "3 weeks": `not "weeks"`,
		"0.5ns": "whole number", "1e30s": "too large", "1e99999s": "too large", "1,500us": "decimals or thousands", "1s-1s": "unit",
	} {
		if _, err := units.ParseDuration(text); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: got %v; want %q", text, err, cause)
		}
	}
}

func shown[T fmt.Stringer](parse func(string) (T, error)) func(string) string {
	return func(text string) string {
		v, err := parse(text)
		if err != nil {
			return "refused"
		}
		return v.String()
	}
}

func TestRates(t *testing.T) {
	ratio, ppm := shown(units.ParseRatio), shown(units.ParsePPM)
	bits, frequency := shown(units.ParseBitRate), shown(units.ParseFrequency)
	for _, c := range []struct {
		parse      func(string) string
		text, want string
	}{
		{ratio, "7 %", "7%"}, {ratio, "0", "0%"}, {ratio, "10ppm", "0.001%"}, {ratio, "0.05", "refused"},
		{ppm, "-50ppb", "-0.05ppm"}, {ppm, "0.01%", "100ppm"}, {ppm, "100", "refused"},
		{bits, "100Mbps", "100Mb/s"}, {bits, "2.5 Gbit/s", "2.5Gb/s"}, {bits, "1000kb/s", "1Mb/s"},
		{bits, "100MB/s", "refused"}, {bits, "-1b/s", "refused"},
		{frequency, "1000/s", "1kHz"}, {frequency, "12mhz", "12MHz"}, {frequency, "500mHz", "0.5Hz"}, {frequency, "5", "refused"},
	} {
		if got := c.parse(c.text); got != c.want {
			t.Errorf("%q: got %s, want %s", c.text, got, c.want)
		}
	}
}

func TestFormatNs(t *testing.T) {
	for ns, want := range map[float64]string{
		0: "0 ns", 850: "850 ns", 12.345678: "12.35 ns", 999.96: "1.000 µs", 6512: "6.512 µs", -99_996: "-100.0 µs",
		999_960: "1.000 ms", 120e6: "120.0 ms", 86400e9: "86400 s",
	} {
		if got := units.FormatNs(ns); got != want {
			t.Errorf("%v: got %s, want %s", ns, got, want)
		}
	}
}

func TestDurationReadsBack(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		d := units.Duration(rapid.Int64().Draw(t, "ns"))
		if got, err := units.ParseDuration(d.String()); err != nil || got != d {
			t.Fatalf("%s: got %d, %v; want %d", d, got, err, d)
		}
	})
}

func FuzzParseDuration(f *testing.F) {
	f.Add("1h30.5e-1min")
	f.Fuzz(func(t *testing.T, text string) {
		d, err := units.ParseDuration(text)
		if err != nil {
			return
		}
		if again, err := units.ParseDuration(d.String()); err != nil || again != d {
			t.Fatalf("%q is %d, but reads back as %d, %v", text, d, again, err)
		}
	})
}
