package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/hilbench/hilbench/internal/units"
	"github.com/hilbench/hilbench/reports/internal/summary"
)

// GroupScale returns the unit for a group's times, by the least of its
// medians, with the decimals to tell each series' minimum from its maximum.
func GroupScale(g *summary.Group) Scale {
	least := math.Inf(1)
	for _, s := range g.Measured() {
		if s.P50Ns != 0 {
			least = min(least, math.Abs(float64(s.P50Ns)))
		} else if s.MaxNs != 0 {
			least = min(least, math.Abs(float64(s.MaxNs)))
		}
	}
	if math.IsInf(least, 0) {
		least = 0
	}
	for _, s := range g.Measured() {
		if s.MaxNs >= 100_000 {
			least = max(least, 1000) // A long tail is hard to read in nanoseconds.
		}
	}
	scale := ScaleFor(least)
	for _, s := range g.Measured() {
		if s.JitterNs > 0 {
			scale.Decimals = max(scale.Decimals, 1-int(math.Floor(math.Log10(float64(s.JitterNs)/scale.Ns))))
		}
	}
	return scale
}

// Caption says what a group is: its metric, its method, and the labels that are not the whole run's.
func Caption(g *summary.Group, run summary.Labels) string {
	var methods []string
	var uncertainty int64
	for _, s := range g.Series {
		if !slices.Contains(methods, s.Method) {
			methods = append(methods, s.Method)
		}
		if s.UncertaintyNs != nil {
			uncertainty = max(uncertainty, *s.UncertaintyNs)
		}
	}
	how := strings.Join(methods, ", ")
	if uncertainty > 0 {
		how += ", ± " + units.FormatNs(float64(uncertainty))
	}
	return strings.TrimSpace(fmt.Sprintf("%s (%s) %s", g.Metric, how, OwnLabels(g.Shared, run)))
}

// OwnLabels leaves out the labels that come from the run.
func OwnLabels(labels, run summary.Labels) summary.Labels {
	own := summary.Labels{}
	for key, value := range labels {
		if runValue, ok := run[key]; !ok || runValue != value {
			own[key] = value
		}
	}
	return own
}

// Spans returns the points that the group's samples span, if they are the same for all.
func Spans(g *summary.Group) string {
	spans := g.Series[0].Spans
	if slices.ContainsFunc(g.Series, func(s *summary.Series) bool { return s.Spans != spans }) {
		return ""
	}
	return spans
}

func labelled(keys []string, n int, labels func(i int) summary.Labels) *Table {
	t := withRows(n)
	for _, key := range keys {
		t.column(key, false, func(i int) string { return labels(i)[key] })
	}
	return t
}

// Labels returns a row for each of the given series, with the labels that tell them apart.
func Labels(g *summary.Group, series []*summary.Series) *Table {
	return labelled(g.Varying, len(series), func(i int) summary.Labels { return series[i].Labels })
}

// AllStatistics names the columns of a full table of Statistics.
func AllStatistics() []string {
	return []string{
		"count", "lost", "min", "mean", "stddev", "p50", "p90", "p99", "p99.9", "p99.99", "p99.999", "max",
		"jitter", "spread", "pdv", "ipdv",
	}
}

// Supported is AllStatistics without the far percentiles that no series has the samples for.
func Supported(g *summary.Group) []string {
	return slices.DeleteFunc(AllStatistics(), func(name string) bool {
		sound := func(s *summary.Series) bool { return !slices.Contains(s.Thin, name) }
		return strings.HasPrefix(name, "p99.99") && !slices.ContainsFunc(g.Measured(), sound)
	})
}

// Statistics returns the named statistics of each series, times in the unit of GroupScale.
func Statistics(g *summary.Group, names ...string) *Table {
	t, scale := Labels(g, g.Series), GroupScale(g)
	if slices.ContainsFunc(g.Series, func(s *summary.Series) bool { return s.Method != g.Series[0].Method }) {
		t.column("method", false, func(i int) string { return g.Series[i].Method })
	}
	for _, name := range names {
		t.column(name, true, func(i int) string {
			s := g.Series[i]
			v, ok := s.Value(name)
			switch {
			case !ok:
				return None
			case name == "count" || name == "lost":
				return strconv.FormatFloat(v, 'f', 0, 64)
			}
			return s.Bounded(name) + scale.Format(v) + mark(s.Thin, name)
		})
	}
	return t
}

func mark(thin []string, name string) string {
	if slices.Contains(thin, name) {
		return ThinMark
	}
	return ""
}

type irregularity struct {
	name string
	of   func(*summary.Series) int64
}

func irregularities() []irregularity {
	return []irregularity{
		{"late", func(s *summary.Series) int64 { return s.Late }},
		{"duplicates", func(s *summary.Series) int64 { return s.Duplicates }},
		{"reordered", func(s *summary.Series) int64 { return s.Reordered }},
		{"missing a stamp", func(s *summary.Series) int64 { return s.Missing }},
		{"dropped by the bench", func(s *summary.Series) int64 { return s.Dropped }},
		{"releases skipped", func(s *summary.Series) int64 { return s.Skipped }},
		{"only upper bounds", func(s *summary.Series) int64 { return s.UpperBounds }},
		{"only lower bounds", func(s *summary.Series) int64 { return s.LowerBounds }},
	}
}

