package runfolder

import (
	"math"
	"slices"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Batch is a stretch of consecutive rows of a table.
type Batch struct {
	// FirstSequence is the number of the first row within its series.
	FirstSequence uint64
	Repeat, Round int
	// TimesNs has the time of each row since the run started.
	TimesNs []int64
	Columns []Column
}

// Column has one series' value and flags for each row of a Batch.
type Column struct {
	// Series is the id of the series.
	Series uint32
	Values []int64
	Flags  []Flags
}

// TraceBatch is a stretch of consecutive rows of a trace.
type TraceBatch struct {
	// Trace is the id of the trace.
	Trace uint32
	// TimesNs has the time of each row since the trace started.
	TimesNs []int64
	// Values has, row after row, one value for each signal.
	Values []float64
}

// decoder checks entries against those before them, and unpacks batches.
type decoder struct {
	series     map[uint32]bool
	signals    map[uint32]int
	flags      []Flags
	batch      Batch
	traceBatch TraceBatch
}

func (d *decoder) accept(entry *pb.Entry) bool {
	switch e := entry.GetEntry().(type) {
	case *pb.Entry_Series:
		known := d.series[e.Series.GetId()]
		d.series[e.Series.GetId()] = true
		return !known
	case *pb.Entry_Trace:
		if _, known := d.signals[e.Trace.GetId()]; known {
			return false
		}
		d.signals[e.Trace.GetId()] = len(e.Trace.GetSignals())
	case *pb.Entry_Tally:
		return d.series[e.Tally.GetSeries()]
	case *pb.Entry_Buckets:
		return d.series[e.Buckets.GetSeries()] && soundBuckets(e.Buckets)
	case *pb.Entry_Batch:
		return d.unpack(e.Batch)
	case *pb.Entry_TraceBatch:
		b := e.TraceBatch
		signals, known := d.signals[b.GetTrace()]
		d.traceBatch = TraceBatch{Trace: b.GetTrace(), TimesNs: accumulate(b.GetTimeStepsNs()), Values: b.GetValues()}
		return known && len(b.GetValues()) == signals*len(b.GetTimeStepsNs())
	}
	return true
}

func (d *decoder) unpack(b *pb.Batch) bool {
	rows := len(b.GetTimeStepsNs())
	d.batch = Batch{
		FirstSequence: b.GetFirstSequence(), Repeat: int(b.GetRepeat()), Round: int(b.GetRound()),
		TimesNs: accumulate(b.GetTimeStepsNs()), Columns: d.batch.Columns[:0],
	}
	for _, c := range b.GetColumns() {
		if len(c.GetValuesNs()) != rows || len(c.GetFlags()) != len(c.GetFlaggedRowSteps()) {
			return false
		}
	}
	cells := rows * len(b.GetColumns())
	d.flags = slices.Grow(d.flags[:0], cells)[:cells]
	clear(d.flags)
	for i, c := range b.GetColumns() {
		if !d.series[c.GetSeries()] {
			continue // Its declaration was damaged, which has been counted.
		}
		flags := d.flags[i*rows : (i+1)*rows]
		var row uint64
		for j, step := range c.GetFlaggedRowSteps() {
			if row += uint64(step); row >= uint64(rows) {
				return false
			}
			flags[row] = Flags(c.GetFlags()[j])
		}
		d.batch.Columns = append(d.batch.Columns, Column{Series: c.GetSeries(), Values: c.GetValuesNs(), Flags: flags})
	}
	return true
}

// accumulate turns steps into their running sums, in place.
func accumulate(steps []int64) []int64 {
	for i := 1; i < len(steps); i++ {
		steps[i] += steps[i-1]
	}
	return steps
}

func soundBuckets(b *pb.Buckets) bool {
	if len(b.GetLowNs()) != len(b.GetCounts()) || len(b.GetHighNs()) != len(b.GetCounts()) {
		return false
	}
	var total uint64
	for i, count := range b.GetCounts() {
		if b.GetLowNs()[i] > b.GetHighNs()[i] || count > math.MaxInt64-total {
			return false
		}
		total += count
	}
	return !math.IsNaN(b.GetMeanNs()) && !math.IsInf(b.GetMeanNs(), 0)
}
