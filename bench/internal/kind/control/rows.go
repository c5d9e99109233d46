package control

import (
	"fmt"
	"math"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/internal/limit"
	"github.com/hilbench/hilbench/internal/stamp"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// row is what one release recorded.
type row struct {
	seq        uint64
	signals    []float64
	stateAge   int64
	encoderLag int64
}

// rows puts one plant's records together, and keeps account of its pace.
type rows struct {
	node   string
	period int64
	count  uint64
	// releaseErrors gets a sample for each release, at start plus when it was due.
	releaseErrors *runfolder.Table
	start         int64

	current row
	parts   int    // the signals of current so far
	next    uint64 // the release after the newest whole row
	whole   uint64

	overruns  uint64
	latest    int64
	diverged  bool
	gaveUp    bool
	incidents map[pb.Incident]int64
}

func releaseErrorSeries(s *kind.Session) *pb.Series {
	return s.Series(metricReleaseError, kind.MethodSameClock, "from when a release of the plant was due until its thread took it up")
}

func newRows(node string, releases *pb.Releases, signals int, releaseErrors *runfolder.Table) *rows {
	return &rows{
		node: node, period: releases.GetPeriodNs(), count: releases.GetCount(), releaseErrors: releaseErrors,
		current: row{signals: make([]float64, signals)}, incidents: map[pb.Incident]int64{},
	}
}

// take returns the row that the record completes, if any. It is valid until the next call.
func (r *rows) take(record stamp.Record) *row {
	point := pb.ControlPoint(record.Point)
	switch column := int(point - pb.ControlPoint_CONTROL_POINT_SIGNAL); {
	case column >= 0 && column < len(r.current.signals):
		if record.Seq != r.current.seq {
			r.current.seq, r.parts = record.Seq, 0
		}
		r.current.signals[column] = math.Float64frombits(uint64(record.Value))
		r.parts++
	case point == pb.ControlPoint_CONTROL_POINT_STATE_AGE:
		r.current.stateAge = record.Value
	case point == pb.ControlPoint_CONTROL_POINT_ENCODER_LAG:
		r.current.encoderLag = record.Value
	case point == pb.ControlPoint_CONTROL_POINT_INCIDENTS:
		r.incidents[pb.Incident(record.Seq)] = record.Value
	case point == pb.ControlPoint_CONTROL_POINT_DIVERGED:
		r.diverged = true
	case point == pb.ControlPoint_CONTROL_POINT_GAVE_UP:
		r.gaveUp = true
	case point == pb.ControlPoint_CONTROL_POINT_RELEASED && record.Seq == r.current.seq && r.parts == len(r.current.signals) && record.Seq < r.count:
		r.released(record.Value)
		return &r.current
	}
	return nil
}

func (r *rows) released(late int64) {
	for ; r.next < r.current.seq; r.next++ {
		r.releaseErrors.Add(r.start+r.at(r.next), runfolder.Sample{Flags: runfolder.Dropped})
	}
	sample := runfolder.Sample{Value: late}
	if late >= r.period {
		sample.Flags = runfolder.Late
		r.overruns++
	}
	r.releaseErrors.Add(r.start+r.at(r.next), sample)
	r.next, r.whole, r.latest = r.next+1, r.whole+1, max(r.latest, late)
}

// at returns the plant time of a release.
func (r *rows) at(seq uint64) int64 { return int64(seq) * r.period }

// end returns the plant time of the newest row.
func (r *rows) end() units.Duration { return units.Duration(r.at(max(r.next, 1) - 1)) }

func (r *rows) overrunShare() float64 { return float64(r.overruns) / float64(max(r.whole, 1)) }

// judgePace says where the plant fell behind, and reports whether its results can be trusted all the same.
func (r *rows) judgePace(out results, allowed units.Ratio) (trusted bool) {
	switch missing := r.next != r.whole || r.next < r.count && !r.diverged; {
	case r.gaveUp:
		out.warnf(pb.Effect_EFFECT_INCONCLUSIVE, "the plant on node %s fell %s behind the clock, and gave up at %v: its overruns are the bench's, not the controller's; use a longer period or a cheaper integrator",
			r.node, units.FormatNs(float64(r.latest)), r.end())
		return false
	case missing:
		out.warnf(pb.Effect_EFFECT_INCONCLUSIVE, "the plant on node %s made rows faster than they could be carried away, so its signals have gaps; use a longer period", r.node)
		return false
	case r.overruns == 0:
		return true
	}
	text := fmt.Sprintf("the plant on node %s fell behind the clock: %d of %d releases were overruns (%s), the worst %s late",
		r.node, r.overruns, r.whole, percent(r.overrunShare()), units.FormatNs(float64(r.latest)))
	if r.overrunShare() <= float64(allowed) {
		out.warnf(pb.Effect_EFFECT_UNSPECIFIED, "%s", text)
		return true
	}
	out.warnf(pb.Effect_EFFECT_INCONCLUSIVE, "%s. That is above max_overruns, %v, so the results show the bench's lateness; use a longer period or a quieter host", text, allowed)
	return false
}

func percent(share float64) string { return limit.FormatValue(share, pb.Unit_UNIT_RATIO) }

// blame is the effect of a fault that the bench's own lateness can have caused.
func blame(trusted bool) pb.Effect {
	if trusted {
		return pb.Effect_EFFECT_FAIL
	}
	return pb.Effect_EFFECT_INCONCLUSIVE
}

func finite(values ...float64) bool {
	for _, v := range values {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return false
		}
	}
	return true
}

// outOfBounds describes the first of the outputs that ended a plant.
func outOfBounds(signals []*pb.Signal, values []float64, bound float64) string {
	for i, v := range values {
		if math.IsNaN(v) {
			return signals[i].GetName() + " became NaN"
		}
		if math.Abs(v) > bound {
			return fmt.Sprintf("%s reached %.4g, past the bound of %g,", signals[i].GetName(), v, bound)
		}
	}
	return "an output left its bounds"
}
