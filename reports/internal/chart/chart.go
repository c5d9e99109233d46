// Package chart says what the charts of a run show. The HTML report and the
// SVG and PNG figures draw them.
package chart

import (
	"fmt"
	"math"
	"slices"

	"github.com/hilbench/hilbench/reports/internal/summary"
)

// Kind is what a chart shows.
type Kind string

// The kinds of chart.
const (
	Latency     Kind = "latency"
	Jitter      Kind = "jitter"
	Percentiles Kind = "percentiles"
	Time        Kind = "time"
	Size        Kind = "size"
	Figures     Kind = "figures"
	Signals     Kind = "signals"
)

// Kinds lists every kind.
func Kinds() []Kind { return []Kind{Latency, Jitter, Percentiles, Time, Size, Figures, Signals} }

// Chart is lines on two axes.
type Chart struct {
	Kind  Kind   `json:"kind"`
	Title string `json:"title"`
	X     Axis   `json:"x"`
	Y     Axis   `json:"y"`
	Lines []Line `json:"lines"`
}

// Quantity is what an axis measures, which decides its scale and how its ticks are worded.
type Quantity string

// The quantities.
const (
	// Nanoseconds are linear, or asinh(v/Knee) where Knee is set.
	Nanoseconds Quantity = "ns"
	// Count is logarithmic, and shows 0 at its foot.
	Count Quantity = "count"
	// Nines is a percentile as −log10(1 − p): 2 is p99.
	Nines Quantity = "nines"
	// Category is an index into Categories.
	Category Quantity = "category"
	Number   Quantity = "number"
)

// Axis is one side of a chart.
type Axis struct {
	Label      string   `json:"label"`
	Quantity   Quantity `json:"quantity"`
	Knee       float64  `json:"knee,omitempty"`
	Categories []string `json:"categories,omitempty"`
}

// Style is how a line is drawn.
type Style string

// The styles.
const (
	// Steps is the outline of a histogram: Y[i] holds from X[i] to X[i+1].
	Steps Style = "steps"
	// Curve joins its points, and Joined also marks them.
	Curve  Style = "curve"
	Joined Style = "joined"
	// Dots are small, for many samples, and Points large, for a few figures.
	Dots   Style = "dots"
	Points Style = "points"
	// Marks are ticks along the top edge, and have no Y.
	Marks Style = "marks"
)

// Line is one run of points.
type Line struct {
	Name string `json:"name"`
	// Series is the index of the series in its group, or −1.
	Series int       `json:"series"`
	Colour string    `json:"colour"`
	Style  Style     `json:"style"`
	X      []float64 `json:"x"`
	Y      []float64 `json:"y"`
}

// colour returns one of a palette that reads on white and on black. shade runs from −1, dark, to 1, light.
func colour(index int, shade float64) string {
	palette := [...][3]float64{
		{38, 120, 214}, {226, 113, 20}, {24, 158, 115}, {204, 70, 150}, {130, 96, 220},
		{172, 148, 16}, {20, 166, 190}, {214, 58, 58}, {120, 128, 140}, {108, 168, 44},
	}
	c := palette[index%len(palette)]
	for i, v := range c {
		if shade > 0 {
			c[i] = v + (255-v)*shade*0.4
		} else {
			c[i] = v + v*shade*0.3
		}
	}
	return fmt.Sprintf("#%02x%02x%02x", int(c[0]), int(c[1]), int(c[2]))
}

// Colours returns a colour for each series of a group. In a sweep of sizes
// and something else, the size is the shade and the rest is the hue.
func Colours(g *summary.Group) []string {
	var hues, sizes numbering
	colours := make([]string, len(g.Series))
	for _, s := range g.Series {
		sizes.of(s.Labels["size"])
	}
	for i, s := range g.Series {
		colours[i] = colour(i, 0)
		if len(sizes) > 1 && len(g.Varying) > 1 {
			shade := 1 - 2*float64(sizes.of(s.Labels["size"]))/float64(len(sizes)-1)
			colours[i] = colour(hues.of(s.Labels.Without("size").String()), shade)
		}
	}
	return colours
}

// numbering numbers names in the order in which they come.
type numbering []string

func (n *numbering) of(name string) int {
	if !slices.Contains(*n, name) {
		*n = append(*n, name)
	}
	return slices.Index(*n, name)
}

// rounded keeps the given number of decimals, so that the value prints briefly.
func rounded(v float64, decimals int) float64 {
	return math.Round(v*math.Pow10(decimals)) / math.Pow10(decimals)
}
