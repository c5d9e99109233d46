package chart

import (
	"math"

	"github.com/hilbench/hilbench/reports/internal/stats"
	"github.com/hilbench/hilbench/reports/internal/summary"
	"github.com/hilbench/hilbench/reports/runfolder"
)

type point struct {
	timeNs int64
	value  float64
}

// envelope thins points to the least and the largest of each stretch of them, in their order.
type envelope struct {
	stretch, seen int64
	least, most   point
	x, y          []float64
}

// newEnvelope thins n points to at most about the given number.
func newEnvelope(n int64, points int) envelope {
	if n <= int64(points) {
		return envelope{stretch: 1}
	}
	return envelope{stretch: n/int64(max(points/2, 1)) + 1}
}

func (e *envelope) add(p point) {
	if e.seen == 0 || p.value < e.least.value {
		e.least = p
	}
	if e.seen == 0 || p.value > e.most.value {
		e.most = p
	}
	if e.seen++; e.seen == e.stretch {
		e.end()
	}
}

func (e *envelope) end() {
	if e.seen == 0 {
		return
	}
	first, second := e.least, e.most
	if second.timeNs < first.timeNs {
		first, second = second, first
	}
	if e.keep(first); second != first {
		e.keep(second)
	}
	e.seen = 0
}

func (e *envelope) keep(p point) {
	e.x, e.y = append(e.x, seconds(p.timeNs)), append(e.y, p.value)
}

// seconds keeps microseconds, and nanoseconds within the first second, where a short capture lies.
func seconds(ns int64) float64 {
	if ns < 1e9 {
		return float64(ns) / 1e9
	}
	return rounded(float64(ns)/1e9, 6)
}

// timeline picks the samples of a series that are plotted over time: every one
// of the largest, and the envelope of the rest, so that no outlier is thinned away.
type timeline struct {
	envelope
	// Every sample above outlying is kept.
	outlying int64
	// gaps has the rows without a value.
	gaps envelope
}

func newTimeline(s *summary.Series, points int) *timeline {
	t := &timeline{outlying: math.MaxInt64, gaps: newEnvelope(s.Lost+s.Missing+s.Dropped, points/4)}
	if s.Count <= int64(points) {
		t.envelope = newEnvelope(s.Count, points)
		return t
	}
	t.envelope = newEnvelope(s.Count, points*2/3)
	for _, p := range s.Curve {
		if s.Count-stats.Rank(p.PPM, s.Count) <= int64(points/3) {
			t.outlying = p.ValueNs
			break
		}
	}
	return t
}

func (t *timeline) take(b *runfolder.Batch, column *runfolder.Column) {
	for i, v := range column.Values {
		switch {
		case !column.Flags[i].HasValue():
			t.gaps.add(point{b.TimesNs[i], 0})
		case v > t.outlying:
			t.keep(point{b.TimesNs[i], float64(v)})
		default:
			t.add(point{b.TimesNs[i], float64(v)})
		}
	}
}

func (t *timeline) lines(line Line) (lines []Line) {
	t.end()
	t.gaps.end()
	if len(t.x) > 0 {
		line.Style, line.X, line.Y = Dots, t.x, t.y
		lines = append(lines, line)
	}
	if len(t.gaps.x) > 0 {
		line.Style, line.X, line.Y = Marks, t.gaps.x, []float64{}
		lines = append(lines, line)
	}
	return lines
}
