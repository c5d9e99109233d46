package chart

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/hilbench/hilbench/reports/internal/summary"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// ofFigures plots each figure that varies across the step's sweep.
func ofFigures(figures []*summary.Figure) (charts []*Chart) {
	var names numbering
	byName := map[string][]*summary.Figure{}
	for _, f := range figures {
		if f.Value != nil {
			names.of(f.Name)
			byName[f.Name] = append(byName[f.Name], f)
		}
	}
	for _, name := range names {
		if c := ofFigure(byName[name]); c != nil {
			charts = append(charts, c)
		}
	}
	return charts
}

// amount matches a label's value that is a number with any unit, or its absence.
var amount = regexp.MustCompile(`^(-?[0-9][^ :]*|none|)$`)

// ofFigure lays the label with the most values along the x axis, and has a line for each case of the others.
func ofFigure(figures []*summary.Figure) *Chart {
	differs := func(f *summary.Figure) bool { return *f.Value != *figures[0].Value }
	if len(figures) > maxFigurePoints || !slices.ContainsFunc(figures, differs) {
		return nil
	}
	sets := make([]summary.Labels, len(figures))
	for i, f := range figures {
		sets[i] = f.Labels
	}
	_, varying := summary.SplitLabels(sets)
	var along string
	var categories, lines numbering
	for _, key := range varying {
		var values numbering
		for _, set := range sets {
			values.of(set[key])
		}
		if len(values) > len(categories) {
			along, categories = key, values
		}
	}
	c := &Chart{
		Kind: Figures, Title: figures[0].Name,
		X: Axis{Label: along, Quantity: Category, Categories: categories}, Y: Axis{Label: string(figures[0].Unit), Quantity: Number},
	}
	factor := 1.0
	switch figures[0].Unit {
	case "ns":
		c.Y = Axis{Label: figures[0].Name, Quantity: Nanoseconds}
	case "ratio":
		c.Y.Label, factor = "%", 100
	}
	// A line between two names would suggest that something lies between them.
	style := Joined
	if slices.ContainsFunc(categories, func(value string) bool { return !amount.MatchString(value) }) {
		style = Points
	}
	for _, f := range figures {
		name := cmp.Or(f.Labels.Without(along).Only(varying), f.Name)
		i := lines.of(name)
		if i == len(c.Lines) {
			c.Lines = append(c.Lines, Line{Name: name, Series: -1, Colour: colour(i, 0), Style: style})
		}
		line := &c.Lines[i]
		line.X, line.Y = append(line.X, float64(categories.of(f.Labels[along]))), append(line.Y, plottable(*f.Value*factor))
	}
	return c
}

// plottable keeps seven digits of a number, within a range whose span cannot overflow.
func plottable(v float64) float64 {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(min(max(v, -1e300), 1e300), 'g', 7, 64), 64)
	return v
}

// response has the envelope of each signal of a trace.
type response []envelope

func (r response) take(b *runfolder.TraceBatch) {
	for i, v := range b.Values {
		if !math.IsNaN(v) {
			r[i%len(r)].add(point{b.TimesNs[i/len(r)], v})
		}
	}
}

// ofTraces has a chart for each signal, in which the step's traces lie over each other,
// and over the signals that guide it.
func ofTraces(traces []*summary.Trace, drawn map[uint32]response) (charts []*Chart) {
	sets := make([]summary.Labels, len(traces))
	for i, t := range traces {
		sets[i] = t.Labels
	}
	_, varying := summary.SplitLabels(sets)
	repeated := slices.ContainsFunc(traces, func(t *summary.Trace) bool { return t.Repeat > 0 })
	var signals, cases numbering
	for _, t := range traces {
		name := t.Labels.Only(varying)
		line := Line{Name: name, Series: -1, Colour: colour(cases.of(name), 0), Style: Curve}
		if repeated {
			line.Name += fmt.Sprintf(" repeat %d", t.Repeat)
		}
		for i := range drawn[t.ID] {
			signal, e := t.Signals[i], &drawn[t.ID][i]
			if e.end(); len(e.x) == 0 {
				continue
			}
			title := cmp.Or(signal.Guides, signal.Name)
			at := signals.of(title)
			if at == len(charts) {
				charts = append(charts, &Chart{
					Kind: Signals, Title: title,
					X: Axis{Label: "seconds", Quantity: Number}, Y: Axis{Label: signal.Unit, Quantity: Number},
				})
			}
			for j, v := range e.y {
				e.y[j] = plottable(v)
			}
			line.X, line.Y = e.x, e.y
			if signal.Guides == "" {
				charts[at].Lines = append(charts[at].Lines, line)
			} else {
				charts[at].addGuide(signal.Name, i == 0, line)
			}
		}
	}
	return charts
}

// addGuide lays a grey line under the others, unless the chart has its like.
func (c *Chart) addGuide(name string, light bool, line Line) {
	if slices.ContainsFunc(c.Lines, func(l Line) bool {
		return strings.HasPrefix(l.Name, name) && slices.Equal(l.X, line.X) && slices.Equal(l.Y, line.Y)
	}) {
		return
	}
	if slices.ContainsFunc(c.Lines, func(l Line) bool { return l.Name == name }) {
		name += " " + line.Name
	}
	const grey = 8
	if line.Name, line.Colour = name, colour(grey, -1); light {
		line.Colour = colour(grey, 1)
	}
	c.Lines = slices.Insert(c.Lines, 0, line)
}
