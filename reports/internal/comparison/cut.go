package comparison

import (
	"context"
	"fmt"
	"slices"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/internal/stats"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// selectBudget is the memory in which percentiles are found, in bytes.
const selectBudget = 48 << 20

// cut is a group's samples, whole and in units.
type cut struct {
	whole part
	units []part
	// ends has the row before which each unit ends.
	ends []int64
	// percentiles are those that are wanted, in parts per million.
	percentiles []int
}

// feed takes a record's rows into a cut.
type feed struct {
	cut *cut
	// start is the record's first row in the cut; row and unit are where a pass has got to.
	start, row int64
	unit       int
	// lostShare is the share of the lost rows that were not dropped by the bench's own sockets.
	lostShare float64
}

// cutBy returns the group's samples in units of a basis. measure fills them in.
func (g *group) cutBy(basis string) *cut {
	if g.cuts[basis] != nil {
		return g.cuts[basis]
	}
	c := &cut{ends: g.ends(basis)}
	c.units, g.cuts[basis] = make([]part, len(c.ends)), c
	var start int64
	var entries []*pb.Buckets
	for i, r := range g.records {
		if r.buckets != nil {
			c.units[i].histogram, entries = newHistogram(r.buckets), append(entries, r.buckets...)
			continue
		}
		share := max(0, 1-float64(r.lostInBench)/float64(max(r.lost, 1)))
		r.feeds = append(r.feeds, &feed{cut: c, start: start, lostShare: share})
		start += r.rows
	}
	if entries != nil {
		c.whole.histogram = newHistogram(entries)
	}
	return c
}

func (c *cut) parts() []*part {
	parts := []*part{&c.whole}
	for i := range c.units {
		parts = append(parts, &c.units[i])
	}
	return parts
}

// measure goes over the samples until every wanted percentile of every part is known exactly.
func measure(ctx context.Context, runs []*run) error {
	if err := pass(ctx, runs, true); err != nil {
		return err
	}
	var selectors []*stats.Selector
	for _, c := range cutsOf(runs) {
		for _, p := range c.parts() {
			var ranks []int64
			for _, ppm := range c.percentiles {
				rank, low, high := p.ranks(ppm)
				ranks = append(ranks, rank, low, high)
			}
			p.Want(ranks)
			selectors = append(selectors, &p.Selector)
		}
	}
	for slices.ContainsFunc(selectors, (*stats.Selector).Pending) {
		stats.Open(selectors, selectBudget)
		if err := pass(ctx, runs, false); err != nil {
			return err
		}
		for _, s := range selectors {
			if !s.Narrow() {
				return fmt.Errorf("%w: its samples changed while they were read", runfolder.ErrUnreadable)
			}
		}
	}
	return nil
}

func cutsOf(runs []*run) (cuts []*cut) {
	seen := map[*cut]bool{}
	for _, run := range runs {
		for _, r := range run.records {
			for _, f := range r.feeds {
				if !seen[f.cut] {
					seen[f.cut], cuts = true, append(cuts, f.cut)
				}
			}
		}
	}
	return cuts
}

func pass(ctx context.Context, runs []*run, first bool) error {
	for _, run := range runs {
		for _, r := range run.records {
			for _, f := range r.feeds {
				f.row, f.unit = f.start, 0
			}
		}
		_, err := run.reader.Scan(runfolder.Visitor{Batch: func(b *runfolder.Batch) error {
			for _, column := range b.Columns {
				if r := run.series[column.Series]; r != nil {
					for _, f := range r.feeds {
						f.take(column, first)
					}
				}
			}
			return context.Cause(ctx)
		}})
		if err != nil {
			return err
		}
	}
	return nil
}

func (f *feed) take(column runfolder.Column, first bool) {
	c := f.cut
	if len(c.units) == 0 {
		return
	}
	for i, v := range column.Values {
		for f.unit < len(c.ends)-1 && f.row >= c.ends[f.unit] {
			f.unit++
		}
		f.row++
		switch unit, flags := &c.units[f.unit], column.Flags[i]; {
		case first:
			c.whole.survey(v, flags, f.lostShare)
			unit.survey(v, flags, f.lostShare)
		case flags.HasValue():
			c.whole.Refine(v)
			unit.Refine(v)
		}
	}
}
