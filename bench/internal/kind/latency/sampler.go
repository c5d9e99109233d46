package latency

import (
	"cmp"
	"context"

	"github.com/hilbench/hilbench/bench/internal/clocks"
	"github.com/hilbench/hilbench/bench/internal/join"
	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// noSlot stands for a slot that a kind does not have.
const noSlot = -1

// released is the slot of the sender's release in every row.
const released = 0

// sampler turns a case's rounds into samples. A kind adds its slots and its
// columns once, and then runs rounds.
type sampler struct {
	session *kind.Session
	horizon int64
	slots   []join.Slot
	series  []*pb.Series
	columns []func(*join.Row) runfolder.Sample

	// arrival is the slot whose absence means loss, and which counts duplicates.
	arrival int
	// skipped is the slot of the count of skipped releases.
	skipped int
	// uncertainty bounds the error of the first column, where that is known.
	uncertainty *int64
	// each sees every row, warm-up included, before the columns do.
	each func(*join.Row)
	// fault, once set, ends the round.
	fault error
	// watch holds the readings of clocks that each task is to send, and convert
	// says that they serve to bring its hardware stamps onto its host's clock.
	watch   [2]*pb.ClockWatch
	convert bool
	// muted rounds give no samples.
	muted bool

	clocks    [2]clocks.Node // in this round
	nodes     [2]string
	converted stamp.Block
	stated    int64 // the uncertainty that readings of clocks have led to

	table   *runfolder.Table
	start   rig.Start
	joiner  *join.Joiner
	samples []runfolder.Sample
	at      int64 // the last row's time
	counts  counts
}

func newSampler(s *kind.Session, horizon int64) *sampler {
	m := &sampler{session: s, horizon: horizon, arrival: noSlot, skipped: noSlot}
	m.await(sender, pb.Point_POINT_SENT)
	return m
}

// await adds a slot that a row waits for, and returns its place.
func (m *sampler) await(task int, point pb.Point) int {
	m.slots = append(m.slots, join.Slot{Task: task, Point: stamp.Point(point), Awaited: true})
	return len(m.slots) - 1
}

// accept adds a slot that a row does not wait for, and returns its place.
func (m *sampler) accept(task int, point pb.Point) int {
	m.slots = append(m.slots, join.Slot{Task: task, Point: stamp.Point(point)})
	return len(m.slots) - 1
}

// column adds a series. The first is the step's primary one.
func (m *sampler) column(metric, method, spans string, sample func(*join.Row) runfolder.Sample) {
	series := m.session.Series(metric, method, spans)
	series.Primary = len(m.series) == 0
	m.series, m.columns = append(m.series, series), append(m.columns, sample)
}

// releaseError adds the lateness of each release, where there is a schedule to be late for.
func (m *sampler) releaseError(p *Pacing, what string) {
	if p.Interval == 0 {
		return
	}
	due := m.accept(sender, pb.Point_POINT_DUE)
	m.column(metricReleaseError, kind.MethodSameClock, "from the scheduled instant to "+what, func(row *join.Row) runfolder.Sample {
		if !row.Has(due) || !row.Has(released) {
			return runfolder.Sample{Flags: runfolder.Dropped}
		}
		return runfolder.Sample{Value: row.Value(released) - row.Value(due), Flags: qualifiers(row.Flags(due))}
	})
}

// clockRead adds the cost of reading the sender's clock.
func (m *sampler) clockRead(slot int) {
	m.column(metricClockRead, kind.MethodSameClock, "from one clock read to the next", func(row *join.Row) runfolder.Sample {
		if !row.Has(slot) {
			return runfolder.Sample{Flags: runfolder.Dropped}
		}
		return runfolder.Sample{Value: row.Value(slot)}
	})
}

// span returns the time between two slots, or why there is none.
func (m *sampler) span(row *join.Row, from, to int) runfolder.Sample {
	flags := row.Flags(from) | row.Flags(to)
	if row.Has(from) && row.Has(to) && (flags|row.Flags(released))&(stamp.Missing|stamp.Failed) == 0 {
		return runfolder.Sample{Value: row.Value(to) - row.Value(from), Flags: qualifiers(flags)}
	}
	return m.absent(row)
}

// absent says why a row gives no value.
func (m *sampler) absent(row *join.Row) runfolder.Sample {
	for slot := range m.slots {
		if row.Unsure || row.Flags(slot)&stamp.Failed != 0 {
			return runfolder.Sample{Flags: runfolder.Dropped}
		}
	}
	if m.arrival != noSlot && !row.Has(m.arrival) {
		return runfolder.Sample{Flags: runfolder.Lost}
	}
	return runfolder.Sample{Flags: runfolder.MissingStamp}
}

// qualifiers returns what a stamp's flags say of a sample that has a value.
func qualifiers(flags stamp.Flags) (f runfolder.Flags) {
	if flags&stamp.Reordered != 0 {
		f |= runfolder.Reordered
	}
	if flags&stamp.Stalled != 0 {
		f |= runfolder.Stalled
	}
	if flags&stamp.UpperBound != 0 {
		f |= runfolder.UpperBound
	}
	if flags&stamp.TimedOut != 0 {
		f |= runfolder.LowerBound | runfolder.Late
	}
	return f
}

// lateAfter flags a sample that took longer than timeout.
func lateAfter(timeout int64, s runfolder.Sample) runfolder.Sample {
	if s.Value > timeout {
		s.Flags |= runfolder.Late
	}
	return s
}

// heldUp flags a sample that a stall at a further stamp has delayed.
func heldUp(s runfolder.Sample, by stamp.Flags) runfolder.Sample {
	if s.Flags.HasValue() {
		s.Flags |= qualifiers(by & stamp.Stalled)
	}
	return s
}

// less returns a minus b, with the flags of both.
func less(a, b runfolder.Sample) runfolder.Sample {
	switch {
	case !a.Flags.HasValue():
		return a
	case !b.Flags.HasValue():
		return b
	}
	return runfolder.Sample{Value: a.Value - b.Value, Flags: a.Flags | b.Flags}
}

// run runs one round and stores its samples, those of a failed round too.
func (m *sampler) run(ctx context.Context, part kind.Part, round rig.Round) error {
	if m.table == nil {
		m.table = m.session.Folder.NewTable(m.series...)
		m.samples = make([]runfolder.Sample, len(m.columns))
	}
	m.table.Begin(part.Repeat, part.Round)
	m.joiner, m.counts = join.New(len(round.Tasks), m.slots, m.horizon, m.emit), counts{lost: make([]uint64, len(m.columns))}
	if m.uncertainty != nil { // first, so that it is there after a crash
		m.table.Tally(0, &pb.Tally{UncertaintyNs: m.uncertainty})
	}
	m.watchClocks(round)
	outcomes, err := m.session.Round(ctx, part, round, m)
	m.joiner.Finish()
	m.tally(outcomes)
	m.joiner = nil
	return cmp.Or(err, m.fault)
}

// Begin notes when the round started.
func (m *sampler) Begin(start rig.Start) { m.start, m.at = start, start.At }

// Collect joins a chunk.
func (m *sampler) Collect(chunk rig.Chunk) error {
	if err := m.readClocks(&chunk); err != nil {
		return err
	}
	m.joiner.Add(chunk)
	m.tallySoFar()
	return m.fault
}

func (m *sampler) emit(row *join.Row) {
	if m.each != nil {
		m.each(row)
	}
	if m.muted || row.Flags(released)&stamp.Warmup != 0 {
		return
	}
	if row.Has(released) {
		m.at = m.start.At + row.Value(released) - m.start.Clocks[sender]
	}
	for i, column := range m.columns {
		if m.samples[i] = column(row); m.samples[i].Flags&runfolder.Lost != 0 {
			m.counts.lost[i]++
		}
	}
	m.counts.rows++
	if m.skipped != noSlot {
		m.counts.skips += uint64(row.Value(m.skipped))
	}
	m.table.Add(m.at, m.samples...)
}
