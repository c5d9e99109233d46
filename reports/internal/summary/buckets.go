package summary

import (
	"math"

	"github.com/hilbench/hilbench/internal/limit"
	"github.com/hilbench/hilbench/reports/internal/stats"
)

func (c *collector) finishBuckets() {
	mean, deviation := c.buckets.Moments()
	c.MeanNs = mean.Value
	if c.Count > 1 {
		c.StddevNs = &deviation.Value
	}
	for middle, count := range c.buckets.Middles {
		c.latency.Add(middle, count)
		c.jitter.Add(stats.Distance(middle, c.MinNs), count)
	}
	c.RangesNs = map[string][2]float64{}
	for _, statistic := range limit.Statistics() {
		if e, ok := c.estimate(statistic, asMeasured); ok && e.Low < e.High && !math.IsInf(e.High-e.Low, 0) {
			c.RangesNs[statistic.Name] = [2]float64{e.Low, e.High}
		}
	}
}
