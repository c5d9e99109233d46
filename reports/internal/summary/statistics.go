package summary

import (
	"slices"

	"github.com/hilbench/hilbench/reports/internal/stats"
)

// The percentiles that a summary names, in parts per million.
const (
	p50    = 500_000
	p90    = 900_000
	p99    = 990_000
	p999   = 999_000
	p9999  = 999_900
	p99999 = 999_990
)

// enoughBeyond is how many samples must lie beyond a percentile for it not to be thin.
const enoughBeyond = 10

// IsThin reports whether too few of n samples lie beyond a percentile.
func IsThin(ppm int, n int64) bool { return n-stats.Rank(ppm, n) < enoughBeyond }

// curvePercentiles lists the points of a percentile curve, up to the first that is the maximum of n samples.
func curvePercentiles(n int64) []int {
	all := []int{
		0, 10_000, 100_000, 250_000, p50, 650_000, 800_000, p90, 950_000, 980_000, p99, 995_000, 998_000,
		p999, 999_500, 999_800, p9999, 999_950, 999_980, p99999, 999_995, 999_998, 999_999,
	}
	if last := slices.IndexFunc(all, func(ppm int) bool { return stats.Rank(ppm, n) == n }); last >= 0 {
		return all[:last+1]
	}
	return all
}

func thinPercentiles(n int64) []string {
	thin := []string{}
	for _, p := range []struct {
		name string
		ppm  int
	}{{"p50", p50}, {"p90", p90}, {"p99", p99}, {"p99.9", p999}, {"p99.99", p9999}, {"p99.999", p99999}} {
		if IsThin(p.ppm, n) {
			thin = append(thin, p.name)
		}
	}
	return thin
}

// ranked returns the least and the most that the sample of a rank can be.
func (c *collector) ranked(rank int64) (low, high int64) {
	if c.HistogramOnly {
		return c.buckets.Ranked(rank)
	}
	v := c.values.At(rank)
	return v, v
}

// percentile gives the top of the bucket where only that is known, as HdrHistogram does.
func (c *collector) percentile(ppm int) int64 {
	_, high := c.ranked(stats.Rank(ppm, c.Count))
	return high
}

func (c *collector) extremes() (low, high int64) {
	low, _ = c.ranked(1)
	_, high = c.ranked(c.Count)
	return low, high
}

// finish fills in the series once every pass is over.
func (c *collector) finish() {
	if sent := c.Count + c.Missing + c.Lost; sent > 0 && !c.HistogramOnly {
		c.Loss = new(float64(c.Lost) / float64(sent))
	}
	if c.Count == 0 {
		return
	}
	s := &Statistics{
		P50Ns: c.percentile(p50), P90Ns: c.percentile(p90), P99Ns: c.percentile(p99),
		P999Ns: c.percentile(p999), P9999Ns: c.percentile(p9999), P99999Ns: c.percentile(p99999),
		Thin: thinPercentiles(c.Count), Worst: c.worst, Latency: c.latency, Jitter: c.jitter,
	}
	c.Statistics = s
	s.MinNs, s.MaxNs = c.extremes()
	s.JitterNs = stats.Distance(s.MaxNs, s.MinNs)
	s.SpreadNs = stats.Distance(s.P999Ns, s.P50Ns)
	s.PDVNs = stats.Distance(s.P999Ns, s.MinNs)
	if IsThin(p999, c.Count) {
		s.Thin = append(s.Thin, "spread", "pdv")
	}
	for _, ppm := range curvePercentiles(c.Count) {
		s.Curve = append(s.Curve, Percentile{ppm, c.percentile(ppm)})
	}
	s.Curve[0].ValueNs = s.MinNs
	if c.HistogramOnly {
		c.finishBuckets()
		return
	}
	s.MeanNs = c.values.Mean()
	if c.Count > 1 {
		s.StddevNs = new(c.deviation.Value())
	}
	if pairs := c.steps.Count; pairs > 0 {
		s.IPDVNs, s.IPDVMeanNs = new(c.steps.At(stats.Rank(p999, pairs))), new(c.steps.Mean())
		if IsThin(p999, pairs) {
			s.Thin = append(s.Thin, "ipdv")
		}
	}
	if c.calm != nil {
		s.Tail = c.describeTail()
	}
}

func (c *collector) describeTail() *Tail {
	t := new(Tail)
	if c.tail > 0 {
		t.HostShare = new(float64(c.stalledTail) / float64(c.tail))
	}
	if n := c.calm.Count; n > 0 {
		at := func(ppm int) int64 { return c.calm.At(stats.Rank(ppm, n)) }
		unnamed := func(name string) bool { return name != "p50" && name != "p99" && name != "p99.9" }
		t.WithoutStalls = &Unstalled{
			Count: n, P50Ns: at(p50), P99Ns: at(p99), P999Ns: at(p999), MaxNs: c.calm.Max,
			Thin: slices.DeleteFunc(thinPercentiles(n), unnamed),
		}
	}
	return t
}

// Value returns a statistic by the name that limits give it, or false where the series lacks it.
func (s *Series) Value(name string) (float64, bool) {
	if n, ok := s.count(name); ok {
		return float64(n), name == "count" || !s.HistogramOnly
	}
	if name == "loss" {
		return optional(s.Loss)
	}
	if s.Statistics == nil {
		return 0, false
	}
	switch name {
	case "mean":
		return s.MeanNs, true
	case "stddev":
		return optional(s.StddevNs)
	case "ipdv":
		return optional(s.IPDVNs)
	}
	v, ok := map[string]int64{
		"min": s.MinNs, "p50": s.P50Ns, "p90": s.P90Ns, "p99": s.P99Ns, "p99.9": s.P999Ns, "p99.99": s.P9999Ns,
		"p99.999": s.P99999Ns, "max": s.MaxNs, "jitter": s.JitterNs, "spread": s.SpreadNs, "pdv": s.PDVNs,
	}[name]
	return float64(v), ok
}

func (c *Counts) count(name string) (int64, bool) {
	n, ok := map[string]int64{
		"count": c.Count, "lost": c.Lost, "late": c.Late, "duplicates": c.Duplicates, "reordered": c.Reordered,
		"missing": c.Missing, "dropped": c.Dropped, "skipped": c.Skipped,
	}[name]
	return n, ok
}

func optional[T int64 | float64](v *T) (float64, bool) {
	if v == nil {
		return 0, false
	}
	return float64(*v), true
}
