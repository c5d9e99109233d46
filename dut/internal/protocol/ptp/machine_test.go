package ptp

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/pi"
	"github.com/hilbench/hilbench/internal/property"
)

func near(t rapid.TB, what string, got, want, within int64) {
	t.Helper()
	if got < want-within || got > want+within {
		t.Errorf("%s is %d, want %d ± %d", what, got, want, within)
	}
}

func TestWithConstantDriftAndSymmetricDelayTheOffsetConvergesToZero(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		interval := rapid.SampledFrom([]int64{second, second / 128, 3_000_000}).Draw(t, "interval")
		master := Config{SyncInterval: interval, AnnounceInterval: 2 * interval, Offset: rapid.Int64Range(-1e15, 2e18).Draw(t, "epoch")}
		slave := master
		slave.Offset += rapid.Int64Range(-3*second, 3*second).Draw(t, "offset") / (second / interval)
		slave.DriftPPB = rapid.Float64Range(-200_000, 200_000).Draw(t, "drift")
		w := newWorld(t, master, slave)
		w.delay = rapid.Int64Range(0, 200_000).Draw(t, "delay")
		w.run(2500 * interval)
		p := w.peers[1]
		near(t, "the offset", w.offset(), 0, 3)
		near(t, "the delay", p.samples[len(p.samples)-1].Delay, w.delay, 3)
		near(t, "the correction in ppb", int64(p.Clock().Correction()*1e9), int64(-slave.DriftPPB/(1+slave.DriftPPB/1e9)), 2+second/interval)
		if len(p.troubles) > 0 {
			t.Errorf("troubles: %v", p.troubles)
		}
	})
}

func TestAnUncorrectedWaitOfSyncBiasesTheOffsetByHalfOfIt(t *testing.T) {
	const wait = 3_000_000
	for uncorrected, want := range map[bool]int64{false: 0, true: -wait / 2} {
		w := newWorld(t, Config{}, Config{DriftPPB: 50_000})
		w.peers[0].syncWait, w.peers[0].uncorrected = wait, uncorrected
		w.run(2000 * second)
		near(t, "the true offset", w.offset(), want, 3)
		near(t, "the estimate, which cannot see it,", w.peers[1].samples[len(w.peers[1].samples)-1].Offset, 0, 3)
	}
}

func TestTheFilterAndTheServoWorkedOut(t *testing.T) {
	var f delayFilter
	for i, c := range [][2]float64{{60, 60}, {180, 90}, {0, 90}, {20, 70}, {120, 70}, {140, 80}, {140, 90}} {
		if f.add(c[0]); math.Abs(f.value-c[1]) > 1e-9 {
			t.Errorf("sample %d gives %v, want %v", i+1, f.value, c[1])
		}
	}
	s := servo{ap: 10, ai: 1000}
	for _, c := range [][3]int64{{10_000, 10_000, -1010}, {30_000, 20_000, -2030}, {-30_000, 0, -30}} {
		e := s.smooth(c[0])
		near(t, "the mean offset", e, c[1], 0)
		near(t, "the correction in ppb", int64(math.Round(s.correct(e, second)*1e9)), c[2], 0)
	}
}

func TestGainsAreRefusedJustWhereTheServoDiverges(t *testing.T) {
	for _, gains := range [][2]float64{{1, 1}, {10, 1000}, {2, 10}, {10, 8}, {10, 12}, {0.45, 1000}, {0.55, 1000}, {1, 1.4}, {1, 1.6}} {
		s, offset := servo{ap: gains[0], ai: gains[1]}, 1e6
		worst := 0.0
		for i := range 5000 {
			if offset += s.correct(s.smooth(int64(offset)), second) * second; i > 4900 {
				worst = max(worst, math.Abs(offset))
			}
		}
		if stable := pi.Stable(gains[0], gains[1]); stable != (worst < 1000) {
			t.Errorf("gains %v: stable is %v, and the offset ends at up to %v", gains, stable, worst)
		}
	}
}

func TestOnlyAnOffsetAboveASecondIsStepped(t *testing.T) {
	for _, c := range []struct {
		slave Config
		steps int
	}{{Config{Offset: 1_001_000_000}, 1}, {Config{Offset: -1_001_000_000}, 1}, {Config{Offset: 999_000_000}, 0}, {Config{Offset: 5000, StepFirst: true}, 1}} {
		w := newWorld(t, Config{}, c.slave)
		w.run(300 * second)
		if steps := slices.DeleteFunc(w.peers[1].samples, func(s Sample) bool { return !s.Stepped }); len(steps) != c.steps {
			t.Errorf("%+v: %d steps, want %d", c.slave, len(steps), c.steps)
		}
	}
}

