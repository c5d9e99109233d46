package comparison

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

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

// part is a stretch of samples.
type part struct {
	stats.Selector
	// sent counts the rows that the bench did not drop itself.
	sent, lost float64
	// buckets takes the place of the samples where there is only a histogram.
	buckets []bucket
}

type bucket struct{ low, high, count float64 }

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
	for i, r := range g.records {
		if r.buckets != nil {
			for _, b := range r.buckets {
				for j, count := range b.GetCounts() {
					c.units[i].buckets = append(c.units[i].buckets, bucket{float64(b.GetLowNs()[j]), float64(b.GetHighNs()[j]), float64(count)})
				}
			}
			c.whole.buckets = append(c.whole.buckets, c.units[i].buckets...)
			continue
		}
		share := max(0, 1-float64(r.lostInBench)/float64(max(r.lost, 1)))
		r.feeds = append(r.feeds, &feed{cut: c, start: start, lostShare: share})
		start += r.rows
	}
	for _, p := range c.parts() {
		slices.SortFunc(p.buckets, func(a, b bucket) int { return cmp.Compare(a.low+a.high, b.low+b.high) })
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
				ranks = append(ranks, stats.Rank(ppm, p.Count))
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

func (p *part) survey(v int64, flags runfolder.Flags, lostShare float64) {
	switch {
	case flags.HasValue():
		p.Survey(v)
		p.sent++
	case flags&runfolder.Lost != 0:
		p.sent += lostShare
		p.lost += lostShare
	case flags&runfolder.Dropped == 0:
		p.sent++
	}
}

// count returns the number of values.
func (p *part) count() float64 {
	n := float64(p.Count)
	for _, b := range p.buckets {
		n += b.count
	}
	return n
}

// percentile returns the nearest rank. For a histogram it is the middle of a bucket, give or take slack.
func (p *part) percentile(ppm int) (value, slack float64) {
	if p.buckets == nil {
		return float64(p.At(stats.Rank(ppm, p.Count))), 0
	}
	rank := max(1, math.Ceil(p.count()*float64(ppm)/stats.Whole))
	for _, b := range p.buckets {
		value, slack = (b.low+b.high)/2, (b.high-b.low)/2
		if rank -= b.count; rank <= 0 {
			break
		}
	}
	return value, slack
}

func (p *part) mean() (value, slack float64) {
	if p.buckets == nil {
		return p.Mean(), 0
	}
	n := p.count()
	for _, b := range p.buckets {
		value += (b.low + b.high) / 2 * b.count / n
		slack += (b.high - b.low) / 2 * b.count / n
	}
	return value, slack
}
