package chart

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/hilbench/hilbench/reports/internal/stats"
	"github.com/hilbench/hilbench/reports/internal/summary"
)

// histogramBins is coarse enough for a few thousand samples to show a shape.
const histogramBins = 120

// ofGroup charts the series that have an entry in drawn. It returns nothing if none has.
func ofGroup(g *summary.Group, drawn map[uint32]*timeline) []*Chart {
	count := Axis{Label: "samples", Quantity: Count}
	latency := &Chart{Kind: Latency, Title: "Latency", Y: count}
	jitter := &Chart{Kind: Jitter, Title: "Jitter: how far above the minimum", Y: count}
	curve := &Chart{Kind: Percentiles, Title: "Percentiles", X: Axis{Label: "percentile", Quantity: Nines}}
	course := &Chart{Kind: Time, Title: "Samples over time", X: Axis{Label: "seconds since the run began", Quantity: Number}}
	colours := Colours(g)
	for i, s := range g.Series {
		t := drawn[s.ID]
		if t == nil {
			continue
		}
		latency.X = Axis{Label: g.Metric, Quantity: Nanoseconds, Knee: s.Latency.Axis.Knee}
		jitter.X = Axis{Label: g.Metric + " − minimum", Quantity: Nanoseconds, Knee: s.Jitter.Axis.Knee}
		curve.Y, course.Y = latency.X, latency.X
		line := Line{Name: g.Title(s), Series: i, Colour: colours[i]}
		latency.Lines = append(latency.Lines, outline(line, s.Latency))
		jitter.Lines = append(jitter.Lines, outline(line, s.Jitter))
		curve.Lines = append(curve.Lines, percentileCurve(line, s))
		course.Lines = append(course.Lines, t.lines(line)...)
	}
	if slices.ContainsFunc(course.Lines, func(l Line) bool { return l.Style == Marks }) {
		course.Title += " (marks along the top: no value)"
	}
	charts := []*Chart{latency, jitter, curve}
	if len(latency.Lines) > 0 {
		charts = append(charts, bySize(g))
	}
	return slices.DeleteFunc(append(charts, course), func(c *Chart) bool { return len(c.Lines) == 0 })
}

func outline(line Line, h *stats.Histogram) Line {
	line.Style = Steps
	var before int64
	for i, count := range append(h.Merged(histogramBins), 0) {
		if count != before {
			line.X = append(line.X, float64(h.Axis.Edges[i*stats.Bins/histogramBins]))
			line.Y = append(line.Y, float64(count))
		}
		before = count
	}
	return line
}

// percentileCurve ends at the maximum, which n samples put at 1 − 1/n.
func percentileCurve(line Line, s *summary.Series) Line {
	line.Style = Joined
	end := math.Log10(float64(s.Count))
	for _, p := range s.Curve {
		if nines := math.Log10(stats.Whole / float64(stats.Whole-p.PPM)); nines < end {
			line.X, line.Y = append(line.X, rounded(nines, 4)), append(line.Y, float64(p.ValueNs))
		}
	}
	line.X, line.Y = append(line.X, rounded(end, 4)), append(line.Y, float64(s.MaxNs))
	return line
}

// bySize plots the median against the frame size, a line for each device or whatever else varies.
func bySize(g *summary.Group) *Chart {
	c := &Chart{
		Kind: Size, Title: "Median against frame size",
		X: Axis{Label: "frame size in bytes", Quantity: Number}, Y: Axis{Label: g.Metric + " p50", Quantity: Nanoseconds},
	}
	if !slices.Contains(g.Varying, "size") {
		return c
	}
	size := func(s *summary.Series) int { n, _ := strconv.Atoi(s.Labels["size"]); return n }
	series := slices.DeleteFunc(g.Measured(), func(s *summary.Series) bool { return size(s) <= 0 })
	var hues numbering
	for _, s := range g.Series {
		hues.of(s.Labels.Without("size").Only(g.Varying))
	}
	slices.SortStableFunc(series, func(a, b *summary.Series) int { return cmp.Compare(size(a), size(b)) })
	for i, name := range hues[:min(len(hues), maxLines)] {
		c.Lines = append(c.Lines, Line{Name: cmp.Or(name, g.Metric), Series: -1, Colour: colour(i, 0), Style: Joined})
	}
	for _, s := range series {
		if i := hues.of(s.Labels.Without("size").Only(g.Varying)); i < len(c.Lines) {
			line := &c.Lines[i]
			line.X, line.Y = append(line.X, float64(size(s))), append(line.Y, float64(s.P50Ns))
		}
	}
	c.Lines = slices.DeleteFunc(c.Lines, func(l Line) bool { return len(l.X) == 0 })
	return c
}
