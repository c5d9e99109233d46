package latency

import (
	"fmt"

	"github.com/hilbench/hilbench/dut/internal/pace"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// maxBurst keeps a burst, which nothing can interrupt, short.
const maxBurst = 1000

// PinCosts times a read of its input, a write of its output, and a burst of toggles.
type PinCosts struct {
	recorder
	config *pb.PinCosts
	pacer  pace.Pacer
}

// NewPinCosts builds the role.
func NewPinCosts(config *pb.PinCosts) (*PinCosts, error) {
	if config.GetBurst() > maxBurst {
		return nil, fmt.Errorf("a burst has at most %d periods", maxBurst)
	}
	return &PinCosts{config: config}, nil
}

// Start schedules the first release.
func (c *PinCosts) Start(env role.Env) {
	c.Env = env
	c.pacer = pace.Start(c.config.GetSchedule(), env)
	env.SetTimer(releaseTimer, c.pacer.Due())
}

// Timer takes one sample of each cost.
func (c *PinCosts) Timer(_ role.Timer, now int64) {
	env, release := c.Env, c.pacer.Take()
	c.recordRelease(&c.pacer, release, role.Sent{At: now, OK: true})
	c.recordClockRead(release.Seq)

	start := env.Now()
	env.ReadPin(0)
	c.recordPin(release.Seq, pb.PinPoint_PIN_POINT_READ, env.Now()-start, 0)

	start = env.SetPin(0, true)
	c.recordPin(release.Seq, pb.PinPoint_PIN_POINT_WRITE, env.Now()-start, 0)

	start = env.SetPin(0, false)
	last := start
	for range c.config.GetBurst() {
		env.SetPin(0, true)
		last = env.SetPin(0, false)
	}
	c.recordPin(release.Seq, pb.PinPoint_PIN_POINT_BURST, last-start, 0)

	if release.Last {
		env.Finish()
		return
	}
	c.releaseFrom(&c.pacer, env.Now())
}

func (r *recorder) recordPin(seq uint64, point pb.PinPoint, value int64, flags stamp.Flags) {
	r.record(seq, pb.Point(point), value, flags)
}
