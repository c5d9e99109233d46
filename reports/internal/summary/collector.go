package summary

import (
	"math"
	"slices"

	"github.com/hilbench/hilbench/reports/internal/stats"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// WorstKept is how many of its largest samples a series lists.
const WorstKept = 5

// collector gathers one series' statistics over the passes through the log.
type collector struct {
	*Series
	values stats.Selector
	// calm has the samples that no stall delayed. It is nil until a stall comes.
	calm *stats.Selector
	// steps has the absolute differences between neighbours.
	steps     stats.Selector
	previous  neighbour
	deviation stats.Deviation
	// The true maximum is at least sureMax, and the true minimum at most
	// sureMin, although some samples are only bounds.
	sureMin, sureMax int64
	lostInBench      int64
	worst            []Outlier
	latency, jitter  *stats.Histogram
	// tail counts the samples above p99, and stalledTail those of them that a stall delayed.
	tail, stalledTail int64
	buckets           *stats.Buckets
}

// neighbour is the last sample seen, if it had a value, and where the row after it would be.
type neighbour struct {
	value         int64
	valid         bool
	sequence      uint64
	repeat, round int
}

// enter moves on to a batch. Samples are not neighbours across rounds or a hole in the log.
func (n *neighbour) enter(b *runfolder.Batch) {
	n.valid = n.valid && n.sequence == b.FirstSequence && n.repeat == b.Repeat && n.round == b.Round
	n.sequence, n.repeat, n.round = b.FirstSequence+uint64(len(b.TimesNs)), b.Repeat, b.Round
}

func newCollector(s *Series) *collector {
	return &collector{Series: s, sureMin: math.MaxInt64, sureMax: math.MinInt64}
}

// survey is the first pass.
func (c *collector) survey(b *runfolder.Batch, column *runfolder.Column) {
	c.previous.enter(b)
	for i, v := range column.Values {
		flags := column.Flags[i]
		if flags != 0 {
			c.countFlags(flags)
			if !flags.HasValue() {
				c.previous.valid = false
				continue
			}
			if flags&runfolder.Stalled != 0 && c.calm == nil {
				c.calm = c.values.Fork()
			}
		}
		c.values.Survey(v)
		if c.calm != nil && flags&runfolder.Stalled == 0 {
			c.calm.Survey(v)
		}
		if c.previous.valid {
			c.steps.Survey(stats.Distance(v, c.previous.value))
		}
		c.previous.value, c.previous.valid = v, true
		if flags&runfolder.UpperBound == 0 {
			c.sureMax = max(c.sureMax, v)
		}
		if flags&runfolder.LowerBound == 0 {
			c.sureMin = min(c.sureMin, v)
		}
		if len(c.worst) < WorstKept || v > c.worst[WorstKept-1].ValueNs {
			c.keepWorst(Outlier{ValueNs: v, TimeNs: b.TimesNs[i], Sequence: b.FirstSequence + uint64(i), Flags: flags.String()})
		}
	}
}

func (c *collector) countFlags(flags runfolder.Flags) {
	count := func(n *int64, flag runfolder.Flags) {
		if flags&flag != 0 {
			*n++
		}
	}
	// A row without a value counts once: what the bench dropped was not lost by the path.
	switch {
	case flags&runfolder.Dropped != 0:
		c.Dropped++
		return
	case flags&runfolder.Lost != 0:
		c.Lost++
		return
	case flags&runfolder.MissingStamp != 0:
		c.Missing++
	default:
		count(&c.Stalled, runfolder.Stalled)
		count(&c.UpperBounds, runfolder.UpperBound)
		count(&c.LowerBounds, runfolder.LowerBound)
	}
	count(&c.Late, runfolder.Late)
	count(&c.Reordered, runfolder.Reordered)
}

func (c *collector) keepWorst(o Outlier) {
	at := len(c.worst)
	for at > 0 && c.worst[at-1].ValueNs < o.ValueNs {
		at--
	}
	c.worst = slices.Insert(c.worst[:min(len(c.worst), WorstKept-1)], at, o)
}

// endSurvey settles the counts, and returns the selectors with the ranks that they must find.
func (c *collector) endSurvey() []*stats.Selector {
	moved := min(c.lostInBench, c.Lost)
	c.Lost, c.Dropped, c.Count = c.Lost-moved, c.Dropped+moved, c.values.Count
	if c.Count == 0 {
		if c.buckets != nil && c.buckets.Settle() {
			c.HistogramOnly, c.Count = true, c.buckets.Count
		}
		return nil
	}
	c.deviation = stats.NewDeviation(&c.values.Totals)
	var ranks []int64
	for _, ppm := range curvePercentiles(c.Count) {
		ranks = append(ranks, stats.Rank(ppm, c.Count))
	}
	for _, ppm := range []int{p50, p90, p99, p999, p9999, p99999} {
		low, high := c.open().Ranks(ppm)
		ranks = append(ranks, low, high)
	}
	c.values.Want(ranks)
	c.steps.Want([]int64{stats.Rank(p999, c.steps.Count)})
	if c.calm == nil {
		return []*stats.Selector{&c.values, &c.steps}
	}
	n := c.calm.Count
	c.calm.Want([]int64{stats.Rank(p50, n), stats.Rank(p99, n), stats.Rank(p999, n)})
	return []*stats.Selector{&c.values, &c.steps, c.calm}
}

// shape is the part of the second pass that needs the mean and the extremes.
func (c *collector) shape(column *runfolder.Column) {
	for i, v := range column.Values {
		if column.Flags[i].HasValue() {
			c.deviation.Add(v)
			c.latency.Add(v, 1)
			c.jitter.Add(stats.Distance(v, c.values.Min), 1)
		}
	}
}

// refine is a pass that narrows the percentiles down.
func (c *collector) refine(b *runfolder.Batch, column *runfolder.Column) {
	calm := c.calm != nil && c.calm.Pending()
	if !calm && !c.values.Pending() && !c.steps.Pending() {
		return
	}
	c.previous.enter(b)
	for i, v := range column.Values {
		flags := column.Flags[i]
		if !flags.HasValue() {
			c.previous.valid = false
			continue
		}
		c.values.Refine(v)
		if calm && flags&runfolder.Stalled == 0 {
			c.calm.Refine(v)
		}
		if c.previous.valid {
			c.steps.Refine(stats.Distance(v, c.previous.value))
		}
		c.previous.value, c.previous.valid = v, true
	}
}

// blame is the last pass, which needs p99.
func (c *collector) blame(_ *runfolder.Batch, column *runfolder.Column) {
	if c.calm == nil {
		return
	}
	threshold := c.values.At(stats.Rank(p99, c.Count))
	for i, v := range column.Values {
		if v > threshold && column.Flags[i].HasValue() {
			c.tail++
			if column.Flags[i]&runfolder.Stalled != 0 {
				c.stalledTail++
			}
		}
	}
}
