package control

import (
	"math"
	"slices"
	"time"

	"github.com/hilbench/hilbench/bench/internal/response"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/internal/plantproto"
	"github.com/hilbench/hilbench/plants"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// splitRun collects one run of a co-simulation, and joins the halves' rows.
type splitRun struct {
	*split
	out  results
	rows []*rows
	// waiting holds each half's rows that the other has not yet caught up with.
	waiting [][]row
	ended   []bool

	reference *plants.Plant // the whole plant on one node
	signals   []*pb.Signal
	trace     *runfolder.Trace
	values    []float64

	distance     float64
	growth       growth
	steps, stale uint64
	heard        []bool // whether a half ever used a state that the other had sent
}

func (p *split) newRun(out results) (r *splitRun, err error) {
	n := len(p.roles)
	r = &splitRun{split: p, out: out, waiting: make([][]row, n), ended: make([]bool, n), heard: make([]bool, n), signals: toSignals(p.system.Outputs)}
	for i, role := range p.roles {
		r.rows = append(r.rows, newRows(p.round.Tasks[i].Node, role.GetReleases(), len(role.GetModel().GetC()), p.releaseErrors[i]))
	}
	for _, i := range positions() {
		position := p.system.Outputs[i]
		r.signals = append(r.signals, &pb.Signal{Name: signalReference + "_" + position.Name, Unit: position.Unit, Guides: position.Name})
	}
	r.reference, _, err = plantproto.Plant(p.whole)
	return r, err
}

// positions are the places of x1 and x2 among the outputs.
func positions() [2]int { return [2]int{0, 2} }

// Begin opens the trace.
func (r *splitRun) Begin(start rig.Start) {
	for _, rows := range r.rows {
		rows.start = start.At
	}
	for _, table := range slices.Concat(r.releaseErrors, r.ages) {
		table.Begin(r.out.repeat, 0)
	}
	r.trace = r.out.Folder.NewTrace(&pb.Trace{Step: r.out.Step, Labels: r.out.Labels, Repeat: uint32(r.out.repeat), Signals: r.signals})
}

// Collect takes a half's records.
func (r *splitRun) Collect(chunk rig.Chunk) error {
	half := chunk.Task
	for i := range chunk.Records.Len() {
		if taken := r.rows[half].take(chunk.Records.At(i)); taken != nil {
			r.noteAge(half, taken)
			r.waiting[half] = append(r.waiting[half], row{seq: taken.seq, signals: slices.Clone(taken.signals)})
		}
	}
	r.ended[half] = r.rows[half].diverged || r.rows[half].gaveUp
	for !slices.ContainsFunc(r.waiting, func(rows []row) bool { return len(rows) == 0 }) {
		r.joinOldest()
	}
	for i, ended := range r.ended {
		if ended && len(r.waiting[i]) == 0 { // nothing more can be joined
			clear(r.waiting)
		}
	}
	return nil
}

func (r *splitRun) noteAge(half int, taken *row) {
	if r.ages == nil || taken.seq == 0 {
		return
	}
	rows, swap := r.rows[half], int64(*r.Swap)
	began := rows.at(taken.seq - 1)
	// A half sends at its first step from each multiple of swap on.
	newestSent := (began/swap*swap + rows.period - 1) / rows.period * rows.period
	sample := runfolder.Sample{Value: taken.stateAge}
	if r.steps++; taken.stateAge > began-newestSent {
		sample.Flags = runfolder.Late
		r.stale++
	}
	r.heard[half] = r.heard[half] || taken.stateAge < began
	r.ages[half].Add(rows.start+began, sample)
}

// joinOldest writes the oldest waiting row, unless a half lacks its part of it.
func (r *splitRun) joinOldest() {
	seq := min(r.waiting[0][0].seq, r.waiting[len(r.waiting)-1][0].seq)
	values := r.values[:0]
	for i, rows := range r.waiting {
		if rows[0].seq == seq {
			values, r.waiting[i] = append(values, rows[0].signals...), rows[1:]
		}
	}
	if len(values) < len(r.system.Outputs) {
		return
	}
	// Step by step as a node does, since Euler's result depends on where it stops.
	for at := time.Duration(r.rows[0].at(seq)); r.reference.Now() < at; {
		r.reference.AdvanceTo(r.reference.Now() + time.Duration(*r.Period))
	}
	for _, i := range positions() {
		want := r.reference.Output(i)
		values, r.distance = append(values, want), max(r.distance, math.Abs(values[i]-want))
		r.growth.add(int(4*seq/r.rows[0].count), values[i], want)
	}
	r.trace.Add(r.rows[0].at(seq), values...)
	r.values = values
}

// conclude stores the figures and the warnings of a run that came to its end.
func (r *splitRun) conclude() {
	trusted, overruns, distance := true, 0.0, response.Value{Value: r.distance}
	for _, rows := range r.rows {
		trusted = rows.judgePace(r.out, r.MaxOverruns) && trusted
		if overruns = max(overruns, rows.overrunShare()); rows.whole < rows.count {
			distance.Missing = "the response is incomplete"
		}
	}
	r.out.figure(figureDistance, distance)
	r.out.number(figureStale, float64(r.stale)/float64(max(r.steps, 1)))
	r.out.number(figureOverruns, overruns)
	if peak, grows := r.growth.unstable(); grows && distance.Missing == "" {
		r.out.warnf(blame(trusted), "the plant is unstable: in the last quarter of the run a mass swung out to %.4g, and not dying away; on one node it stays within %.4g", peak, r.growth.reference)
	}
	for i, rows := range r.rows {
		if rows.diverged {
			own := r.signals[i*len(rows.current.signals):]
			r.out.warnf(blame(trusted), "the plant is unstable: %s at %v, which ended it", outOfBounds(own, rows.current.signals, *r.Bound), rows.end())
		}
		if r.ages != nil && !r.heard[i] && r.Loss < 1 && rows.end() > leastSilence*(*r.Swap)+r.Delay+r.Jitter {
			r.out.warnf(blame(trusted), "node %s never got a state from node %s", rows.node, r.rows[1-i].node)
		}
	}
}

// growth tells whether the exchange between the halves feeds the masses energy.
type growth struct {
	// peaks are the largest magnitudes of each quarter of the run, and reference that of the whole plant on one node.
	peaks     [4]float64
	reference float64
}

func (g *growth) add(quarter int, position, reference float64) {
	g.peaks[quarter], g.reference = max(g.peaks[quarter], math.Abs(position)), max(g.reference, math.Abs(reference))
}

// unstable allows twice the reference's swing, since stale states also shift energy between the masses.
func (g *growth) unstable() (peak float64, unstable bool) {
	const margin, decay = 2, 0.9
	return g.peaks[3], g.peaks[3] > margin*g.reference && g.peaks[3] >= decay*g.peaks[2]
}
