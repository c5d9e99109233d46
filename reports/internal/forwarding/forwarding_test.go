package forwarding

import (
	"math"
	"testing"
)

func TestClassify(t *testing.T) {
	none := math.Inf(1)
	six := []float64{64, 200, 500, 800, 1000, 1500}
	for name, test := range map[string]struct {
		sizes                            []float64
		baseline, slope, scatter, margin float64
		link                             float64
		want                             string
		rate                             float64
	}{
		"ten gigabit":                     {six, 1, 0.8, 5, none, 0, StoreAndForward, 10e9},
		"a rate of its own":               {six, 200, 160, 5, none, 50e6, StoreAndForward, 50e6},
		"a slight slope on a slow link":   {six, 85, 0.8, 5, none, 0, CutThrough, 0},
		"a slope that the link rules out": {six, 85, 8, 5, none, 100e6, CutThrough, 0},
		"two switches in a row":           {six, 85, 160, 5, none, 100e6, Unclear, 0},
		"flat, but lost in scatter":       {six, 9, 0, 5000, none, 1e9, Unclear, 0},
		"a byte time, lost in scatter":    {six, 9, 8, 5000, none, 1e9, Unclear, 0},
		"flat, on a link of unknown rate": {six, 0, 0, 5, none, 0, Unclear, 0},
		"two sizes with intervals":        {[]float64{64, 1500}, 85, 80, 0, 500, 0, StoreAndForward, 100e6},
		"two sizes with wide intervals":   {[]float64{64, 1500}, 85, 80, 0, 90_000, 0, Unclear, 0},
		"two sizes without intervals":     {[]float64{64, 1500}, 85, 80, 0, none, 0, Unclear, 0},
	} {
		var points []Point
		for i, size := range test.sizes {
			points = append(points, Point{size, 9000 + test.baseline*size, 2000 + test.slope*size + test.scatter*float64(i%2*2-1), test.margin, 0})
		}
		if got := Fit(points).Classify(test.link, Bare); got.Forwarding != test.want || got.RateBps != test.rate || (got.Why != "") != (test.want == Unclear) {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestWhatTheSlopesShowOfTheBaseline(t *testing.T) {
	for name, test := range map[string]struct {
		baseline, slope, link float64
		withWire              bool
		want                  Baseline
	}{
		"one byte time":                  {85, 0, 100e6, true, Bare},
		"two":                            {165, 0, 100e6, true, Unknown},
		"one, at an unknown rate":        {85, 0, 0, true, Unknown},
		"none, between hardware stamps":  {0, 0, 100e6, false, Bare},
		"one, between hardware stamps":   {80, 0, 100e6, false, Unknown},
		"a device takes a byte time off": {165, -80, 0, true, Storing},
		"a device takes a little off":    {120, -6, 0, true, Unknown},
	} {
		var points []Point
		for _, size := range []float64{64, 500, 1000, 1500} {
			points = append(points, Point{Bytes: size, BaselineNs: 9000 + test.baseline*size, AddedNs: test.slope * size})
		}
		if got := Fit(points).Baseline(test.link, test.withWire); got != test.want {
			t.Errorf("%s: %v, want %v", name, got, test.want)
		}
	}
}

func TestMediansThatAreNotKnownLeaveADeviceUnclear(t *testing.T) {
	for slack, want := range map[float64]string{100: CutThrough, 50_000: Unclear, math.Inf(1): Unclear} {
		var points []Point
		for _, size := range []float64{64, 500, 1000, 1500} {
			points = append(points, Point{Bytes: size, BaselineNs: 85 * size, SlackNs: slack})
		}
		if got := Fit(points).Classify(100e6, Bare); got.Forwarding != want {
			t.Errorf("±%v ns: %+v", slack, got)
		}
	}
}

func TestNamesCable(t *testing.T) {
	for name, want := range map[string]bool{
		"cable": true, "Crossover": true, "2 m patch cable": true, "cable-cat5e": true, "direct_link": true, "cable2": true,
		"cable modem": false, "switch+cable": false, "wireless": false, "long": false, "10": false, "": false,
	} {
		if NamesCable(name) != want {
			t.Errorf("%q: want %v", name, want)
		}
	}
}