func TestTheBestClockIsElectedAndTheNextTakesOver(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		priorities := rapid.SliceOfN(rapid.Uint8Range(0, 3), 3, 8).Draw(t, "priorities")
		var configs []Config
		var ranks []int
		for i, p := range priorities {
			configs, ranks = append(configs, Config{Priority: p, Offset: int64(i) * 2 * second}), append(ranks, i)
		}
		slices.SortStableFunc(ranks, func(a, b int) int { return int(priorities[a]) - int(priorities[b]) })
		w := newWorld(t, configs...)
		expect := func(master int) {
			for i, p := range w.peers {
				if !p.silent && (p.follows != uint64(master+1) || (p.State() == Master) != (i == master)) {
					t.Fatalf("at %d s the masters are %v, want %d", w.now/second, w.masters(), master+1)
				}
			}
		}
		w.run(12 * second)
		expect(ranks[0])
		w.run(20 * second)
		w.peers[ranks[0]].silent = true
		w.run(3900_000_000) // the last Announce is less than 6 s old
		expect(ranks[0])
		w.run(8200_000_000)
		expect(ranks[1])
		w.peers[ranks[0]].silent = false
		w.run(4100_000_000)
		expect(ranks[0])
	})
}

func TestWithoutItsMasterASlaveHoldsItsFrequency(t *testing.T) {
	w := newWorld(t, Config{}, Config{SlaveOnly: true, DriftPPB: 100_000})
	w.run(2000 * second)
	w.peers[0].silent = true
	w.run(100 * second)
	near(t, "the offset, where the drift alone would give 10 ms,", w.offset(), 0, 100)
	if p := w.peers[1]; p.State() != Listening || !slices.Equal(p.troubles, []Trouble{MasterLost}) {
		t.Errorf("state %v, troubles %v", p.State(), p.troubles)
	}
}

func TestLostMessagesAreNoticedAndDoNoHarm(t *testing.T) {
	for _, c := range []struct {
		kind  Type
		count int
		want  []Trouble
	}{
		{Sync, 1, []Trouble{FrameLost}}, {FollowUp, 1, []Trouble{FrameLost}}, {DelayReq, 1, []Trouble{FrameLost}}, {DelayResp, 1, []Trouble{FrameLost}},
		{Announce, 1, nil}, {Announce, 4, []Trouble{MasterLost}}, {FollowUp, 12, []Trouble{FrameLost, SyncMissing, FrameLost}},
	} {
		w := newWorld(t, Config{}, Config{SlaveOnly: true, DriftPPB: 100_000})
		w.run(2000 * second)
		left := c.count
		w.alter = func(_ int, m *message) bool {
			if m.kind == c.kind {
				left--
			}
			return m.kind != c.kind || left < 0
		}
		w.run(100 * second)
		near(t, "the offset", w.offset(), 0, 10)
		if got := slices.Compact(w.peers[1].troubles); !slices.Equal(got, c.want) {
			t.Errorf("without %d of %s: %v, want %v", c.count, types[c.kind].name, got, c.want)
		}
	}
}

func TestOneStepMastersAndCorrections(t *testing.T) {
	const residence = 5000 // of the wire's 8000 ns
	w := newWorld(t, Config{}, Config{DriftPPB: 100_000})
	w.alter = func(_ int, m *message) bool {
		if m.kind == Sync {
			m.flags, m.time = 0, w.now
		}
		if m.kind == Sync || m.kind == DelayReq {
			m.correction = residence
		}
		return m.kind != FollowUp
	}
	w.run(2000 * second)
	near(t, "the offset", w.offset(), 0, 3)
	near(t, "the delay", w.peers[1].samples[len(w.peers[1].samples)-1].Delay, 3000, 3)
}

func TestDelayRequestsComeEveryTwoToThirtyPeriods(t *testing.T) {
	w := newWorld(t, Config{}, Config{}, Config{Domain: 1, SlaveOnly: true})
	w.run(100 * second)
	var gaps []int64
	last := int64(0)
	w.alter = func(_ int, m *message) bool {
		if m.kind == DelayReq {
			gaps, last = append(gaps, w.now-last), w.now
		}
		return true
	}
	w.run(10_000 * second)
	near(t, "the shortest gap", slices.Min(gaps[1:]), 2*second+second/2, second/2)
	near(t, "the longest gap", slices.Max(gaps[1:]), 30*second-second/2, second/2)
	near(t, "the samples in another domain", int64(len(w.peers[2].samples)), 0, 0)
}

func TestWhenIsTheInverseOfRead(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		c := Clock{value: rapid.Int64Range(0, 2e18).Draw(t, "value"), drift: rapid.Float64Range(-0.01, 0.01).Draw(t, "drift")}
		at := rapid.Int64Range(0, 1e12).Draw(t, "at")
		before := c.Read(at)
		c.steer(at, rapid.Float64Range(-maxCorrection, maxCorrection).Draw(t, "correction"))
		near(t, "the reading after steering", c.Read(at), before, 1)
		reading := before + rapid.Int64Range(-1e12, 1e12).Draw(t, "ahead")
		near(t, "the reading", c.Read(c.When(reading)), reading+1, 1)
	})
}
