package clocks

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/property"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// The other clock's rate is changed once and it is stepped once, as a servo might, and it is read with an error.
func TestAConvertedStampIsWithinTheTimelinesError(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		const every, end = 100_000_000, 1_000_000_000
		ppm, change := rapid.Int64Range(-200, 200).Draw(t, "ppm"), rapid.Int64Range(-100, 100).Draw(t, "change")
		at, step := rapid.Int64Range(0, end).Draw(t, "at"), rapid.SampledFrom([]int64{0, 0, 20_000, 37e9}).Draw(t, "step")
		if step != 0 {
			change = 0
		}
		if step == 0 { // a bend in the first or the last stretch has only one neighbour to show it
			at = min(max(at, every), end-every)
		}
		other := func(m int64) int64 {
			reading := 1_800_000_000e9 + m + m*ppm/1e6
			if m >= at {
				reading += step + (m-at)*change/1e6
			}
			return reading
		}
		var line Timeline
		for m := int64(0); m <= end; m += every {
			line.Add(&pb.Crossing{MonotonicNs: m, OtherNs: other(m) + rapid.Int64Range(-500, 500).Draw(t, "noise"), ErrorNs: 500})
		}
		m := rapid.Int64Range(0, end).Draw(t, "stamp")
		if got, ok := line.Other(m); !ok || abs(got-other(m)) > max(line.Error(), 9*500) {
			t.Fatalf("off by %d, bound %d, %v", got-other(m), line.Error(), ok)
		}
		if _, ok := line.Other(end + every); ok {
			t.Fatal("a stamp long after the last reading was converted")
		}
	})
}

func TestAStepOfTheWallClockIsInTheError(t *testing.T) {
	var line Timeline
	line.Add(&pb.Crossing{MonotonicNs: 0, OtherNs: 5e9, SameRate: true})
	line.Add(&pb.Crossing{MonotonicNs: 1e8, OtherNs: 5e9 + 1e8 - 3000, SameRate: true})
	if got := line.Error(); got != 3001 {
		t.Error(got)
	}
}

func TestDaemonsBoundAnOffsetOnlyAgainstOneReference(t *testing.T) {
	keeper := func(follows string, names ...string) *pb.Keeper {
		return &pb.Keeper{Follows: follows, Names: names, BoundNs: new(int64(7))}
	}
	for name, c := range map[string]struct {
		a, b []*pb.Keeper
		want bool
	}{
		"one server":           {[]*pb.Keeper{keeper("s")}, []*pb.Keeper{keeper("s")}, true},
		"b follows a":          {[]*pb.Keeper{keeper("", "x", "a")}, []*pb.Keeper{keeper("a", "b")}, true},
		"each follows itself":  {[]*pb.Keeper{keeper("", "a")}, []*pb.Keeper{keeper("", "b")}, false},
		"two grandmasters":     {[]*pb.Keeper{keeper("g")}, []*pb.Keeper{keeper("h")}, false},
		"b changes its server": {[]*pb.Keeper{keeper("s")}, []*pb.Keeper{keeper("s"), keeper("t")}, false},
		"b loses its lock":     {[]*pb.Keeper{keeper("s")}, []*pb.Keeper{keeper("s"), {Follows: "s"}}, false},
	} {
		var nodes [2]Node
		for i, keepers := range [][]*pb.Keeper{c.a, c.b} {
			for _, k := range keepers {
				nodes[i].Add([]*pb.ClockReading{{Keeper: k}})
			}
		}
		if bound, ok := Claim(&nodes[0], &nodes[1]); ok != c.want || ok && bound != 14 {
			t.Errorf("%s: %d, %v", name, bound, ok)
		}
	}
}

func TestStampsOfAKeptNICNeedOnlyTheTimescale(t *testing.T) {
	var n Node
	n.Add([]*pb.ClockReading{{Keeper: &pb.Keeper{KeepsNic: true, AheadOfUtcNs: 37e9}, Nic: &pb.Crossing{ErrorNs: 900}, Kept: &pb.Crossing{ErrorNs: 900}}})
	if utc, ok := n.UTC(100e9+5, true); utc != 63e9+5 || !ok || n.Error(true) != 0 {
		t.Error(utc, ok, n.Error(true))
	}
}

func TestTheOffsetIsNarrowedByEarlierFramesUntilAClockJumps(t *testing.T) {
	var o Offset
	for i, c := range []struct {
		out, back int64 // as they appear
		want      Interval
		steady    bool
	}{
		{100, 300, Interval{-301, 100}, true},
		{900, 50, Interval{-51, 601}, true}, // 500 ppm of 1 ms later
		{5100, -4700, Interval{4699, 5100}, false},
	} {
		sent := int64(i) * 1_000_000
		if got, steady := o.Add(Exchange{Sent: sent, Received: sent + c.out, Answered: sent + c.out, Back: sent + c.out + c.back, Whole: true}); got != c.want || steady != c.steady {
			t.Errorf("frame %d: %v, %v", i, got, steady)
		}
	}
}
