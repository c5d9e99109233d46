package control

import (
	"math"
	"slices"
	"time"

	"github.com/hilbench/hilbench/bench/internal/response"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/internal/plantproto"
	"github.com/hilbench/hilbench/internal/units"
	"github.com/hilbench/hilbench/plants"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// ideal is the loop without any network: each command acts at the instant of its sample.
type ideal struct {
	plant      *plants.Plant
	converter  plants.Converter
	controller plants.Controller
	setpoint   plants.Setpoint
	period     time.Duration
	next       uint64
}

// output returns the output under control at a release that is later than the last one asked for.
func (i *ideal) output(seq uint64) (y float64) {
	for ; i.next <= seq; i.next++ {
		at := time.Duration(i.next) * i.period
		i.plant.AdvanceTo(at)
		y = i.plant.Output(0)
		i.plant.SetInput(0, i.controller.Step(i.converter.Convert(i.setpoint.At(at))-i.converter.Convert(y)))
	}
	return y
}

// loopRun collects one run of a loop.
type loopRun struct {
	*loop
	out      results
	rows     *rows
	answers  answers
	setpoint plants.Setpoint
	response *response.Response
	ideal    *ideal // nil without a reference

	signals []*pb.Signal
	trace   *runfolder.Trace
	values  []float64 // the newest row of the trace

	distance float64
	// farthest is the largest magnitude of the set-point and the output under control.
	farthest float64
	ripple   *response.Ripple // nil unless a step is followed through a channel
	// laggingRows had the encoder more than a period behind.
	encoderLag, laggingRows int64
}

func toSignals(lists ...[]plants.Signal) (signals []*pb.Signal) {
	for _, s := range slices.Concat(lists...) {
		signals = append(signals, &pb.Signal{Name: s.Name, Unit: s.Unit})
	}
	return signals
}

func (p *loop) newRun(out results) (*loopRun, error) {
	setpoint, err := plantproto.Setpoint(p.role.GetSetpoint())
	if err != nil {
		return nil, err
	}
	guide := func(name string) *pb.Signal {
		return &pb.Signal{Name: name, Unit: p.system.Outputs[0].Unit, Guides: p.system.Outputs[0].Name}
	}
	r := &loopRun{
		loop: p, out: out, setpoint: setpoint,
		signals:  append([]*pb.Signal{guide(signalSetpoint)}, toSignals(p.system.Outputs, p.system.Inputs)...),
		answers:  answers{table: p.latencies, interval: int64(p.interval())},
		response: response.New(setpoint, time.Duration(*p.Duration), float64(p.Band)),
	}
	r.rows = newRows(p.round.Tasks[0].Node, p.role.GetReleases(), len(r.signals), p.releaseErrors)
	if p.Channel != nil && p.role.GetSetpoint().GetShape() == pb.SetpointShape_SETPOINT_SHAPE_UNSPECIFIED {
		r.ripple = response.NewRipple(time.Duration(*p.Period), p.role.GetReleases().GetCount())
	}
	if p.reference == nil {
		return r, nil
	}
	r.signals = append(r.signals, guide(signalReference))
	r.ideal = &ideal{converter: p.system.Converter, setpoint: setpoint, period: time.Duration(*p.Period)}
	if r.ideal.plant, _, err = plantproto.Plant(p.role.GetModel()); err != nil {
		return nil, err
	}
	r.ideal.controller, err = plantproto.Controller(p.reference)
	return r, err
}

// Begin opens the trace.
func (r *loopRun) Begin(start rig.Start) {
	r.rows.start, r.answers.start = start.At, start.At
	r.releaseErrors.Begin(r.out.repeat, 0)
	if r.latencies != nil {
		r.latencies.Begin(r.out.repeat, 0)
	}
	r.trace = r.out.Folder.NewTrace(&pb.Trace{Step: r.out.Step, Labels: r.out.Labels, Repeat: uint32(r.out.repeat), Signals: r.signals})
}

// Collect takes the plant's records. The controller makes none.
func (r *loopRun) Collect(chunk rig.Chunk) error {
	for i := 0; chunk.Task == 0 && i < chunk.Records.Len(); i++ {
		record := chunk.Records.At(i)
		if row := r.rows.take(record); row != nil {
			r.add(row)
		} else if r.latencies != nil {
			r.answers.take(record)
		}
	}
	return nil
}

func (r *loopRun) add(row *row) {
	at, y := r.rows.at(row.seq), row.signals[1]
	r.values = append(r.values[:0], row.signals...)
	if r.ideal != nil {
		want := r.ideal.output(row.seq)
		r.values, r.distance = append(r.values, want), max(r.distance, math.Abs(y-want))
	}
	r.trace.Add(at, r.values...)
	if finite(y) {
		r.response.Add(time.Duration(at), y)
		r.farthest = max(r.farthest, math.Abs(y), math.Abs(r.setpoint.At(time.Duration(at))))
	}
	if r.ripple != nil {
		r.ripple.Add(row.seq, y)
	}
	if encoder := r.role.GetEncoder(); encoder != nil {
		lag := max(row.encoderLag, -row.encoderLag)
		if r.encoderLag = max(r.encoderLag, lag); lag > 1+r.rows.period/encoder.GetTickNs() {
			r.laggingRows++
		}
	}
}

// conclude stores the figures and the warnings of a run that came to its end.
func (r *loopRun) conclude(outcome *pb.Outcome) {
	trusted := r.rows.judgePace(r.out, r.MaxOverruns)
	trusted = r.judgePins() && trusted
	r.storeResponse()
	r.storeRipple()
	if r.latencies != nil {
		unanswered := r.answers.sent - r.answers.answered
		dropped := min(outcome.GetFramesDropped(), unanswered)
		for column := range 3 {
			r.latencies.Tally(column, &pb.Tally{Duplicates: uint64(r.rows.incidents[pb.Incident_INCIDENT_DUPLICATE]), LostInBench: dropped})
		}
		r.answers.judge(r.out, r.who, *r.Timeout, r.rows.incidents, dropped)
		total, _ := rubbish(r.rows.incidents)
		r.out.number(figureMissed, r.answers.missed())
		r.out.number(figureRubbish, float64(total))
	}
	r.out.number(figureOverruns, r.rows.overrunShare())
	if c := r.system.Converter; c.Bits > 0 && r.farthest > c.Span {
		r.out.warnf(pb.Effect_EFFECT_UNSPECIFIED, "the set-point or %s reached %.4g, and the converters clip at ±%g, in the reference too: raise plant.converter_span, or turn plant.converters off",
			r.Plant.Output, r.farthest, c.Span)
	}
	r.judgeStability(trusted)
}

func (r *loopRun) judgeStability(trusted bool) {
	if r.rows.diverged {
		outputs := len(r.system.Outputs)
		r.out.warnf(blame(trusted), "the loop is unstable: %s at %v, which ended it", outOfBounds(r.signals[1:], r.values[1:1+outputs], *r.Bound), r.rows.end())
	} else if peak, unstable := r.response.Unstable(r.initial()); unstable {
		state := "is unstable"
		if r.setpoint.Shape == plants.Sine || r.setpoint.Shape == plants.Square {
			state += ", or resonates with its set-point"
		}
		r.out.warnf(blame(trusted), "the loop %s: in the last quarter of the run %s was up to %.4g from the set-point, and not coming closer", state, r.Plant.Output, peak)
	}
}

func (r *loopRun) storeResponse() {
	f := r.response.Figures()
	distance := response.Value{Value: r.distance}
	switch {
	case r.ideal == nil:
		distance.Missing = "the step gives no reference: a model of your controller"
	case math.IsNaN(r.distance):
		distance.Missing = "the reference is unstable"
	}
	inNs := func(v response.Value) response.Value {
		v.Value, v.Exceeds = math.Round(v.Value*float64(units.Second)), math.Round(v.Exceeds*float64(units.Second))
		return v
	}
	for _, figure := range []struct {
		name  string
		value response.Value
	}{
		{figureOvershoot, f.Overshoot}, {figureRise, inNs(f.Rise)}, {figureReach, inNs(f.Reach)}, {figureSettling, inNs(f.Settling)},
		{figureIAE, response.Value{Value: f.IAE}}, {figureISE, response.Value{Value: f.ISE}},
		{figureFinalError, response.Value{Value: f.FinalError}}, {figureDistance, distance},
	} {
		if r.rows.whole < r.rows.count {
			figure.value = response.Value{Missing: "the response is incomplete"}
		}
		r.out.figure(figure.name, figure.value)
	}
}

// judgePins reports whether the pins kept up with the plant.
func (r *loopRun) judgePins() (trusted bool) {
	trusted = true
	if r.Encoder != nil {
		r.out.number(figureEncoderLag, float64(r.encoderLag))
		if float64(r.laggingRows) > float64(r.MaxOverruns)*float64(r.rows.whole) {
			trusted = false
			r.out.warnf(pb.Effect_EFFECT_INCONCLUSIVE, "the encoder was over a period behind the plant at %d of %d releases, by up to %d counts: raise encoder.rate or lower encoder.counts",
				r.laggingRows, r.rows.whole, r.encoderLag)
		}
	}
	if r.PWM == nil {
		return trusted
	}
	edges, missed := r.rows.incidents[pb.Incident_INCIDENT_PWM_EDGE], r.rows.incidents[pb.Incident_INCIDENT_PWM_EDGE_MISSED]
	switch {
	case edges == 0:
		r.out.warnf(pb.Effect_EFFECT_FAIL, "%s never drove the PWM input: it had no edge", r.who)
	case float64(missed) > float64(r.MaxOverruns)*float64(edges+missed):
		trusted = false
		r.out.warnf(pb.Effect_EFFECT_INCONCLUSIVE, "the plant missed %d of %d edges of the PWM input: lower its frequency", missed, edges+missed)
	case missed > 0:
		r.out.warnf(pb.Effect_EFFECT_UNSPECIFIED, "the plant missed %d of %d edges of the PWM input", missed, edges+missed)
	}
	return trusted
}
