package runfolder

import pb "github.com/hilbench/hilbench/proto/hilbench/v1"

// Branch is a Writer for work that runs ahead of its turn. It stores nothing
// itself: it hands each entry on, and Merge stores that when the turn has come.
type Branch struct {
	*Writer
	emit func(*pb.Entry)
	// The ids that the run has given to the branch's series and traces.
	seriesIDs, traceIDs []uint32
}

// NewBranch returns a branch that gives its entries to emit, which may keep them, and may block.
func NewBranch(emit func(*pb.Entry)) *Branch {
	b := &Branch{Writer: &Writer{}, emit: emit}
	b.branch = b
	return b
}

// Merge stores an entry of a branch whose time began startNs after the run's.
// A branch's entries must come in their order. Merge changes the entry.
func (w *Writer) Merge(b *Branch, entry *pb.Entry, startNs int64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	switch e := entry.GetEntry().(type) {
	case *pb.Entry_Series:
		e.Series.Id, b.seriesIDs = w.series, append(b.seriesIDs, w.series)
		w.series++
	case *pb.Entry_Trace:
		e.Trace.Id, b.traceIDs = w.traces, append(b.traceIDs, w.traces)
		w.traces++
	case *pb.Entry_Batch:
		e.Batch.TimeStepsNs[0] += startNs
		for _, column := range e.Batch.GetColumns() {
			column.Series = b.seriesIDs[column.GetSeries()]
		}
	case *pb.Entry_Tally:
		e.Tally.Series = b.seriesIDs[e.Tally.GetSeries()]
	case *pb.Entry_Buckets:
		e.Buckets.Series = b.seriesIDs[e.Buckets.GetSeries()]
	case *pb.Entry_TraceBatch:
		e.TraceBatch.Trace = b.traceIDs[e.TraceBatch.GetTrace()]
	case *pb.Entry_Round:
		e.Round.StartNs += startNs
	}
	w.write(entry)
}
