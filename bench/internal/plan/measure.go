package plan

import (
	"cmp"
	"context"
	"fmt"
	"hash/fnv"
	"math/rand/v2"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rig"
)

// Measure stores every part in order, and calls begin before each. It stops at the first error.
// In virtual time, self-contained cases are worked out ahead, on all cores.
func (p *Plan) Measure(ctx context.Context, run *kind.Run, seed uint64, begin func(*Case, kind.Part)) error {
	for _, warning := range p.Warnings {
		run.Warn(warning)
	}
	var early *ahead
	if forker, ok := run.Rig.(rig.Forker); ok {
		early = p.workAhead(ctx, run, forker, seed)
		defer early.stop()
	}
	sessions := map[*Case]*kind.Session{}
	measure := func(c *Case, part kind.Part) error {
		if early != nil && c.SelfContained {
			return early.store()
		}
		if sessions[c] == nil {
			sessions[c] = c.session(run, seed)
		}
		return sessions[c].MeasureTuned(ctx, c.Plan, part)
	}
	for c, part := range p.Parts() {
		begin(c, part)
		if err := patch(ctx, run, c.Device); err != nil {
			return fmt.Errorf("step %s: %w", c.Step, err)
		}
		if err := cmp.Or(measure(c, part), run.Folder.Flush()); err != nil {
			return fmt.Errorf("step %s: %w", c.Step, err)
		}
	}
	return nil
}

func (c *Case) session(run *kind.Run, seed uint64) *kind.Session {
	name := fnv.New64a()
	fmt.Fprintln(name, c.Step, c)
	return &kind.Session{Run: run, Step: c.Step, Labels: c.Labels, Random: rand.New(rand.NewPCG(seed, name.Sum64()))}
}
