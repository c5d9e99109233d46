package chart

import (
	"github.com/hilbench/hilbench/reports/internal/summary"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// These bounds keep a report under 5 MB and quick to open, however large the run.
const (
	maxSeries       = 300
	maxGroups       = 48
	maxLines        = 100
	samplePoints    = 80_000
	maxSignals      = 200
	signalPoints    = 40_000
	maxFigureCharts = 48
	maxFigurePoints = 200
	// primaryWeight is how many more points a primary series gets than another.
	primaryWeight = 4
)

// Step has the charts of one step.
type Step struct {
	*summary.Step
	Groups []*Group
	// Results has the charts of the step's signals and figures.
	Results []*Chart
	// Slots has the stretches of a protocol's slots, and Holds those of a simulated medium.
	Slots, Holds Shelf
	// Undrawn counts the series and traces that are past the bounds of a report.
	Undrawn int
}

// Group has the charts of one metric of a step.
type Group struct {
	*summary.Group
	Charts []*Chart
}

// Of charts the given steps of a run, in one more pass over its log.
func Of(folder *runfolder.Reader, steps []*summary.Step) ([]*Step, error) {
	charted := make([]*Step, len(steps))
	for i, step := range steps {
		charted[i] = &Step{Step: step}
		for _, g := range step.Groups() {
			charted[i].Groups = append(charted[i].Groups, &Group{Group: g})
		}
	}
	timelines, responses := chooseSeries(charted), chooseTraces(charted)
	_, err := folder.Scan(runfolder.Visitor{
		Entry: newShelves(charted).take,
		Batch: func(b *runfolder.Batch) error {
			for i := range b.Columns {
				if t := timelines[b.Columns[i].Series]; t != nil {
					t.take(b, &b.Columns[i])
				}
			}
			return nil
		},
		TraceBatch: func(b *runfolder.TraceBatch) error {
			if r := responses[b.Trace]; len(r) > 0 {
				r.take(b)
			}
			return nil
		},
	})
	room := maxFigureCharts
	for _, step := range charted {
		for _, g := range step.Groups {
			g.Charts = ofGroup(g.Group, timelines)
		}
		figures := ofFigures(step.Figures)
		figures = figures[:min(len(figures), room)]
		room -= len(figures)
		step.Results = append(ofTraces(step.Traces, responses), figures...)
	}
	return charted, err
}

// chooseSeries takes the primary series first, and shares the points out among those taken.
func chooseSeries(steps []*Step) map[uint32]*timeline {
	var chosen []*summary.Series
	groups := 0
	for _, primary := range []bool{true, false} {
		for _, step := range steps {
			for _, g := range step.Groups {
				if g.Primary != primary {
					continue
				}
				series := g.Measured()
				n := min(len(series), maxLines, maxSeries-len(chosen))
				if groups++; groups > maxGroups {
					n = 0
				}
				chosen, step.Undrawn = append(chosen, series[:n]...), step.Undrawn+len(series)-n
			}
		}
	}
	weight := func(s *summary.Series) int {
		if s.Primary {
			return primaryWeight
		}
		return 1
	}
	total := 0
	for _, s := range chosen {
		total += weight(s)
	}
	timelines := map[uint32]*timeline{}
	for _, s := range chosen {
		timelines[s.ID] = newTimeline(s, samplePoints*weight(s)/total)
	}
	return timelines
}

// chooseTraces takes the first repeat of each case before any other.
func chooseTraces(steps []*Step) map[uint32]response {
	var chosen []*summary.Trace
	signals := 0
	for _, first := range []bool{true, false} {
		for _, step := range steps {
			for _, t := range step.Traces {
				switch {
				case (t.Repeat == 0) != first:
				case signals+len(t.Signals) > maxSignals:
					step.Undrawn++
				default:
					chosen, signals = append(chosen, t), signals+len(t.Signals)
				}
			}
		}
	}
	responses := map[uint32]response{}
	for _, t := range chosen {
		for range t.Signals {
			responses[t.ID] = append(responses[t.ID], newEnvelope(t.Rows, signalPoints/signals))
		}
	}
	return responses
}
