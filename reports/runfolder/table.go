package runfolder

import (
	"fmt"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// batchValues bounds the values of a batch, and so what one damaged frame can cost.
const batchValues = 16384

// Table stores series that share their instants, as the columns of one batch.
type Table struct {
	w           *Writer
	batch       pb.Batch
	lastTime    int64
	lastFlagged []int
	pending     bool
}

// NewTable declares the series, and sets their ids.
func (w *Writer) NewTable(series ...*pb.Series) *Table {
	w.mu.Lock()
	defer w.mu.Unlock()
	t := &Table{w: w, lastFlagged: make([]int, len(series))}
	for _, s := range series {
		s.Id = w.series
		w.series++
		w.write(&pb.Entry{Entry: &pb.Entry_Series{Series: s}})
		t.batch.Columns = append(t.batch.Columns, &pb.Column{Series: s.GetId()})
	}
	return t
}

// Begin says which repeat and round the rows from here on belong to. Both start as 0.
func (t *Table) Begin(repeat, round int) {
	t.w.mu.Lock()
	defer t.w.mu.Unlock()
	t.writeBatch()
	t.batch.Repeat, t.batch.Round = uint32(repeat), uint32(round)
}

// Add appends one sample to each series, taken timeNs after the run started.
// Rows come in the order in which they were sent, the lost ones too.
func (t *Table) Add(timeNs int64, row ...Sample) {
	t.w.mu.Lock()
	defer t.w.mu.Unlock()
	b := &t.batch
	if len(row) != len(b.Columns) {
		t.w.fail(fmt.Errorf("a row of %d samples was added to a table of %d series", len(row), len(b.Columns)))
		return
	}
	if !t.pending {
		t.pending = true
		t.w.pending = append(t.w.pending, t)
	}
	index := len(b.TimeStepsNs)
	b.TimeStepsNs = append(b.TimeStepsNs, timeNs-t.lastTime)
	t.lastTime = timeNs
	for i, sample := range row {
		column := b.Columns[i]
		if sample.Flags != 0 {
			column.FlaggedRowSteps = append(column.FlaggedRowSteps, uint32(index-t.lastFlagged[i]))
			column.Flags = append(column.Flags, uint32(sample.Flags))
			t.lastFlagged[i] = index
			if !sample.Flags.HasValue() {
				sample.Value = 0
			}
		}
		column.ValuesNs = append(column.ValuesNs, sample.Value)
	}
	if (index+1)*(len(row)+1) >= batchValues {
		t.writeBatch()
	}
}

// Tally stores counts for the series in the given column, and sets tally.Series.
func (t *Table) Tally(column int, tally *pb.Tally) {
	tally.Series = t.batch.Columns[column].GetSeries()
	t.w.store(&pb.Entry{Entry: &pb.Entry_Tally{Tally: tally}})
}

func (t *Table) writeBatch() {
	b := &t.batch
	if len(b.TimeStepsNs) == 0 {
		return
	}
	t.w.write(&pb.Entry{Entry: &pb.Entry_Batch{Batch: b}})
	b.FirstSequence += uint64(len(b.TimeStepsNs))
	b.TimeStepsNs, t.lastTime = b.TimeStepsNs[:0], 0
	for _, c := range b.Columns {
		c.ValuesNs, c.FlaggedRowSteps, c.Flags = c.ValuesNs[:0], c.FlaggedRowSteps[:0], c.Flags[:0]
	}
	clear(t.lastFlagged)
}

func (t *Table) release() {
	t.writeBatch()
	t.batch.TimeStepsNs, t.pending = nil, false
	for _, c := range t.batch.Columns {
		c.ValuesNs, c.FlaggedRowSteps, c.Flags = nil, nil, nil
	}
}
