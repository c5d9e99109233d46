package web

import (
	"fmt"
	"net/http"
	"slices"
	"strconv"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports"
)

// trendRuns bounds the summaries that one request reads.
const trendRuns = 200

// The trend's plot, within its picture.
const (
	trendLeft, trendWidth = 90.0, 690.0
	trendTop, trendHeight = 15.0, 230.0
)

type trendPage struct {
	frame
	Run *pb.Run
	// Points are in the order of their runs.
	Points []point
	Ticks  []tick
}

type point struct {
	reading
	Run *pb.Run
	// Warned counts the run's warnings.
	Warned int
	X, Y   float64
	// Named says that the axis has room for the run's number.
	Named bool
}

type tick struct {
	At   float64
	Text string
}

// finder finds one figure in any summary that has it.
type finder func(*reports.Summary) reading

// subject reads the figure that a query means: a place in the summary of the run that it was linked from.
func subject(r *http.Request, origin *reports.Summary) (name string, find finder) {
	if i, err := strconv.Atoi(r.FormValue("figure")); err == nil && i >= 0 && i < len(origin.Figures) {
		want := figureName(origin, origin.Figures[i])
		return want, func(s *reports.Summary) reading {
			for _, figure := range s.Figures {
				if figureName(s, figure) == want && figure.Unit == origin.Figures[i].Unit {
					return readFigure(figure)
				}
			}
			return reading{}
		}
	}
	i, err := strconv.Atoi(r.FormValue("series"))
	statistic := r.FormValue("statistic")
	if err != nil || i < 0 || i >= len(origin.Series) || !slices.Contains(statistics(), statistic) {
		return "", nil
	}
	want := seriesName(origin, origin.Series[i])
	return statistic + " of " + want, func(s *reports.Summary) reading {
		for _, series := range s.Series {
			if seriesName(s, series) == want {
				return readSeries(series, statistic)
			}
		}
		return reading{}
	}
}

func (s *site) trend(w http.ResponseWriter, r *http.Request) {
	from := s.find(w, r)
	if from == nil {
		return
	}
	origin, err := readSummary(s.Runs.Folder(from.GetId()))
	if err != nil {
		http.Error(w, "the run has no summary", http.StatusNotFound)
		return
	}
	name, find := subject(r, origin)
	if find == nil {
		http.Error(w, "the run has no such figure", http.StatusNotFound)
		return
	}
	page := trendPage{frame: frame{Title: name, Rig: s.Rig}, Run: from}
	runs := slices.DeleteFunc(s.Runs.Runs(), func(run *pb.Run) bool {
		return run.GetSuite() != from.GetSuite() || run.GetState() != pb.RunState_RUN_STATE_FINISHED
	})
	for _, run := range slices.Backward(runs[:min(len(runs), trendRuns)]) {
		if summary, err := readSummary(s.Runs.Folder(run.GetId())); err == nil && summary.Complete && summary.Rig == origin.Rig {
			if found := find(summary); found.Known {
				page.Points = append(page.Points, point{reading: found, Run: run, Warned: len(summary.Warnings)})
			}
		}
	}
	page.place()
	s.render(w, "trend.html", page)
}

// place lays the points out. The axis includes zero, so that noise does not look like a trend.
func (p *trendPage) place() {
	if len(p.Points) == 0 {
		return
	}
	var low, high float64
	for _, point := range p.Points {
		low, high = min(low, point.Value), max(high, point.Value)
	}
	ticks := niceTicks(low, high)
	low, high = ticks[0], ticks[len(ticks)-1]
	y := func(value float64) float64 { return trendTop + trendHeight*(high-value)/(high-low) }
	for _, value := range ticks {
		p.Ticks = append(p.Ticks, tick{y(value), p.Points[0].format(value)})
	}
	for i := range p.Points {
		point := &p.Points[i]
		point.X, point.Y = trendLeft+trendWidth*(float64(i)+0.5)/float64(len(p.Points)), y(point.Value)
		point.Named = i%(len(p.Points)/12+1) == 0
	}
}

// Line is the points as an SVG polyline.
func (p trendPage) Line() (line string) {
	for _, point := range p.Points {
		line += fmt.Sprintf("%.1f,%.1f ", point.X, point.Y)
	}
	return line
}
