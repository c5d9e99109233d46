// Package pace turns a schedule into the instants at which a role is released.
package pace

import (
	"github.com/hilbench/hilbench/dut/internal/role"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Pacer follows an absolute schedule: a late release does not move later ones.
// Only a rest does: a release that falls in one moves to its end.
type Pacer struct {
	schedule *pb.Schedule
	env      role.Env
	due      int64
	taken    uint64
	measured uint64
	warmEnd  int64
	end      int64 // set by the first release after the warm-up
	done     bool
}

// Release is one release of a schedule.
type Release struct {
	Seq    uint64 // from 0, the warm-up included
	Due    int64
	Warmup bool
	Last   bool
}

// Start returns a Pacer whose first release is due at once.
func Start(schedule *pb.Schedule, env role.Env) Pacer {
	first := env.Resume(env.Now())
	return Pacer{schedule: schedule, env: env, due: first, warmEnd: first + schedule.GetWarmupNs()}
}

// BackToBack reports whether releases follow answers rather than the clock.
func (p *Pacer) BackToBack() bool { return p.schedule.GetIntervalNs() == 0 }

// Due returns the instant of the next release.
func (p *Pacer) Due() int64 { return p.due }

// Done reports whether the last release has been taken.
func (p *Pacer) Done() bool { return p.done }

// Taken returns how many releases have been taken.
func (p *Pacer) Taken() uint64 { return p.taken }

// Take consumes the next release.
func (p *Pacer) Take() Release {
	r := Release{Seq: p.taken, Due: p.due}
	r.Warmup = p.taken < p.schedule.GetWarmupCount() || r.Due < p.warmEnd
	p.taken++
	p.advance()
	if r.Warmup {
		return r
	}
	if p.measured == 0 {
		p.end = r.Due + p.schedule.GetDurationNs()
	}
	p.measured++
	if count := p.schedule.GetCount(); count > 0 {
		p.done = p.measured >= count
	} else {
		p.done = p.due >= p.end
	}
	r.Last = p.done
	return r
}

// SkipTo makes the next release the first that is due at or after now, and
// returns how many it passed over. Back to back, the next is due at now.
func (p *Pacer) SkipTo(now int64) (skipped uint64) {
	if p.BackToBack() {
		p.due = p.env.Resume(now)
		return 0
	}
	for ; p.due < now; skipped++ {
		p.advance()
	}
	return skipped
}

func (p *Pacer) advance() {
	gap := p.schedule.GetIntervalNs()
	if p.schedule.GetPoisson() {
		gap = int64(p.env.Rand().ExpFloat64()*float64(gap) + 0.5)
	}
	p.due = p.env.Resume(p.due + gap)
}
