package latency

import (
	"errors"
	"strconv"
	"strings"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/document"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// The bounds of a case, far above real use and far below an overflow.
const (
	maxCount    = 1 << 46
	maxDuration = 366 * 24 * units.Hour
)

// Pacing holds the keys that say when a step sends, and how often.
type Pacing struct {
	Count    int64          `key:"count" excludes:"duration"`
	Duration units.Duration `key:"duration" excludes:"count"`
	Interval units.Duration `key:"interval"`
	Schedule string         `key:"schedule" oneof:"periodic,poisson"`
	Warmup   Warmup         `key:"warmup"`
	kind.Waiting
}

func defaultPacing() Pacing {
	return Pacing{Count: 1000, Interval: units.Millisecond, Schedule: "periodic", Waiting: kind.DefaultWaiting()}
}

// Check validates the keys.
func (p *Pacing) Check() error {
	switch {
	case p.Duration < 0 || p.Duration > maxDuration:
		return suite.Errorf("duration", "must be above 0 and at most a year")
	case p.Count < 0 || p.Count > maxCount || p.Count == 0 && p.Duration == 0:
		return suite.Errorf("count", "must be from 1 to %d, unless a duration is given", int64(maxCount))
	case p.Interval < 0 || p.Interval > units.Hour:
		return suite.Errorf("interval", "must be from 0 to 1h")
	case p.Interval > 0 && p.Count > int64(maxDuration/p.Interval):
		return suite.Errorf("count", "%d releases, one each %v, would take more than a year", p.Count, p.Interval)
	case p.Schedule == "poisson" && p.Interval == 0:
		return suite.Errorf("schedule", "a Poisson schedule needs an interval above 0, which is its mean")
	}
	return nil
}

// releases is the number of samples, or 0 where they go back to back for a duration.
func (p *Pacing) releases() int64 {
	if p.Count > 0 || p.Interval == 0 {
		return p.Count
	}
	return int64((p.Duration + p.Interval - 1) / p.Interval)
}

func (p *Pacing) estimate() units.Duration {
	return max(p.Duration, units.Duration(p.Count)*p.Interval)
}

// schedule returns the part's share of the releases, or nil where it has none.
func (p *Pacing) schedule(part kind.Part) *pb.Schedule {
	s := &pb.Schedule{
		IntervalNs:  int64(p.Interval),
		Poisson:     p.Schedule == "poisson",
		WarmupCount: p.Warmup.count,
		WarmupNs:    int64(p.Warmup.duration),
	}
	if releases := p.releases(); releases > 0 {
		s.Count = uint64(part.Share(releases))
	} else {
		s.DurationNs = part.Share(int64(p.Duration))
	}
	if s.GetCount() == 0 && s.GetDurationNs() == 0 {
		return nil
	}
	return s
}

// round returns a round of the tasks, with each ring sized for the schedule.
func (p *Pacing) round(device string, schedule *pb.Schedule, tasks ...rig.Task) rig.Round {
	const recordsPerRelease = 8 // with room for duplicates
	for _, task := range tasks {
		if schedule.GetCount() > 0 && (schedule.GetWarmupNs() == 0 || p.Interval > 0) {
			warmup := schedule.GetWarmupCount() + uint64(2*schedule.GetWarmupNs()/max(1, schedule.GetIntervalNs()))
			task.Task.ExpectedRecords = recordsPerRelease * (schedule.GetCount() + warmup)
		}
	}
	return rig.Round{Device: device, Tasks: tasks, Period: int64(p.Interval), CanRest: true, Wait: p.Choice()}
}

// Warmup is what each round sends first without taking samples: a number of releases, or a duration.
type Warmup struct {
	count    uint64
	duration units.Duration
}

// UnmarshalText reads a whole number or a duration.
func (w *Warmup) UnmarshalText(text []byte) error {
	if count, err := document.ParseInteger(strings.TrimSpace(string(text))); err == nil && count.Sign() >= 0 && count.BitLen() <= 40 {
		*w = Warmup{count: count.Uint64()}
		return nil
	}
	duration, err := units.ParseDuration(string(text))
	if err != nil || duration < 0 || duration > maxDuration {
		return errors.New("want a number of frames, such as 100, or a duration, such as 50ms")
	}
	*w = Warmup{duration: duration}
	return nil
}

func (w Warmup) String() string {
	if w.duration > 0 {
		return w.duration.String()
	}
	return strconv.FormatUint(w.count, 10)
}
