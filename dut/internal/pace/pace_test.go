package pace

import (
	"math"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/clock"
	"github.com/hilbench/hilbench/internal/property"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

type env struct {
	role.Env
	rests  clock.Rests
	random *rand.Rand
}

func (env) Now() int64             { return 5 }
func (e env) Resume(t int64) int64 { return e.rests.Resume(t) }
func (e env) Rand() *rand.Rand     { return e.random }

func TestEveryReleaseIsOnTheGridOrCounted(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		s := &pb.Schedule{IntervalNs: rapid.Int64Range(1, 50).Draw(t, "interval"), Count: rapid.Uint64Range(1, 50).Draw(t, "count"),
			WarmupCount: rapid.Uint64Range(0, 5).Draw(t, "warm-up")}
		p := Start(s, env{})
		var skipped, measured uint64
		for !p.Done() {
			r := p.Take()
			if r.Due != 5+int64(r.Seq+skipped)*s.GetIntervalNs() || r.Warmup != (r.Seq < s.GetWarmupCount()) || r.Last != p.Done() {
				t.Fatalf("%+v after %d skipped", r, skipped)
			}
			if !r.Warmup {
				measured++
			}
			skipped += p.SkipTo(r.Due + rapid.Int64Range(0, 120).Draw(t, "busy"))
		}
		if measured != s.GetCount() {
			t.Fatalf("%d measured", measured)
		}
	})
}

func TestNothingIsReleasedInARest(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		p := Start(&pb.Schedule{IntervalNs: rapid.Int64Range(0, 300).Draw(t, "interval"), Count: 100}, env{rests: clock.NewRests(100, 10)})
		for !p.Done() {
			if r := p.Take(); r.Due%100 >= 90 {
				t.Fatalf("%+v", r)
			} else {
				p.SkipTo(r.Due + 7)
			}
		}
	})
}

func TestBackToBackEndsWithItsDurationAfterTheWarmup(t *testing.T) {
	p := Start(&pb.Schedule{DurationNs: 100, WarmupNs: 30}, env{})
	var last Release
	for !p.Done() {
		last = p.Take()
		p.SkipTo(last.Due + 10)
	}
	if last.Due != 5+30+100 {
		t.Errorf("%+v", last)
	}
}

func TestPoissonGapsAreExponential(t *testing.T) {
	const n, mean = 100_000, 1000
	p := Start(&pb.Schedule{IntervalNs: mean, Poisson: true, Count: n}, env{random: rand.New(rand.NewPCG(1, 2))})
	long := 0.0
	for !p.Done() {
		if due := p.Take().Due; p.Due()-due > mean {
			long++
		}
	}
	if got := float64(p.Due()) / n; math.Abs(got-mean) > 10 || math.Abs(long/n-1/math.E) > 0.005 {
		t.Errorf("mean gap %.1f, and %.4f of them above the mean", got, long/n)
	}
}
