package clocksync

import (
	"fmt"
	"math"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// startSkew is how much later than another a node without a shared clock can start.
const startSkew = 500 * units.Millisecond

// tables are one slave's series.
type tables struct {
	// truth is nil where it cannot be had.
	truth, servo *runfolder.Table
	stated       int64
}

// findings is what a round has shown of one slave.
type findings struct {
	trace *runfolder.Trace
	// last is the latest reading of a Sync.
	last                  reading
	syncs, steps, changes int
	// Of the time after the warm-up.
	truths, unknown, apart int
	// sampled is when the primary series last got a value.
	sampled int64
	// The virtual clock has gained so much on the node's in that span, jumps apart. previous is the reading that it ends with.
	gained, span int64
	previous     *reading
	// settled is when the offset last came within the tolerance, if it is within.
	settled *int64
}

func (c *collector) labels(station int) []*pb.Label {
	return append(slices.Clone(c.session.Labels), &pb.Label{Key: "node", Value: c.nodes[station]})
}

// open declares a slave's series and its trace.
func (c *collector) open(slave int) {
	s, hasTruth := c.session, c.placeable(slave)
	series := func(metric, method, spans string, primary bool) *pb.Series {
		series := s.Series(metric, method, spans)
		series.Labels, series.Primary = c.labels(slave), primary
		return series
	}
	if c.tables[slave] == nil {
		t, method, stamps := &tables{}, kind.MethodSameClock, kind.MethodSyncedClocks
		if !c.shared {
			method = kind.MethodProbe
		}
		if hasTruth {
			t.truth = s.Folder.NewTable(series(metricTrueSize, method, "how far the slave's virtual clock really is from its master's, either way", true),
				series(metricTrue, method, "the slave's virtual clock less its master's, at one instant", false))
		}
		t.servo = s.Folder.NewTable(series(metricEstimateSize, stamps, "how far the servo believes its clock to be off, either way", !hasTruth),
			series(metricEstimate, stamps, "the servo's own estimate, which cannot see an asymmetric path", false),
			series(metricDelay, stamps, "PTP's filtered mean of the two directions, between "+c.Stamps+" stamps", false))
		c.tables[slave] = t
	}
	signals := []*pb.Signal{{Name: metricEstimate, Unit: "µs"}, {Name: metricDelay, Unit: "µs"}, {Name: figureCorrection, Unit: "ppm"}}
	if hasTruth {
		c.tables[slave].truth.Begin(c.part.Repeat, c.part.Round)
		signals = slices.Insert(signals, 0, &pb.Signal{Name: metricTrue, Unit: "µs"})
	}
	c.tables[slave].servo.Begin(c.part.Repeat, c.part.Round)
	c.stations[slave].trace = s.Folder.NewTrace(&pb.Trace{Step: s.Step, Labels: c.labels(slave), Repeat: uint32(c.part.Repeat), Signals: signals})
}

func (c *collector) store(slave int, r reading, t truth) {
	s := c.stations[slave]
	if s.trace == nil { // the first node, which was to be master
		c.open(slave)
	}
	if r.apart && !t.known {
		return
	}
	if r.synced {
		if s.syncs++; s.syncs > 1 && r.master != s.last.master && r.since >= int64(c.warmup()) {
			s.changes++
		}
		s.last = r
	}
	hasTruth := c.tables[slave].truth != nil
	if t.known || !hasTruth && r.synced {
		s.sampled = r.since
		c.follow(slave, r, t)
	}
	if r.since < int64(c.warmup()) {
		return
	}
	if p := s.previous; r.apart {
		s.apart++
	} else if p != nil && !r.jumped && !r.resumed {
		s.gained, s.span = s.gained+(r.value-p.value)-(r.at-p.at), s.span+r.at-p.at
	}
	s.previous = &r
	at, tables := c.start.At+r.since, c.tables[slave]
	if r.synced {
		var flags runfolder.Flags
		if r.stalled {
			flags = runfolder.Stalled
		}
		tables.servo.Add(at, runfolder.Sample{Value: abs(r.estimate), Flags: flags}, runfolder.Sample{Value: r.estimate, Flags: flags}, runfolder.Sample{Value: r.delay})
	}
	switch {
	case t.known:
		if s.truths++; t.bound > tables.stated {
			tables.stated = t.bound
			tables.truth.Tally(0, &pb.Tally{UncertaintyNs: &t.bound})
			tables.truth.Tally(1, &pb.Tally{UncertaintyNs: &t.bound})
		}
		tables.truth.Add(at, runfolder.Sample{Value: abs(t.offset)}, runfolder.Sample{Value: t.offset})
	case hasTruth:
		s.unknown++
		tables.truth.Add(at, runfolder.Sample{Flags: runfolder.MissingStamp}, runfolder.Sample{Flags: runfolder.MissingStamp})
	}
}

// follow adds to the trace, and watches the offset settle until the first fault.
func (c *collector) follow(slave int, r reading, t truth) {
	s := c.stations[slave]
	offset, row := s.last.estimate, []float64{float64(s.last.estimate) / 1e3, float64(s.last.delay) / 1e3, float64(s.last.correction) / 1e6}
	if t.known {
		offset, row = t.offset, slices.Insert(row, 0, float64(t.offset)/1e3)
	}
	// The offsets that the first steps take out would flatten the chart.
	if s.syncs > 1 && (r.since >= int64(c.warmup()) || max(abs(offset), abs(s.last.estimate)) <= int64(c.Servo.StepAbove)) {
		s.trace.Add(r.since, row...)
	}
	switch {
	case c.disturbed(slave, r):
	case abs(offset) > int64(c.Tolerance):
		s.settled = nil
	case s.settled == nil:
		s.settled = &r.since
	}
}

// undisturbed is how long the step goes without a fault.
func (c *collector) undisturbed() units.Duration {
	until := c.length()
	for _, f := range c.Faults {
		if f.At != nil {
			until = min(until, *f.At)
		}
	}
	return until
}

// disturbed reports whether a fault can have struck by the time of a reading. A fault is timed by
// its own node's clock, which can be ahead of the slave's.
func (c *collector) disturbed(slave int, r reading) bool {
	if len(c.Faults) == 0 {
		return false
	}
	until := int64(c.undisturbed())
	if c.start.Common == nil { // the nodes' starts and crystals differ by less than this
		return r.since >= until-min(int64(startSkew)+until/1000, until/8)
	}
	now := c.start.Common(slave, c.start.Clocks[slave]+r.since)
	for station := range c.stations {
		if now >= c.start.Common(station, c.start.Clocks[station]+until) {
			return true
		}
	}
	return false
}

// conclude stores the figures of a round that has begun, however it ended.
func (c *collector) conclude(complete bool) {
	c.advance(math.MaxInt64)
	for i, s := range c.stations {
		if s.syncs > 0 {
			c.storeFigures(i, s, complete)
		}
		if complete && (i > 0 || c.outside() || s.syncs > 0) {
			c.warn(i, s)
			c.warnOfAbsence(i, s)
		}
	}
}

func (c *collector) storeFigures(slave int, s *station, complete bool) {
	by := "the true offset"
	if !c.placeable(slave) {
		by = "the servo's estimate"
	}
	settling := &pb.Figure{Name: figureSettling, Unit: pb.Unit_UNIT_NANOSECONDS, Note: fmt.Sprintf("until %s stays within %v", by, c.Tolerance)}
	// A noisy offset can be within the tolerance at the end by chance.
	latest := int64(c.undisturbed()) / 4 * 3
	switch {
	case !complete && s.last.since < int64(c.undisturbed()):
		settling.Note = "the step was cut short"
	case s.settled != nil && *s.settled <= latest:
		settling.Value = new(float64(*s.settled))
	default:
		settling.Note, settling.Exceeds = fmt.Sprintf("%s did not stay within %v for the last quarter of the time without faults", by, c.Tolerance), new(float64(latest))
	}
	correction := &pb.Figure{Name: figureCorrection, Unit: pb.Unit_UNIT_PPM, Note: "no Sync came after the warm-up"}
	if s.span > 0 {
		_, drift := c.departure(slave)
		rate := (1 + float64(s.gained)/float64(s.span)) / (1 + float64(drift)/1e6)
		correction.Value, correction.Note = new((rate-1)*1e6), "the mean after the warm-up"
		if len(c.Faults) > 0 {
			correction.Note += ", with what it took to work off the faults: it is not the clock's drift"
		}
	}
	for _, f := range []*pb.Figure{settling, correction, {Name: figureSteps, Value: new(float64(s.steps))}, {Name: figureMasterChanges, Value: new(float64(s.changes))}} {
		f.Step, f.Labels, f.Repeat = c.session.Step, c.labels(slave), uint32(c.part.Repeat)
		c.session.Folder.Figure(f)
	}
}

func abs(n int64) int64 { return max(n, -n) }
