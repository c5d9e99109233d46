package textreport

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/reports/internal/stats"
	"github.com/hilbench/hilbench/reports/internal/summary"
	"github.com/hilbench/hilbench/reports/internal/table"
)

const (
	latencyTitle = "latency, log counts"
	jitterTitle  = "jitter (above the minimum)"
	// tallRows is the height of a histogram where a group has few series.
	tallRows = 5
)

// histograms draws the latency and the jitter of each series side by side, on shared axes.
func (p *page) histograms(g *summary.Group, tall bool) {
	series := g.Measured()
	if len(series) == 0 || series[0].Latency == nil { // A summary that was read from JSON has no histograms.
		return
	}
	labels := p.grid(table.Labels(g, series))
	lead := p.ruler.StringWidth(labels[0])
	if tall {
		lead = len(fmt.Sprint(slices.MaxFunc(series, func(a, b *summary.Series) int { return cmp.Compare(a.Count, b.Count) }).Count))
	}
	bins := 20
	for _, wider := range []int{24, 30, 40} {
		if lead+2*(wider+4) <= pageWidth {
			bins = wider
		}
	}
	pair := func(lead, left, right string) {
		p.line(lead + "  " + p.ruler.FillRight(left, bins+2) + "  " + right)
	}
	blank := strings.Repeat(" ", lead)
	p.line("")
	if tall {
		pair(blank, " "+latencyTitle, " "+jitterTitle)
	} else {
		pair(labels[0], " "+latencyTitle, " "+jitterTitle)
	}
	for i, s := range series {
		if !tall {
			pair(labels[i+1], bars(s.Latency, bins, 1, s.Count)[0], bars(s.Jitter, bins, 1, s.Count)[0])
			continue
		}
		if len(g.Series) > 1 {
			p.line("  " + g.Title(s))
		}
		left, right := bars(s.Latency, bins, tallRows, s.Count), bars(s.Jitter, bins, tallRows, s.Count)
		scale := [tallRows]string{0: fmt.Sprint(s.Count), tallRows - 1: "1"}
		for row := range left {
			pair(p.ruler.FillLeft(scale[row], lead), left[row], right[row])
		}
	}
	leftRule, leftTicks := ruler(series[0].Latency.Axis, bins)
	rightRule, rightTicks := ruler(series[0].Jitter.Axis, bins)
	pair(blank, leftRule, rightRule)
	pair(blank, leftTicks, rightTicks)
}

// bars draws a histogram, top row first. One sample is the lowest bar, and all of them the highest.
func bars(h *stats.Histogram, bins, rows int, total int64) []string {
	eighths := []rune(" ▁▂▃▄▅▆▇█")
	counts := h.Merged(bins)
	lines := make([]string, rows)
	for row := range lines {
		line := []rune{'│'}
		for _, count := range counts {
			height := 0
			if count > 0 {
				height = 1 + int(math.Round(float64(8*rows-1)*math.Log(float64(count))/math.Log(float64(max(total, 2)))))
			}
			line = append(line, eighths[min(max(height-8*(rows-1-row), 0), 8)])
		}
		lines[row] = string(line) + "│"
	}
	return lines
}

// ruler draws an axis, and the labels that begin under its ticks.
func ruler(axis *stats.Axis, bins int) (rule, labels string) {
	line := []rune("└" + strings.Repeat("─", bins) + "┘")
	var text []rune
	for _, tick := range axis.Ticks(6 / float64(bins)) {
		at := 1 + min(axis.Bin(int64(tick))*bins/stats.Bins, bins-1)
		label := []rune(table.Tick(tick))
		start := min(at, bins+2-len(label))
		if start <= len(text) && len(text) > 0 || start < 0 {
			continue
		}
		line[at] = '┬'
		text = append(append(text, []rune(strings.Repeat(" ", start-len(text)))...), label...)
	}
	return string(line), string(text)
}
