package ftt

import (
	"github.com/hilbench/hilbench/internal/ftt/timetable"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// tally sums up a message's instances.
type tally struct {
	// unknown counts those whose records may have been dropped, and unsent the requests that still waited at the end.
	count, timed, misses, kept, shed, stale, unknown, unsent int64
	// doubted counts those of which it is not known when, or whether, they came.
	doubted int64
	// vanished counts those of which the frame, or the trigger message that called it, went and never arrived.
	vanished       int64
	worst, buffers int64
	jitter         jitter
}

// jitter follows the offsets of arrivals from their releases, within each stretch of one period.
type jitter struct {
	period, least, most, last int64
	// absolute is the widest range of offsets, and steps the sum of the changes between neighbours, of which
	// there are pairs. Both are shares of the period.
	absolute, steps float64
	pairs           int64
}

func (j *jitter) add(period, offset int64) {
	if period != j.period {
		j.period, j.least, j.most, j.last = period, offset, offset, offset
		return
	}
	j.least, j.most = min(j.least, offset), max(j.most, offset)
	j.absolute = max(j.absolute, float64(j.most-j.least)/float64(period))
	j.steps += float64(max(offset-j.last, j.last-offset)) / float64(period)
	j.last, j.pairs = offset, j.pairs+1
}

// timeless says that a response cannot be had: nothing relates the clocks of a baseline's hosts.
func (m *measurement) timeless() bool { return m.baseline && m.Bus.GetBusTime() }

// deadline returns the longest response that is in time, or 0 for any.
func (m *measurement) deadline(place int, terms timetable.Terms) int64 {
	if streams := len(m.Bus.GetStreams()); place >= streams {
		return m.Bus.GetEvents()[place-streams].GetDeadlineNs()
	}
	if m.windowLast && !m.baseline { // a frame that ends the last cycle has yet to reach its consumer
		return terms.Deadline()*m.Bus.GetCycleNs() + m.allowance
	}
	return terms.Deadline() * m.Bus.GetCycleNs()
}

// fate is what became of an instance.
type fate struct {
	// arrival is nil where it did not come.
	arrival                *passage
	kept, stalled, doubted bool
	// went says that its frame was sent and not taken back, or that its call was sent and not answered.
	went bool
}

func (l *ledger) fateOf(i *instance) fate {
	f, sending, last := fate{kept: i.kept}, i.sending, i.releasedAt
	if i.call != nil {
		sending, f.doubted, last = i.call.effect, i.call.doubted, i.call.at
	}
	if f.went = i.call != nil; sending != nil {
		f.went = !sending.aborted
		f.arrival, f.kept, f.stalled, f.doubted = sending.effect, f.kept || sending.kept, sending.stalled, f.doubted || sending.doubted
		last = max(last, sending.at)
	}
	if f.arrival != nil {
		f.stalled, last = f.stalled || f.arrival.stalled, max(last, f.arrival.at)
		f.doubted = f.doubted || f.arrival.at < i.releasedAt && !l.timeless()
	}
	f.doubted = f.doubted || last >= l.untimedFrom && (i.call != nil || sending != nil)
	return f
}

// store adds an instance to its series and its tally.
func (l *ledger) store(place int, i *instance) {
	t, deadline := &l.accounts[place].tally, l.deadline(place, i.terms)
	var sample runfolder.Sample
	count := func(n *int64, does bool) {
		if does {
			*n++
		}
	}
	f := l.fateOf(i)
	switch {
	case f.doubted:
		sample.Flags, f.kept, t.doubted = runfolder.MissingStamp, false, t.doubted+1
	case f.arrival != nil:
		response := f.arrival.at - i.releasedAt
		count(&t.stale, f.arrival.stale)
		if period := i.terms.Period(); period > 0 {
			t.jitter.add(period*l.Bus.GetCycleNs(), response)
		}
		if l.timeless() {
			sample.Flags = runfolder.MissingStamp
			break
		}
		sample.Value, t.worst, t.timed = response, max(t.worst, response), t.timed+1
		if deadline > 0 && response > deadline {
			sample.Flags |= runfolder.Late
		}
		if f.stalled {
			sample.Flags |= runfolder.Stalled
		}
	case f.kept, l.dropped && i.serial >= 0:
		sample.Flags = runfolder.Dropped
	default:
		sample.Flags = runfolder.Lost
	}
	t.count++
	count(&t.misses, deadline > 0 && (sample.Flags&(runfolder.Late|runfolder.Lost) != 0 || f.kept))
	count(&t.kept, f.kept)
	count(&t.vanished, sample.Flags == runfolder.Lost && f.went)
	count(&t.unknown, sample.Flags == runfolder.Dropped && !f.kept)
	count(&t.unsent, i.waiting)
	l.tables[place].Add(l.start.At+i.releasedAt, sample)
}
