// Package control holds the kinds that run plants: a control loop with the
// network in it, and a plant that two nodes share.
package control

import (
	"cmp"
	"math"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/carry"
	"github.com/hilbench/hilbench/bench/internal/kind/load"
	"github.com/hilbench/hilbench/bench/internal/kind/transfer"
	"github.com/hilbench/hilbench/bench/internal/response"
	"github.com/hilbench/hilbench/bench/internal/suite"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// The metrics of these kinds.
const (
	metricSensorToActuator = "sensor_to_actuator"
	metricActuationJitter  = "actuation_jitter"
	metricLoopDelay        = "loop_delay"
	metricReleaseError     = "release_error"
	metricStateAge         = "state_age"
)

// The figures of these kinds.
const (
	figureOvershoot  = "overshoot"
	figureRise       = "rise_time"
	figureReach      = "reach_time"
	figureSettling   = "settling_time"
	figureIAE        = "iae"
	figureISE        = "ise"
	figureFinalError = "final_error"
	figureDistance   = "reference_distance"
	figureMissed     = "missed"
	figureRubbish    = "rubbish"
	figureStale      = "stale"
	figureOverruns   = "overruns"
	figureEncoderLag = "encoder_lag"
	figureRipple     = "ripple"
	figureRippleRate = "ripple_frequency"
)

func unitOf(figure string) pb.Unit {
	switch figure {
	case figureRise, figureReach, figureSettling:
		return pb.Unit_UNIT_NANOSECONDS
	case figureOvershoot, figureMissed, figureStale, figureOverruns:
		return pb.Unit_UNIT_RATIO
	case figureRippleRate:
		return pb.Unit_UNIT_PER_SECOND
	case transfer.FigureFlood:
		return pb.Unit_UNIT_BITS_PER_SECOND
	}
	return pb.Unit_UNIT_UNSPECIFIED
}

// Kinds returns the kinds.
func Kinds() []suite.Kind {
	figures := func(names ...string) (list []suite.Figure) {
		for _, name := range names {
			list = append(list, suite.Figure{Name: name, Unit: unitOf(name)})
		}
		return append(list, load.Figures()...)
	}
	return []suite.Kind{carry.Results(suite.Kind{
		Name: "control-loop", New: newLoop,
		Metrics: []string{metricSensorToActuator, metricActuationJitter, metricLoopDelay, metricReleaseError},
		Figures: figures(figureOvershoot, figureRise, figureReach, figureSettling, figureIAE, figureISE, figureFinalError,
			figureDistance, figureMissed, figureRubbish, figureOverruns, figureEncoderLag, figureRipple, figureRippleRate, transfer.FigureFlood),
	}), carry.Results(suite.Kind{
		Name: "co-simulation", New: newCoSimulation,
		Metrics: []string{metricStateAge, metricReleaseError},
		Figures: figures(figureDistance, figureStale, figureOverruns),
	})}
}

// ofTheLoop names the results that depend on when frames came.
func ofTheLoop() []string {
	return []string{
		metricSensorToActuator, metricActuationJitter, metricLoopDelay, metricStateAge, figureOvershoot, figureRise, figureReach,
		figureSettling, figureIAE, figureISE, figureFinalError, figureDistance, figureMissed, figureStale, figureRipple, figureRippleRate,
	}
}

// results stores the figures and warnings of one repeat of a case.
type results struct {
	*kind.Session
	repeat int
}

func (r results) figure(name string, v response.Value) {
	f := &pb.Figure{Step: r.Step, Labels: r.Labels, Repeat: uint32(r.repeat), Name: name, Unit: unitOf(name), Note: v.Missing}
	if math.IsNaN(v.Value) || math.IsInf(v.Value, 0) {
		f.Note = cmp.Or(f.Note, "it is too large to be a number")
	}
	if f.GetNote() == "" {
		f.Value = &v.Value
	} else if v.Exceeds > 0 {
		f.Exceeds = &v.Exceeds
	}
	r.Folder.Figure(f)
}

func (r results) number(name string, v float64) { r.figure(name, response.Value{Value: v}) }

// warnf takes what makes a case inconclusive for the bench's fault, so that no limit on the loop fails for it.
func (r results) warnf(effect pb.Effect, format string, args ...any) {
	var spoils []string
	if effect == pb.Effect_EFFECT_INCONCLUSIVE {
		spoils = ofTheLoop()
	}
	r.WarnOfCase(effect, spoils, format, args...)
}
