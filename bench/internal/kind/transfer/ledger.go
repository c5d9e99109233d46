package transfer

import (
	"math"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

const writerTask, readerTask = 0, 1

// entry is what is known of one object.
type entry struct {
	writtenAt, endedAt, readAt int64
	written, done, givenUp     bool
	read                       bool
	// known is how far the writer's records had come, once it had passed the object.
	known int64
}

// ledger joins both ends' records, and stores each object once nothing more can become of it.
type ledger struct {
	*measurement
	start rig.Start
	// entries begins with object number oldest. The writer has passed those before ended.
	entries       []entry
	oldest, ended uint64
	readerThrough int64
	// readerDropped says that an object which seems lost may only lack its record.
	readerDropped bool

	newestRead, lastRow                 int64
	firstWrite, lastEnd                 int64
	whole, delivered, failed, inBand    uint64
	damaged, twice, unordered, vanished uint64
	repeats, failovers                  int64
	beside                              progress
}

func (l *ledger) Begin(start rig.Start) {
	l.start, l.lastRow, l.newestRead, l.firstWrite = start, start.At, -1, math.MaxInt64
}

func (l *ledger) Collect(chunk rig.Chunk) error {
	for i := range chunk.Records.Len() {
		l.take(chunk.Records.At(i), chunk.Through)
	}
	if chunk.Task == readerTask {
		l.readerThrough, l.readerDropped = chunk.Through, chunk.Dropped > 0
	}
	for l.oldest < l.ended && (l.entries[0].read || l.readerThrough > l.entries[0].known+l.round.Linger) {
		l.store()
	}
	return nil
}

// entry returns a spare one for an object that has been stored.
func (l *ledger) entry(number uint64) *entry {
	if number < l.oldest || number >= uint64(l.Count) {
		return &entry{}
	}
	for uint64(len(l.entries)) <= number-l.oldest {
		l.entries = append(l.entries, entry{})
	}
	return &l.entries[number-l.oldest]
}

func (l *ledger) take(r stamp.Record, through int64) {
	switch point := pb.TransferPoint(r.Point); point {
	case pb.TransferPoint_TRANSFER_POINT_WRITTEN:
		e := l.entry(r.Seq)
		e.written, e.writtenAt, l.firstWrite = true, r.Value, min(l.firstWrite, r.Value)
	case pb.TransferPoint_TRANSFER_POINT_DONE, pb.TransferPoint_TRANSFER_POINT_GIVEN_UP:
		e := l.entry(r.Seq)
		e.done, e.endedAt, l.lastEnd = point == pb.TransferPoint_TRANSFER_POINT_DONE, r.Value, r.Value
		for e.givenUp = !e.done; l.ended <= min(r.Seq, uint64(l.Count)-1); l.ended++ {
			l.entry(l.ended).known = through
		}
	case pb.TransferPoint_TRANSFER_POINT_READ:
		e := l.entry(r.Seq)
		if e.read || int64(r.Seq) == l.newestRead {
			l.twice++
			return
		}
		if int64(r.Seq) < l.newestRead {
			l.unordered++
		}
		e.read, e.readAt, l.newestRead = true, r.Value, max(l.newestRead, int64(r.Seq))
	case pb.TransferPoint_TRANSFER_POINT_DAMAGED:
		l.damaged++
	case pb.TransferPoint_TRANSFER_POINT_REPEATS:
		l.repeats = r.Value
	case pb.TransferPoint_TRANSFER_POINT_FAILOVERS:
		l.failovers = r.Value
	default:
		l.beside.take(r)
	}
}

// store adds the row of the oldest object.
func (l *ledger) store() {
	e := *l.entry(l.oldest)
	l.entries, l.oldest = l.entries[1:], l.oldest+1
	transfer, delivery := l.samples(e)
	var row []runfolder.Sample
	if l.reliable {
		row = append(row, transfer)
	}
	if l.oneClock || !l.reliable {
		row = append(row, delivery)
	}
	if e.written {
		l.lastRow = l.start.At + e.writtenAt - l.start.Clocks[writerTask]
	}
	l.table.Add(l.lastRow, row...)

	count := func(total *uint64, does bool) {
		if does {
			*total++
		}
	}
	if transfer.Flags&runfolder.Dropped != 0 || delivery.Flags&runfolder.Dropped != 0 {
		return
	}
	l.whole++
	count(&l.delivered, e.read)
	count(&l.failed, e.givenUp)
	count(&l.vanished, l.reliable && e.done && !e.read)
	count(&l.inBand, l.Band != nil && row[0].Flags.HasValue() && row[0].Value >= int64(l.Band.From) && row[0].Value <= int64(l.Band.To))
}

func (l *ledger) samples(e entry) (transfer, delivery runfolder.Sample) {
	switch {
	case !e.written || !e.done && !e.givenUp:
		transfer.Flags = runfolder.Dropped
	case e.givenUp:
		transfer.Flags = runfolder.Lost
	default:
		transfer.Value = e.endedAt - e.writtenAt
	}
	switch {
	case !e.written || !e.read && l.readerDropped:
		delivery.Flags = runfolder.Dropped
	case !e.read:
		delivery.Flags = runfolder.Lost
	case l.start.Common == nil:
		delivery.Flags = runfolder.MissingStamp
	default:
		delivery.Value = l.start.Common(readerTask, e.readAt) - l.start.Common(writerTask, e.writtenAt)
	}
	return transfer, delivery
}

// conclude stores the rest of a round that came to its end, and its figures.
func (l *ledger) conclude(s *kind.Session, part kind.Part, outcomes []*pb.Outcome) {
	for l.oldest < uint64(l.Count) {
		l.store()
	}
	l.table.Tally(0, &pb.Tally{Duplicates: l.twice})
	if l.damaged > 0 || l.reliable && l.twice+l.unordered+l.vanished > 0 {
		s.Warnf(pb.Effect_EFFECT_FAIL, "the channel broke its promise: %d objects came damaged, %d twice, %d out of order, and %d were acknowledged and never came",
			l.damaged, l.twice, l.unordered, l.vanished)
	}
	if outcomes[writerTask].GetFramesDropped()+outcomes[readerTask].GetFramesDropped() > 0 {
		s.Warnf(pb.Effect_EFFECT_INCONCLUSIVE, "a node's own socket had no room for some packets, so not every loss or repeat is the path's")
	}
	figure := func(name string, unit pb.Unit, value float64) {
		f := s.NewFigure(part, name, unit)
		if l.whole == uint64(l.Count) {
			f.Value = &value
		} else {
			f.Note = "the records of some objects were dropped"
		}
		s.Folder.Figure(f)
	}
	all := float64(l.Count)
	figure(figureDelivered, pb.Unit_UNIT_RATIO, float64(l.delivered)/all)
	if !l.reliable {
		failed := s.NewFigure(part, figureFailed, pb.Unit_UNIT_RATIO)
		failed.Note = "an unreliable channel's writer never learns of a loss: limit " + figureDelivered
		s.Folder.Figure(failed)
	} else {
		figure(figureFailed, pb.Unit_UNIT_RATIO, float64(l.failed)/all)
		figure(figureRepeats, pb.Unit_UNIT_UNSPECIFIED, float64(l.repeats))
		figure(figureGoodput, pb.Unit_UNIT_BITS_PER_SECOND, goodput(l.delivered, l.Object, max(l.lastEnd-l.firstWrite, 1)))
	}
	if l.Standby != nil {
		figure(figureFailovers, pb.Unit_UNIT_UNSPECIFIED, float64(l.failovers))
	}
	if l.Band != nil && (l.reliable || l.oneClock) {
		figure(figureInBand, pb.Unit_UNIT_RATIO, float64(l.inBand)/all)
	}
	if l.Beside != nil {
		l.beside.store(s, part, figureBeside, *l.Beside.Object)
	}
}
