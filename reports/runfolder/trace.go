package runfolder

import (
	"fmt"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Trace stores signals that are sampled together.
type Trace struct {
	w        *Writer
	batch    pb.TraceBatch
	signals  int
	lastTime int64
	pending  bool
}

// NewTrace declares a trace, and sets its id.
func (w *Writer) NewTrace(trace *pb.Trace) *Trace {
	w.mu.Lock()
	defer w.mu.Unlock()
	trace.Id = w.traces
	w.traces++
	w.write(&pb.Entry{Entry: &pb.Entry_Trace{Trace: trace}})
	return &Trace{w: w, batch: pb.TraceBatch{Trace: trace.GetId()}, signals: len(trace.GetSignals())}
}

// Add appends one value for each signal, taken timeNs after the trace started.
func (t *Trace) Add(timeNs int64, values ...float64) {
	t.w.mu.Lock()
	defer t.w.mu.Unlock()
	if len(values) != t.signals {
		t.w.fail(fmt.Errorf("a row of %d values was added to a trace of %d signals", len(values), t.signals))
		return
	}
	if !t.pending {
		t.pending = true
		t.w.pending = append(t.w.pending, t)
	}
	b := &t.batch
	b.TimeStepsNs = append(b.TimeStepsNs, timeNs-t.lastTime)
	b.Values = append(b.Values, values...)
	t.lastTime = timeNs
	if len(b.TimeStepsNs)+len(b.Values) >= batchValues {
		t.writeBatch()
	}
}

func (t *Trace) writeBatch() {
	b := &t.batch
	if len(b.TimeStepsNs) == 0 {
		return
	}
	t.w.write(&pb.Entry{Entry: &pb.Entry_TraceBatch{TraceBatch: b}})
	b.TimeStepsNs, b.Values, t.lastTime = b.TimeStepsNs[:0], b.Values[:0], 0
}

func (t *Trace) release() {
	t.writeBatch()
	t.batch.TimeStepsNs, t.batch.Values, t.pending = nil, nil, false
}
