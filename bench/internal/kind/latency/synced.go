package latency

import (
	"context"
	"fmt"

	"github.com/hilbench/hilbench/bench/internal/clocks"
	"github.com/hilbench/hilbench/bench/internal/join"
	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/stamp"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

const (
	figureOffsetBefore = "clock_offset_before"
	figureOffsetDuring = "clock_offset_during"
	figureOffsetAfter  = "clock_offset_after"
	figureDaemonBound  = "clock_daemon_bound"

	// The offset is measured before and after with so many frames, so far apart.
	checkFrames   = 64
	checkInterval = 500 * units.Microsecond
	// leadIn frames open each round, unless they are slower than leadInInterval: the first frames are too slow to bound the offset well.
	leadIn         = 8
	leadInInterval = 100 * units.Millisecond
)

func offsetFigures() (figures []suite.Figure) {
	for _, name := range []string{figureOffsetBefore, figureOffsetDuring, figureOffsetAfter, figureDaemonBound} {
		figures = append(figures, suite.Figure{Name: name, Unit: pb.Unit_UNIT_NANOSECONDS})
	}
	return figures
}

// synced measures between two clocks that daemons keep. A sample is the plain
// difference of their stamps. The answers to the frames only bound its error.
type synced struct {
	traffic
	maxOffset int64
	sampler   *sampler
	// The slots of a frame's departure, and of its answer's departure and arrival.
	out, answered, back int
	// checking is set in the rounds before and after, which give no samples.
	checking bool
	repeat
	// The present row's result.
	delay int64
	valid bool
}

// repeat is what is known of the clocks in one repeat of a case.
type repeat struct {
	offset clocks.Offset
	// latest holds the offset at the last frame, and during at every frame that has reached the receiver.
	latest clocks.Interval
	during *clocks.Interval
	// bound is that of the last frame, and unaided the largest that a sample would have had without the daemons' word.
	bound, unaided int64
	claim          *int64
	// broken says why no later sample can be trusted, and loose why some could not.
	broken, loose string
}

func (y *synced) Measure(ctx context.Context, s *kind.Session, part kind.Part) error {
	if y.sampler == nil {
		y.sampler = newSampler(s, y.horizon())
		y.addColumns(y.sampler)
	}
	if part.Round == 0 {
		y.repeat = repeat{}
		if err := y.check(ctx, part, figureOffsetBefore); err != nil {
			return err
		}
		if trouble := y.trouble(); trouble != "" {
			return fmt.Errorf("the clocks of nodes %s and %s cannot time one way: %s (use method: probe, or kind: round-trip)", y.route.From, y.route.To, trouble)
		}
	}
	var err error
	if schedule := y.schedule(part); schedule != nil {
		if schedule.GetWarmupNs() == 0 && y.Interval <= leadInInterval {
			schedule.WarmupCount = max(schedule.GetWarmupCount(), leadIn)
		}
		err = y.sampler.run(ctx, part, y.pingEcho(s, schedule, true))
		y.noteProblems()
	}
	if last := part.Round == part.Rounds-1; last || err != nil {
		y.store(part, figureOffsetDuring, y.during)
		if err == nil {
			err = y.check(ctx, part, figureOffsetAfter)
		}
		y.storeClaim(part)
	}
	if trouble := y.trouble(); trouble != "" {
		s.Warnf(pb.Effect_EFFECT_INCONCLUSIVE, "the clocks of nodes %s and %s did not hold: %s; samples without a bound count as missing", y.route.From, y.route.To, trouble)
	}
	return err
}

func (y *synced) trouble() string {
	if y.broken != "" {
		return y.broken
	}
	return y.loose
}

// check measures the offset with a round that gives no samples, and stores it.
func (y *synced) check(ctx context.Context, part kind.Part, figure string) error {
	y.checking, y.sampler.muted, y.latest = true, true, clocks.Unknown()
	defer func() { y.checking, y.sampler.muted = false, false }()
	round := y.pingEcho(y.sampler.session, &pb.Schedule{IntervalNs: int64(checkInterval), Count: checkFrames}, true)
	round.Period = int64(checkInterval)
	if err := y.sampler.run(ctx, part, round); err != nil {
		return err
	}
	y.noteProblems()
	if !y.latest.Known() {
		y.breaks("no frame came back with all its stamps, so their offset could not be measured")
	} else if y.bound > y.maxOffset {
		y.tooLoose()
	}
	y.store(part, figure, &y.latest)
	return nil
}

func (y *synced) addColumns(m *sampler) {
	y.out, y.answered = y.departure(m), m.await(receiver, pb.Point_POINT_SENT)
	if y.stamped() {
		y.answered = m.await(receiver, pb.Point_POINT_LEFT)
	}
	m.arrival, y.back = m.await(receiver, pb.Point_POINT_RECEIVED), m.await(sender, pb.Point_POINT_RECEIVED)
	watch := &pb.ClockWatch{Kept: true, Nic: y.hardware()}
	m.watch, m.each = [2]*pb.ClockWatch{watch, watch}, y.judge
	from, to := y.points()
	m.column(metricOneWay, kind.MethodSyncedClocks, "from "+from+" to "+to+", on two clocks that a daemon keeps", func(row *join.Row) runfolder.Sample {
		s := m.span(row, y.out, m.arrival)
		switch {
		case !s.Flags.HasValue():
			return s
		case !y.valid:
			return runfolder.Sample{Flags: runfolder.MissingStamp}
		}
		s.Value = y.delay
		return lateAfter(int64(y.Timeout), s)
	})
	m.releaseError(&y.Pacing, "the send call")
}

// exchange brings a row's stamps onto the kept clocks. It reports false where the frame's own are missing.
func (y *synced) exchange(row *join.Row) (e clocks.Exchange, ok bool) {
	m := y.sampler
	utc := func(task, slot int, into *int64) (ok bool) {
		if row.Has(slot) && row.Flags(slot)&(stamp.Missing|stamp.Failed) == 0 {
			*into, ok = m.clocks[task].UTC(row.Value(slot), y.hardware())
		}
		return ok
	}
	e.Error = m.clocks[sender].Error(y.hardware()) + m.clocks[receiver].Error(y.hardware())
	e.Whole = utc(receiver, y.answered, &e.Answered) && utc(sender, y.back, &e.Back)
	ok = utc(sender, y.out, &e.Sent) && utc(receiver, m.arrival, &e.Received)
	return e, ok
}

// judge bounds the offset at a row's frame, and decides whether the row gives a sample.
func (y *synced) judge(row *join.Row) {
	m := y.sampler
	y.valid = false
	y.noteProblems()
	e, ok := y.exchange(row)
	if !ok {
		return
	}
	measured, steady := y.offset.Add(e)
	if y.latest = measured; !steady {
		y.breaks("one of them has jumped, or drifts by over 500 ppm")
	}
	allowed := measured
	if claim, ok := clocks.Claim(&m.clocks[sender], &m.clocks[receiver]); ok {
		if y.claim == nil || claim > *y.claim {
			y.claim = new(claim)
		}
		if allowed = measured.Meet(clocks.Interval{Low: -claim, High: claim}); allowed.Empty() && y.broken == "" {
			y.breaks(fmt.Sprintf("their daemons claim to be within %s, but the frames show %s", units.FormatNs(float64(claim)), describeOffset(measured)))
		}
	}
	y.bound = allowed.Reach() + e.Error
	if y.checking || row.Flags(released)&stamp.Warmup != 0 {
		return
	}
	if y.during == nil {
		y.during = new(measured)
	}
	*y.during = y.during.Join(measured)
	switch {
	case y.broken != "":
	case y.bound > y.maxOffset:
		y.tooLoose()
	default:
		y.delay, y.valid, y.unaided = e.Received-e.Sent, true, max(y.unaided, measured.Reach()+e.Error)
		m.state(y.bound)
	}
}

func (y *synced) noteProblems() {
	for task := range y.sampler.clocks {
		if problem := y.sampler.clocks[task].Problem; problem != "" && y.broken == "" {
			y.breaks("node " + y.sampler.nodes[task] + ": " + problem)
		}
	}
}

// breaks ends the samples. The daemons may have been wrong for a while, so the
// earlier ones keep only the bound that the frames gave.
func (y *synced) breaks(why string) {
	if y.broken == "" {
		y.broken = why
		y.sampler.state(y.unaided)
	}
}

func (y *synced) tooLoose() {
	if y.loose == "" {
		y.loose = fmt.Sprintf("the frames show %s, and the bound of %s is above max_offset, %v", describeOffset(y.latest), units.FormatNs(float64(y.bound)), units.Duration(y.maxOffset))
	}
}

func describeOffset(i clocks.Interval) string {
	if !i.Known() {
		return "only that the offset is at most " + units.FormatNs(float64(i.High))
	}
	text := fmt.Sprintf("an offset from %s to %s", units.FormatNs(float64(i.Low)), units.FormatNs(float64(i.High)))
	const taiAhead = int64(37 * units.Second)
	if apart := i.Reach() - taiAhead; max(apart, -apart) < int64(units.Second)/2 {
		text += ", as between TAI and UTC"
	}
	return text
}

func (y *synced) figure(part kind.Part, name string) *pb.Figure {
	return y.sampler.session.NewFigure(part, name, pb.Unit_UNIT_NANOSECONDS)
}

// store gives an interval as its middle and half its width.
func (y *synced) store(part kind.Part, name string, offset *clocks.Interval) {
	f := y.figure(part, name)
	if offset == nil || !offset.Known() {
		f.Note = "too few frames came back"
	} else {
		f.Value, f.Uncertainty = new(float64(offset.Low+offset.High)/2), new(float64(offset.High-offset.Low)/2)
	}
	y.sampler.session.Folder.Figure(f)
}

func (y *synced) storeClaim(part kind.Part) {
	f, nodes := y.figure(part, figureDaemonBound), &y.sampler.clocks
	for task := range nodes {
		if keeper := nodes[task].Keeper; keeper != nil {
			f.Note += fmt.Sprintf("%s: %s; ", y.sampler.nodes[task], keeper.GetDaemon())
		}
	}
	if y.claim != nil {
		f.Value, f.Note = new(float64(*y.claim)), f.GetNote()+"the largest sum of their bounds"
	} else {
		f.Note += "they give no bound against one reference, so only the frames do"
	}
	y.sampler.session.Folder.Figure(f)
}
