// Package picture draws a run's charts on one sheet, as SVG or PNG.
package picture

import (
	"fmt"
	"slices"

	"github.com/hilbench/hilbench/reports/internal/chart"
	"github.com/hilbench/hilbench/reports/internal/export"
	"github.com/hilbench/hilbench/reports/internal/summary"
	"github.com/hilbench/hilbench/reports/internal/table"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// The layout, in CSS pixels.
const (
	panelWidth   = 620.0
	plotHeight   = 250.0
	marginLeft   = 78.0
	marginRight  = 26.0
	titleHeight  = 34.0
	axisHeight   = 44.0
	lineHeight   = 16.0
	fontSize     = 12.0
	letterWidth  = 7.2 // Enough for the usual letter.
	legendLines  = 24
	maxPanels    = 24
	ink, faint   = "#1c2128", "#59636e"
	rule, ground = "#e2e6ea", "#ffffff"
)

type xy struct{ x, y float64 }

// canvas is what a format must be able to draw.
type canvas interface {
	stroke(points []xy, colour string, width float64)
	squares(centres []xy, colour string, side float64)
	// text puts the share anchor of its width to the left of at, which is on its baseline.
	text(at xy, anchor float64, colour, text string)
}

// Sheet is charts laid out in one or two columns.
type Sheet struct {
	heading       string
	panels        []panel
	width, height float64
	// LeftOut counts the charts, series and traces for which there was no room.
	LeftOut int
}

type panel struct {
	*chart.Chart
	title  string
	corner xy
	// legend has the lines that are named, and places where, from the legend's corner.
	legend []chart.Line
	places []xy
}

// NewSheet lays out the charts of the primary series, signals and figures: all, or those of one kind.
func NewSheet(folder *runfolder.Reader, s *summary.Summary, kind chart.Kind) (*Sheet, error) {
	steps, err := chart.Of(folder, s.Steps())
	if err != nil {
		return nil, err
	}
	sheet := &Sheet{heading: table.Heading(s) + ", " + table.Facts(s)}
	if !s.Complete {
		sheet.heading = "INCOMPLETE: " + sheet.heading
	}
	add := func(title string, charts []*chart.Chart) {
		for _, c := range charts {
			if kind == "" || c.Kind == kind {
				sheet.panels = append(sheet.panels, panel{Chart: c, title: c.Title + ": " + title})
			}
		}
	}
	for _, step := range steps {
		for i, g := range step.Groups {
			if g.Primary || i == 0 {
				add(step.Name+", "+table.Caption(g.Group, s.Labels), g.Charts)
			}
		}
		add(step.Name, step.Results)
		sheet.LeftOut += step.Undrawn
	}
	if len(sheet.panels) == 0 {
		return nil, fmt.Errorf("%w: the run has no such chart", export.ErrBadRequest)
	}
	sheet.LeftOut += max(len(sheet.panels)-maxPanels, 0)
	sheet.panels = sheet.panels[:min(len(sheet.panels), maxPanels)]
	sheet.arrange()
	return sheet, nil
}

func (s *Sheet) arrange() {
	columns := min(len(s.panels), 2)
	s.width, s.height = panelWidth*float64(columns), 1.5*lineHeight
	for row := range slices.Chunk(s.panels, columns) {
		tallest := 0.0
		for i := range row {
			row[i].corner = xy{panelWidth * float64(i), s.height}
			tallest = max(tallest, row[i].arrangeLegend())
		}
		s.height += titleHeight + lineHeight + plotHeight + axisHeight + tallest
	}
}

// arrangeLegend returns the legend's height.
func (p *panel) arrangeLegend() float64 {
	var at xy
	for _, line := range p.Lines {
		if slices.ContainsFunc(p.legend, func(l chart.Line) bool { return l.Name == line.Name }) {
			continue
		}
		if len(p.legend) == legendLines {
			line = chart.Line{Name: "and more", Colour: ground}
		}
		width := 26 + letterWidth*float64(len([]rune(clipped(line.Name))))
		if at.x > 0 && at.x+width > panelWidth-marginLeft {
			at = xy{0, at.y + lineHeight}
		}
		p.legend, p.places = append(p.legend, line), append(p.places, at)
		if at.x += width; len(p.legend) > legendLines {
			break
		}
	}
	return at.y + lineHeight
}

// clipped makes text printable, and no wider than a panel.
func clipped(text string) string {
	const room = 88
	runes := []rune(table.Printable(text))
	if len(runes) > room {
		return string(runes[:room-1]) + "…"
	}
	return string(runes)
}

func (s *Sheet) draw(c canvas) {
	c.text(xy{12, lineHeight}, 0, faint, clipped(s.heading))
	for _, p := range s.panels {
		p.draw(c)
	}
}

func (p *panel) draw(c canvas) {
	left, top := p.corner.x+marginLeft, p.corner.y+titleHeight+lineHeight
	right, bottom := p.corner.x+panelWidth-marginRight, top+plotHeight
	across := newScale(p.X, p.Lines, func(l chart.Line) []float64 { return l.X }, left, right)
	up := newScale(p.Y, p.Lines, func(l chart.Line) []float64 { return l.Y }, bottom, top)
	c.text(xy{p.corner.x + 12, top - 1.6*lineHeight}, 0, ink, clipped(p.title))
	c.text(xy{p.corner.x + 12, top - 0.5*lineHeight}, 0, faint, clipped(p.Y.Label))
	c.text(xy{(left + right) / 2, bottom + 2*lineHeight}, 0.5, faint, clipped(p.X.Label))
	for _, tick := range across.ticks(0.13) {
		x := across.place(tick)
		c.stroke([]xy{{x, top}, {x, bottom}}, rule, 1)
		c.text(xy{x, bottom + lineHeight}, 0.5, faint, clipped(across.word(tick)))
	}
	for _, tick := range up.ticks(0.1) {
		y := up.place(tick)
		c.stroke([]xy{{left, y}, {right, y}}, rule, 1)
		c.text(xy{left - 6, y + 4}, 1, faint, up.word(tick))
	}
	c.stroke([]xy{{left, top}, {left, bottom}, {right, bottom}}, faint, 1)
	for _, line := range p.Lines {
		drawLine(c, line, across, up)
	}
	for i, line := range p.legend {
		at := xy{left + p.places[i].x, bottom + axisHeight + 8 + p.places[i].y}
		c.squares([]xy{{at.x + 5, at.y - 4}}, line.Colour, 9)
		c.text(xy{at.x + 14, at.y}, 0, ink, clipped(line.Name))
	}
}

func drawLine(c canvas, line chart.Line, across, up scale) {
	var points []xy
	before := up.from
	for i, v := range line.X {
		x := across.place(v)
		if line.Style == chart.Marks {
			c.stroke([]xy{{x, up.to}, {x, up.to + 8}}, line.Colour, 1)
			continue
		}
		if line.Style == chart.Steps {
			points = append(points, xy{x, before})
		}
		before = up.place(line.Y[i])
		points = append(points, xy{x, before})
	}
	switch line.Style {
	case chart.Dots:
		c.squares(points, line.Colour, 2)
	case chart.Points:
		c.squares(points, line.Colour, 7)
	case chart.Joined:
		c.stroke(points, line.Colour, 1.5)
		c.squares(points, line.Colour, 4)
	case chart.Steps, chart.Curve:
		c.stroke(points, line.Colour, 1.5)
	}
}
