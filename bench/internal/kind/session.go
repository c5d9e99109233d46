package kind

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/dut/sim"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// The methods that a series can name.
const (
	MethodSameClock      = "same-clock"
	MethodProbe          = "probe"
	MethodKernelStamps   = "kernel-stamps"
	MethodHardwareStamps = "hardware-stamps"
	MethodSyncedClocks   = "synced-clocks"
	MethodSimulated      = "simulated"
)

// Run is what all sessions of a run share.
type Run struct {
	Rig    rig.Rig
	Folder *runfolder.Writer
	// Tick is called whenever records have come.
	Tick func()
	// Warned is called once for each different warning.
	Warned func(*pb.Warning)
	// Markers holds the marker pins, by node.
	Markers map[string]rig.Marker

	warned  map[[2]string]bool
	checked map[[4]string]bool // the wires found sound
}

// Warn stores a warning, unless the step has had it before. An empty step means the whole run.
func (r *Run) Warn(warning *pb.Warning) {
	key := [2]string{warning.GetStep(), warning.GetText()}
	if r.warned[key] {
		return
	}
	if r.warned == nil {
		r.warned = map[[2]string]bool{}
	}
	r.warned[key] = true
	r.Folder.Warn(warning)
	r.Warned(warning)
}

// Session is a case's access to the rig and the run folder.
type Session struct {
	*Run
	Step   string
	Labels []*pb.Label
	// Random is seeded from the run's seed and the case, so --only does not change a case's draws.
	Random *rand.Rand

	through Runner    // nil for the rig's own
	nics    *nicWatch // set during a part
	medium  *sim.Device
	traffic *sim.Traffic
	drawn   bool // the case's occupancy has been stored
}

// Runner runs a round, as rig.Rig does.
type Runner func(context.Context, rig.Round, rig.Collector) ([]*pb.Outcome, error)

func (s *Session) runner() Runner {
	if s.through == nil {
		return s.Rig.Run
	}
	return s.through
}

// Intercept passes the case's rounds through what wrap returns, to add to them, until undo is called.
// The one that is installed last sees a round first.
func (s *Session) Intercept(wrap func(next Runner) Runner) (undo func()) {
	before := s.through
	s.through = wrap(s.runner())
	return func() { s.through = before }
}

// Series declares nothing yet: it returns a series of this case, for runfolder.Writer.NewTable.
func (s *Session) Series(metric, method, spans string) *pb.Series {
	if s.Rig.Layout().Simulated {
		method = MethodSimulated
	}
	return &pb.Series{Step: s.Step, Labels: s.Labels, Metric: metric, Method: method, Spans: spans}
}

// NewFigure stores nothing yet: it returns a figure of this case and repeat, for runfolder.Writer.Figure.
func (s *Session) NewFigure(part Part, name string, unit pb.Unit) *pb.Figure {
	return &pb.Figure{Step: s.Step, Labels: s.Labels, Repeat: uint32(part.Repeat), Name: name, Unit: unit}
}

// Warnf stores a warning about this step.
func (s *Session) Warnf(effect pb.Effect, format string, args ...any) {
	s.Warn(&pb.Warning{Step: s.Step, Effect: effect, Text: fmt.Sprintf(format, args...)})
}

// OfCase puts this case's labels before a warning's text, since the cases of a step can fare differently.
func (s *Session) OfCase(text string) string {
	var labels []string
	for _, label := range s.Labels {
		labels = append(labels, label.GetKey()+"="+label.GetValue())
	}
	return strings.TrimPrefix(strings.Join(labels, " ")+": "+text, ": ")
}

// WarnOfCase stores a warning that names this case. A limit on the results that it spoils is inconclusive.
func (s *Session) WarnOfCase(effect pb.Effect, spoils []string, format string, args ...any) {
	s.Warn(&pb.Warning{Step: s.Step, Labels: s.Labels, Effect: effect, Spoils: spoils, Text: s.OfCase(fmt.Sprintf(format, args...))})
}

// Round runs one round, stores how it was run, and flushes the run folder as
// results come. The outcomes can be incomplete where there is an error.
func (s *Session) Round(ctx context.Context, part Part, round rig.Round, collector rig.Collector) ([]*pb.Outcome, error) {
	if err := s.checkWires(ctx, round); err != nil {
		return nil, err
	}
	if err := s.mark(&round); err != nil {
		return nil, err
	}
	if err := s.watchNICs(ctx, round); err != nil {
		return nil, err
	}
	round.Seed = s.Random.Uint64()
	if round.Device != "" {
		round.Medium, round.Traffic = s.medium, s.traffic
		if !s.drawn && s.Rig.Layout().Simulated {
			round.Occupancy, s.drawn = &pb.Occupancy{Step: s.Step, Labels: s.Labels}, true
			defer s.Folder.Occupancy(round.Occupancy)
		}
	}
	outcomes, err := s.runner()(ctx, round, &storing{collector, s, part})
	for i, outcome := range outcomes {
		for _, text := range outcome.GetWarnings() {
			s.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "node %s: %s", round.Tasks[i].Node, text)
		}
		if outcome.GetRecordsDropped() > 0 {
			s.Warnf(pb.Effect_EFFECT_INCONCLUSIVE, "node %s made records faster than they could be carried away; their samples count as dropped, and those at a round's end are missing altogether", round.Tasks[i].Node)
		}
	}
	return outcomes, err
}

// storing does for a collector what every kind needs done.
type storing struct {
	collector rig.Collector
	session   *Session
	part      Part
}

func (c *storing) Begin(start rig.Start) {
	s := c.session
	s.Folder.Round(&pb.RoundSetup{Step: s.Step, Labels: s.Labels, Repeat: uint32(c.part.Repeat), Round: uint32(c.part.Round), StartNs: start.At, Roles: start.Roles})
	for _, text := range start.Warnings {
		s.Warn(&pb.Warning{Text: text})
	}
	c.collector.Begin(start)
}

func (c *storing) Collect(chunk rig.Chunk) error {
	if err := c.collector.Collect(chunk); err != nil {
		return err
	}
	c.session.Tick()
	return c.session.Folder.Flush()
}
