package plan

import (
	"cmp"
	"context"
	"fmt"
	"hash/fnv"
	"math/rand/v2"

	"github.com/hilbench/hilbench/bench/internal/kind"
)

// Measure runs every part in order, and calls begin before each. It stops at the first error.
func (p *Plan) Measure(ctx context.Context, run *kind.Run, seed uint64, begin func(*Case, kind.Part)) error {
	for _, warning := range p.Warnings {
		run.Warn(warning)
	}
	sessions := map[*Case]*kind.Session{}
	for c, part := range p.Parts() {
		if sessions[c] == nil {
			name := fnv.New64a()
			fmt.Fprintln(name, c.Step, c)
			sessions[c] = &kind.Session{Run: run, Step: c.Step, Labels: c.Labels, Random: rand.New(rand.NewPCG(seed, name.Sum64()))}
		}
		begin(c, part)
		if err := patch(ctx, run, c.Device); err != nil {
			return fmt.Errorf("step %s: %w", c.Step, err)
		}
		if err := cmp.Or(sessions[c].MeasureTuned(ctx, c.Plan, part), run.Folder.Flush()); err != nil {
			return fmt.Errorf("step %s: %w", c.Step, err)
		}
	}
	return nil
}