// Irregular returns the counts other than losses that are not all 0, as a table
// of the series concerned and as totals in words. The table is nil where there are none.
func Irregular(g *summary.Group) (*Table, string) {
	series := slices.DeleteFunc(slices.Clone(g.Series), func(s *summary.Series) bool {
		return !slices.ContainsFunc(irregularities(), func(k irregularity) bool { return k.of(s) != 0 })
	})
	if len(series) == 0 {
		return nil, ""
	}
	t := Labels(g, series)
	var totals []string
	for _, kind := range irregularities() {
		var total int64
		for _, s := range series {
			total += kind.of(s)
		}
		if total != 0 {
			t.column(kind.name, true, func(i int) string { return strconv.FormatInt(kind.of(series[i]), 10) })
			totals = append(totals, fmt.Sprintf("%s: %d", kind.name, total))
		}
	}
	return t, strings.Join(totals, ", ")
}

// Tails compares the tail with and without the samples that a stall of a node
// delayed, in the unit of GroupScale. It is nil where no sample was.
func Tails(g *summary.Group) *Table {
	series := slices.DeleteFunc(g.Measured(), func(s *summary.Series) bool { return s.Tail == nil })
	if len(series) == 0 {
		return nil
	}
	t, scale := Labels(g, series), GroupScale(g)
	t.column("stalled", true, func(i int) string { return strconv.FormatInt(series[i].Stalled, 10) })
	for at, name := range []string{"p99", "p99.9", "max"} {
		t.column(name, true, func(i int) string {
			v, _ := series[i].Value(name)
			return scale.Format(v) + mark(series[i].Thin, name)
		})
		t.column("without", true, func(i int) string {
			calm := series[i].Tail.WithoutStalls
			if calm == nil {
				return None
			}
			return scale.Format(float64([]int64{calm.P99Ns, calm.P999Ns, calm.MaxNs}[at])) + mark(calm.Thin, name)
		})
	}
	t.column("host's share above p99", true, func(i int) string {
		if share := series[i].Tail.HostShare; share != nil {
			return fmt.Sprintf("%.0f %%", 100**share)
		}
		return None
	})
	return t
}

// TailSentence sums Tails up for the whole group.
func TailSentence(g *summary.Group) string {
	var stalled, count int64
	var shares, with, without []float64
	for _, s := range g.Measured() {
		stalled, count, with = stalled+s.Stalled, count+s.Count, append(with, float64(s.MaxNs))
		switch {
		case s.Tail == nil:
			shares, without = append(shares, 0), append(without, float64(s.MaxNs))
			continue
		case s.Tail.WithoutStalls != nil:
			without = append(without, float64(s.Tail.WithoutStalls.MaxNs))
		}
		if s.Tail.HostShare != nil {
			shares = append(shares, *s.Tail.HostShare)
		}
	}
	if stalled == 0 {
		return ""
	}
	text := fmt.Sprintf("Stalls of the host delayed %d of %d samples", stalled, count)
	if len(shares) > 0 {
		text += ", and " + span(shares, func(v float64) string { return fmt.Sprintf("%.0f %%", 100*v) }) + " of those above p99"
	}
	if len(without) > 0 {
		text += fmt.Sprintf(". The worst sample is %s with them and %s without",
			units.FormatNs(slices.Max(with)), units.FormatNs(slices.Max(without)))
	}
	return text + "."
}

func span(values []float64, format func(float64) string) string {
	low, high := format(slices.Min(values)), format(slices.Max(values))
	if low == high {
		return low
	}
	return low + " to " + high
}

// Digest describes a whole group in one sentence.
func Digest(g *summary.Group) string {
	var medians, tails, maxima []float64
	thin := ""
	for _, s := range g.Measured() {
		medians, tails = append(medians, float64(s.P50Ns)), append(tails, float64(s.P99Ns))
		maxima = append(maxima, float64(s.MaxNs))
		thin = max(thin, mark(s.Thin, "p99"))
	}
	if len(medians) == 0 {
		return "no samples"
	}
	text := fmt.Sprintf("p50 %s, p99 %s%s, max %s",
		span(medians, units.FormatNs), span(tails, units.FormatNs), thin, units.FormatNs(slices.Max(maxima)))
	var valueless, bounds int64
	for _, s := range g.Series {
		valueless, bounds = valueless+s.Lost+s.Missing+s.Dropped, bounds+s.UpperBounds+s.LowerBounds
	}
	if valueless > 0 {
		text += fmt.Sprintf(", %d without a value", valueless)
	}
	if bounds > 0 {
		text += fmt.Sprintf(", %d only bounds", bounds)
	}
	return text
}

// Worst lists the largest samples of a group, and when they came. It lists no
// more than one series keeps, or it could pass over larger ones of that series.
func Worst(g *summary.Group) *Table {
	type row struct {
		summary.Outlier
		labels summary.Labels
	}
	var rows []row
	for _, s := range g.Measured() {
		for _, o := range s.Worst {
			rows = append(rows, row{o, s.Labels})
		}
	}
	slices.SortStableFunc(rows, func(a, b row) int { return cmp.Compare(b.ValueNs, a.ValueNs) })
	rows = rows[:min(summary.WorstKept, len(rows))]
	t := labelled(g.Varying, len(rows), func(i int) summary.Labels { return rows[i].labels })
	t.column("value", true, func(i int) string { return units.FormatNs(float64(rows[i].ValueNs)) })
	t.column("time in run", true, func(i int) string { return fmt.Sprintf("%.6f s", float64(rows[i].TimeNs)/1e9) })
	t.column("sample", true, func(i int) string { return strconv.FormatUint(rows[i].Sequence, 10) })
	t.column("flags", false, func(i int) string { return rows[i].Flags })
	return t
}
