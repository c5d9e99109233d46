package compare_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/compare"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// published is a device's mean delays in µs, from Lu's thesis on real-time Ethernet (2004), and their fit.
type published struct {
	name               string
	means              [6]float64
	nsPerByte, fixedUs float64
	forwarding         string
	rate               float64
}

// sweep compares the devices with the first of them.
func sweep(t *testing.T, manifest *pb.Manifest, metric string, devices []published, more ...string) outcome {
	t.Helper()
	var fill []func(*runfolder.Writer)
	for _, d := range devices {
		for i, size := range []int{64, 200, 500, 800, 1000, 1500} {
			s := &pb.Series{Step: "import", Metric: metric, Method: "imported", Primary: true, Labels: labels(append(more, "device="+d.name, fmt.Sprint("size=", size))...)}
			fill = append(fill, series(s, 1, 1, func(int) float64 { return 1000 * d.means[i] }))
		}
	}
	return compared(t, compare.Options{Sides: [][]string{{write(t, manifest, fill...)}}, By: "device", Baseline: devices[0].name})
}

func gigabit() []published {
	return []published{
		{name: "crossover", means: [6]float64{15.6, 18.0, 26.0, 32.7, 37.5, 48.1}},
		{"3Com gigabit switch", [6]float64{17.3, 21.6, 31.7, 40.3, 45.1, 61.3}, 7.3, 1.6, "store-and-forward", 1e9},
		{"Netgear gigabit switch", [6]float64{17.4, 21.6, 31.8, 40.3, 45.2, 61.4}, 7.3, 1.7, "store-and-forward", 1e9},
	}
}

func TestTheFitGivesThePublishedSlopes(t *testing.T) {
	for _, devices := range [][]published{gigabit(), {
		{name: "crossover", means: [6]float64{23.6, 39.4, 76.7, 111.2, 132.3, 200.7}},
		{"3Com OfficeConnect hub", [6]float64{24.8, 41.6, 76.7, 121.3, 146.7, 185.1}, -6.1, 6.2, "cut-through", 0},
		{"Netgear DS108 hub", [6]float64{24.9, 42.9, 81.9, 115.8, 138.9, 197.0}, -2.6, 4.7, "cut-through", 0},
		{"SMC EZ5808DS hub", [6]float64{32.4, 61.1, 122.2, 191.6, 231.2, 317.6}, 79.7, 8.0, "store-and-forward", 100e6},
		{"Linksys NH1005 hub", [6]float64{31.4, 61.2, 124.5, 187.9, 218.3, 320.6}, 78.3, 6.9, "store-and-forward", 100e6},
		{"3Com 3C16477 switch", [6]float64{32.3, 60.3, 127.3, 184.4, 222.1, 333.0}, 85.6, 4.6, "store-and-forward", 100e6},
		{"Netgear FS108 switch", [6]float64{30.5, 57.6, 114.8, 186.6, 225.9, 306.4}, 74.6, 5.8, "store-and-forward", 100e6},
	}} {
		got := sweep(t, &pb.Manifest{}, "delay", devices)
		if err := got.result.Err(); err != nil || len(got.Devices) != len(devices)-1 {
			t.Fatalf("%v\n%s", err, got.as(t, "text"))
		}
		for i, want := range devices[1:] {
			d, rate := got.Devices[i], 0.0
			if d.RateBps != nil {
				rate = *d.RateBps
			}
			if d.Name != want.name || d.Forwarding != want.forwarding || rate != want.rate ||
				math.Abs(*d.NsPerByte-want.nsPerByte) > 0.05 || math.Abs(*d.FixedNs/1000-want.fixedUs) > 0.05 {
				t.Errorf("%+v (%v ns/byte, %v ns), want %+v", d, *d.NsPerByte, *d.FixedNs, want)
			}
		}
	}
}

func TestARoundTripPassesTheDeviceTwice(t *testing.T) {
	devices := gigabit()
	for i := range devices {
		for j := range devices[i].means {
			devices[i].means[j] *= 2
		}
	}
	for _, metric := range []string{"round_trip", "round_trip_net"} {
		if d := sweep(t, &pb.Manifest{}, metric, devices).Devices[0]; math.Abs(*d.NsPerByte-7.3) > 0.05 || *d.RateBps != 1e9 {
			t.Errorf("%s: %+v", metric, d)
		}
	}
}

func TestAnImportedSweepUnderLoadIsNotFitted(t *testing.T) {
	for load, want := range map[string]int{"none": 1, "0%": 1, "90%": 0} {
		if got := sweep(t, &pb.Manifest{}, "delay", gigabit()[:2], "load_rate="+load).Devices; len(got) != want {
			t.Errorf("at a load of %s: %+v", load, got)
		}
	}
}

func TestAVirtualDeviceIsUnclearWhateverItsSlope(t *testing.T) {
	got := sweep(t, &pb.Manifest{Devices: []*pb.Device{{Name: "3Com gigabit switch", Virtual: true}}}, "one_way", gigabit())
	if d := got.Devices[0]; !d.Virtual || d.Forwarding != "unclear" || d.RateBps != nil || got.Devices[1].Virtual {
		t.Errorf("%+v", got.Devices)
	}
}

func TestAFlatSlopeIsCutThroughOnlyAgainstABareBaseline(t *testing.T) {
	// A device stores a frame so many times, and each takes 80 ns a byte, as the wire does.
	device := func(name string, stores float64) published {
		d := published{name: name}
		for i, size := range []float64{64, 200, 500, 800, 1000, 1500} {
			d.means[i] = 20 + (0.005+0.08*(1+stores))*size
		}
		return d
	}
	rated := &pb.Manifest{Devices: []*pb.Device{{Name: "old", RateBps: 100e6}}}
	for name, test := range map[string]struct {
		manifest   *pb.Manifest
		devices    []published
		want, note string
	}{
		"two switches":          {&pb.Manifest{}, []published{device("old", 1), device("new", 1)}, "unclear", "may itself store and forward: compare it with a bare cable"},
		"at a known rate":       {rated, []published{device("old", 1), device("new", 1)}, "unclear", "may itself"},
		"two hubs":              {&pb.Manifest{}, []published{device("old", 0), device("new", 0)}, "unclear", "may itself"},
		"hubs at a known rate":  {rated, []published{device("old", 0), device("new", 0)}, "cut-through", ""},
		"a cable is at hand":    {&pb.Manifest{}, []published{device("old", 1), device("new", 1), device("crossover", 0)}, "unclear", `use --baseline "crossover"`},
		"a switch called cable": {&pb.Manifest{}, []published{device("cable", 1), device("new", 1), device("hub", 0)}, "unclear", "seems to store and forward"},
		"less steep":            {&pb.Manifest{}, []published{device("old", 1), device("hub", 0)}, "unclear", "seems to store and forward"},
		"steeper":               {&pb.Manifest{}, []published{device("old", 0), device("new", 1)}, "store-and-forward", ""},
	} {
		if d := sweep(t, test.manifest, "one_way", test.devices).Devices[0]; d.Forwarding != test.want || !strings.Contains(d.Note, test.note) {
			t.Errorf("%s: %+v", name, d)
		}
	}
}
