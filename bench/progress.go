package bench

import (
	"time"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/plan"
)

// progress follows a run through its plan.
type progress struct {
	Progress
	tell    func(Progress)
	started time.Time
	// Planned time: of the whole run, of the parts that are over, and of the present one.
	total, done, present time.Duration
	partStarted          time.Time
}

// newProgress gives no estimate for virtual time, which says nothing of real time.
func newProgress(p *plan.Plan, virtual bool, tell func(Progress)) *progress {
	pr := &progress{tell: tell, started: time.Now()}
	for c, part := range p.Parts() {
		pr.Parts++
		if !virtual {
			pr.total += planned(c, part)
		}
	}
	return pr
}

func planned(c *plan.Case, part kind.Part) time.Duration {
	return time.Duration(part.Share(int64(c.Estimate)))
}

func (p *progress) begin(c *plan.Case, part kind.Part) {
	p.Step, p.Case = c.Step, c.String()
	p.Part++
	p.done, p.present, p.partStarted = p.done+p.present, planned(c, part), time.Now()
	p.report()
}

func (p *progress) report() {
	if p.tell == nil {
		return
	}
	p.Elapsed = time.Since(p.started)
	// What has taken longer than planned so far will go on doing so.
	done := p.done + min(p.present, time.Since(p.partStarted))
	pace := 1.0
	if done > time.Second {
		pace = float64(p.Elapsed) / float64(done)
	}
	p.Remaining = time.Duration(float64(max(0, p.total-done)) * pace)
	p.tell(p.Progress)
}
