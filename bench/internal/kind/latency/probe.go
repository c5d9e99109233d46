package latency

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/join"
	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/dut/sim"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// Wiring holds the keys of a probe wire.
type Wiring struct {
	// Settle is how long a level must hold to be believed.
	Settle units.Duration `key:"settle"`
}

func defaultWiring() Wiring { return Wiring{Settle: 5 * units.Microsecond} }

func (w Wiring) check() error {
	if w.Settle < 0 || w.Settle > 100*units.Millisecond {
		return suite.Errorf("settle", "must be from 0 to 100ms")
	}
	return nil
}

// probe is the pair of wires between two nodes.
type probe struct {
	Wiring
	there, back rig.Wire
	// ticks is the sum of the two clocks' resolutions in ns, where a model gives them.
	ticks int64
}

// findProbe blames key where the rig has no such wires.
func findProbe(layout rig.Layout, ends kind.Ends, wiring Wiring, key string) (probe, error) {
	there, ok := layout.Wire(ends.From, ends.To)
	back, okBack := layout.Wire(ends.To, ends.From)
	if !ok || !okBack {
		return probe{}, kind.Lacks(key, "probe wires both ways between nodes %s and %s", ends.From, ends.To)
	}
	p := probe{Wiring: wiring, there: there, back: back}
	for _, node := range cmp.Or(layout.Model, new(sim.Rig)).Nodes {
		if node.Name != ends.From && node.Name != ends.To {
			continue
		}
		if tick := node.Clock.Resolution; wiring.Settle > 0 && tick > wiring.Settle {
			return p, suite.Errorf("settle", "the clock of node %s ticks every %v, and cannot time %v: give at least that", node.Name, tick, wiring.Settle)
		}
		p.ticks += int64(node.Clock.Resolution)
	}
	return p, nil
}

// connect gives a round's two tasks their pins.
func (p probe) connect(round rig.Round) rig.Round {
	a, b := round.Tasks[sender].Task, round.Tasks[receiver].Task
	a.Outputs, a.Inputs = []*pb.Pin{p.there.Output}, []*pb.Pin{p.back.Input}
	b.Outputs, b.Inputs = []*pb.Pin{p.back.Output}, []*pb.Pin{p.there.Input}
	return round
}

// Probe holds the keys of kind probe: the calibration of the wires between two nodes.
type Probe struct {
	kind.Ends
	Wiring
	Pacing
}

func newProbe() suite.Params { return &Probe{Wiring: defaultWiring(), Pacing: defaultPacing()} }

// Check validates the keys.
func (p *Probe) Check() error {
	if err := p.check(); err != nil {
		return err
	}
	return p.Pacing.Check()
}

// Plan finds the wires.
func (p *Probe) Plan(layout rig.Layout, _ []kind.Plan) (kind.Plan, error) {
	ends, err := p.Resolve(layout.Nodes, "the rig")
	if err != nil {
		return kind.Plan{}, err
	}
	wires, err := findProbe(layout, ends, p.Wiring, "kind")
	return kind.Plan{Nodes: []string{ends.From, ends.To}, Divisible: true, Estimate: p.estimate(),
		Measurement: &calibrating{handshakes: handshakes{probe: wires, pacing: p.Pacing}}}, err
}

// handshakes times a pin's echo. Less the echoing node's own time, half of
// that is the probe's one-way time, from the stamp before a write to the stamp
// of the edge.
type handshakes struct {
	probe
	pacing  Pacing
	sampler *sampler
}

func (h *handshakes) Measure(ctx context.Context, s *kind.Session, part kind.Part) error {
	schedule := h.pacing.schedule(part)
	if schedule == nil {
		return nil
	}
	if h.sampler == nil {
		h.sampler = handshakeSampler(s)
	}
	raiser := &pb.Role{Role: &pb.Role_ProbeSender{ProbeSender: &pb.ProbeSender{Schedule: schedule, SettleNs: int64(h.Settle)}}}
	return h.sampler.run(ctx, part, h.connect(h.pacing.round("", schedule,
		rig.Task{Node: h.there.From, Leads: true, Task: &pb.Task{Role: raiser}},
		rig.Task{Node: h.there.To, Task: &pb.Task{Role: &pb.Role{Role: &pb.Role_PinEcho{PinEcho: &pb.PinEcho{}}}}})))
}

// The columns of a handshakeSampler.
const (
	columnProbeOneWay = iota
	_
	columnClockRead
)

func handshakeSampler(s *kind.Session) *sampler {
	m := newSampler(s, int64(minHorizon))
	m.arrival, m.skipped = m.await(sender, pb.Point_POINT_EDGE), m.accept(sender, pb.Point_POINT_SKIPPED)
	seen, echoed := m.await(receiver, pb.Point_POINT_EDGE), m.await(receiver, pb.Point_POINT_RAISED)
	m.column(metricProbeOneWay, kind.MethodProbe, "half of a handshake, less the echoing node's own time", func(row *join.Row) runfolder.Sample {
		both := less(m.span(row, released, m.arrival), m.span(row, seen, echoed))
		if both.Flags.HasValue() && both.Value < -clockSlack { // a bounce has put the echo's count out of step
			return runfolder.Sample{Flags: runfolder.MissingStamp}
		}
		both.Value /= 2
		return both
	})
	m.column(metricHandshake, kind.MethodProbe, "from raising a pin to the edge of its echo", func(row *join.Row) runfolder.Sample {
		return m.span(row, released, m.arrival)
	})
	m.clockRead(m.accept(sender, pb.Point_POINT_CLOCK_READ))
	return m
}

// calibration is what the probe method takes out of each sample. The cases of
// a step share one, so that its bias cancels when they are compared.
type calibration struct {
	probe
	waiting kind.Waiting

	done              bool
	oneWay, clockRead int64 // medians
}

func (c *calibration) serves(p probe, waiting kind.Waiting) bool {
	return c.Wiring == p.Wiring && c.there == p.there && c.back == p.back && c.waiting == waiting
}

// ensure calibrates, unless that has been done. Its series are secondary ones
// of the step, labelled only with what it depends on.
func (c *calibration) ensure(ctx context.Context, s *kind.Session, part kind.Part) error {
	if c.done {
		return nil
	}
	own := *s
	own.Labels = slices.DeleteFunc(slices.Clone(s.Labels), func(l *pb.Label) bool {
		return !slices.Contains([]string{"from", "to", "wait", "settle", kind.LabelEnds}, l.GetKey())
	})
	h := &handshakes{probe: c.probe, sampler: handshakeSampler(&own), pacing: Pacing{
		Count: 1000, Interval: 200*units.Microsecond + 3*c.Settle, Warmup: Warmup{count: 20}, Waiting: c.waiting}}
	h.sampler.series[0].Primary = false
	var oneWays, clockReads []int64
	h.sampler.each = func(row *join.Row) {
		if oneWay := h.sampler.columns[columnProbeOneWay](row); oneWay.Flags.HasValue() {
			oneWays, clockReads = append(oneWays, oneWay.Value), append(clockReads, h.sampler.columns[columnClockRead](row).Value)
		}
	}
	if err := h.Measure(ctx, &own, kind.Part{Repeat: part.Repeat, Rounds: 1}); err != nil {
		return err
	}
	if int64(len(oneWays)) < h.pacing.Count/2 {
		return errors.New("the probe could not be calibrated: most of its edges bounced (check the wires, or raise settle)")
	}
	c.done, c.oneWay, c.clockRead = true, median(oneWays), median(clockReads)
	return nil
}

func median(values []int64) int64 {
	slices.Sort(values)
	return values[(len(values)-1)/2]
}
