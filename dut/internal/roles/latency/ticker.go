package latency

import (
	"github.com/hilbench/hilbench/dut/internal/pace"
	"github.com/hilbench/hilbench/dut/internal/role"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Ticker measures a node's own timing: how late it wakes, and what a clock read costs.
type Ticker struct {
	recorder
	config *pb.Ticker
	pacer  pace.Pacer
}

// NewTicker builds the role.
func NewTicker(config *pb.Ticker) *Ticker { return &Ticker{config: config} }

// Start schedules the first wake-up.
func (t *Ticker) Start(env role.Env) {
	t.Env = env
	t.pacer = pace.Start(t.config.GetSchedule(), env)
	env.SetTimer(releaseTimer, t.pacer.Due())
}

// Timer records one wake-up.
func (t *Ticker) Timer(_ role.Timer, now int64) {
	release := t.pacer.Take()
	t.recordRelease(&t.pacer, release, role.Sent{At: now, OK: true})
	t.recordClockRead(release.Seq)
	if release.Last {
		t.Env.Finish()
		return
	}
	if t.pacer.BackToBack() {
		t.pacer.SkipTo(now)
	}
	t.Env.SetTimer(releaseTimer, t.pacer.Due())
}

func (r *recorder) recordClockRead(seq uint64) {
	first := r.Env.Now()
	second := r.Env.Now()
	r.record(seq, pb.Point_POINT_CLOCK_READ, second-first, 0)
}
