// Package slotted is what the steps of all protocols share: the timetable of faults, and the
// series, figures and timelines that are made of the protocols' journals.
package slotted

import (
	"context"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// The results that every protocol can have.
const (
	MetricEdgeError      = "slot_edge_error"
	FigureHostMisses     = "slots_missed_by_host"
	FigureDeadlineMisses = "deadline_misses"
	FigureAlarms         = "alarms"
	FigureDetect         = "time_to_detect"
	FigureRecover        = "time_to_recover"
)

// Figures lists those that Watch can store.
func Figures() []suite.Figure {
	figures := []suite.Figure{
		{Name: FigureHostMisses}, {Name: FigureDeadlineMisses}, {Name: FigureAlarms},
		{Name: FigureDetect, Unit: pb.Unit_UNIT_NANOSECONDS}, {Name: FigureRecover, Unit: pb.Unit_UNIT_NANOSECONDS},
	}
	for alarm := 1; alarm < len(pb.Alarm_name); alarm++ {
		figures = append(figures, suite.Figure{Name: alarmFigure(pb.Alarm(alarm))})
	}
	return figures
}

func alarmName(alarm pb.Alarm) string {
	return strings.ToLower(strings.TrimPrefix(alarm.String(), "ALARM_"))
}

func alarmFigure(alarm pb.Alarm) string { return FigureAlarms + "_" + alarmName(alarm) }

// Protocol says what a protocol's roles can do and report.
type Protocol struct {
	Name string
	// Alarms are those that it can raise on this rig. Each gets a figure.
	Alarms []pb.Alarm
	// Frames and Parts are its names for sorts of frame and parts of its state, which a fault can
	// choose. Numbered says that a fault can come with a message. See package fault.
	Frames, Parts []string
	Numbered      bool
	// Slots, TrueEdges and Deadlines say which of these its journals hold.
	Slots, TrueEdges, Deadlines bool
	// Spoils names further results that a slot which the host missed makes doubtful.
	Spoils []string
	// OfLoss are the alarms that one lost frame can raise, beside frame_lost.
	OfLoss []pb.Alarm
	// Lag is how long it can take to notice a lost frame, where a node can recover meanwhile.
	Lag units.Duration
	// Warmup is for how long it raises no alarm for a clock's offset.
	Warmup units.Duration

	// noise names what else than a fault can destroy or hold up its frames, if anything.
	noise string
}

// On returns the protocol as it runs on a path. foreign says that a load there does not keep to it.
func (p Protocol) On(path rig.Path, foreign bool) Protocol {
	switch {
	case foreign && !path.Virtual: // there is no wire to contend for
		p.noise = "the load"
	case path.Model != nil && path.Model.Loss > 0:
		p.noise = "the medium's losses"
	}
	return p
}

// byNoise returns the sorts of alarm that its noise can raise.
func (p Protocol) byNoise() []pb.Alarm {
	if p.noise == "" {
		return nil
	}
	return append([]pb.Alarm{pb.Alarm_ALARM_COLLISION, pb.Alarm_ALARM_FRAME_LOST, pb.Alarm_ALARM_OUT_OF_TURN}, p.OfLoss...)
}

// Watch returns plan with the faults added to its rounds that send frames. It stores what their
// journals hold, and keeps those records from the plan's own collector.
func Watch(plan kind.Plan, protocol Protocol, timetable Timetable) (kind.Plan, error) {
	if err := timetable.check(plan, protocol); err != nil {
		return plan, err
	}
	// A timetable counts from the start of a round, and a protocol needs its time to settle.
	plan.Divisible = false
	plan.Measurement = &watched{inner: plan.Measurement, protocol: protocol, faults: timetable.Faults}
	return plan, nil
}

type watched struct {
	inner    kind.Measurement
	protocol Protocol
	faults   []Fault
	edges    *runfolder.Table
}

func (w *watched) Measure(ctx context.Context, s *kind.Session, part kind.Part) error {
	defer s.Intercept(func(next kind.Runner) kind.Runner {
		return func(ctx context.Context, round rig.Round, collector rig.Collector) ([]*pb.Outcome, error) {
			if round.Device == "" { // a calibration
				return next(ctx, round, collector)
			}
			round.Tasks, round.CanRest = w.withFaults(round.Tasks), false
			l := newLedger(w, s, part, round)
			reader := &journals{Collector: collector, ledger: l}
			outcomes, err := next(ctx, round, reader)
			reader.conclude()
			return outcomes, err
		}
	})()
	return w.inner.Measure(ctx, s, part)
}

// withFaults gives each fault to its node's first task with a link.
func (w *watched) withFaults(tasks []rig.Task) []rig.Task {
	tasks = slices.Clone(tasks)
	for i := range tasks {
		tasks[i].Task = proto.CloneOf(tasks[i].Task)
		tasks[i].Task.ExpectedRecords = 0 // a journal's come on top
	}
	for number, f := range w.faults {
		if i := slices.IndexFunc(tasks, func(t rig.Task) bool { return t.Node == f.Node && t.Task.GetLink() != nil }); i >= 0 {
			tasks[i].Task.Faults = append(tasks[i].Task.Faults, f.message(number))
		}
	}
	return tasks
}
