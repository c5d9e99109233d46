package ftt

import (
	"github.com/hilbench/hilbench/internal/ftt/timetable"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// tally sums up a message's instances.
type tally struct {
	// unknown counts those whose records may have been dropped, and unsent the requests that still waited at the end.
	count, timed, misses, kept, shed, stale, unknown, unsent int64
	duplicates                                               uint64
	worst, buffers                                           int64
	jitter                                                   jitter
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

// store adds an instance to its series and its tally.
func (l *ledger) store(place int, i *instance) {
	t, deadline := &l.accounts[place].tally, l.deadline(place, i.terms)
	var sample runfolder.Sample
	count := func(n *int64, does bool) {
		if does {
			*n++
		}
	}
	switch response := i.receivedAt - i.releasedAt; {
	case i.received:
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
		if i.stalled {
			sample.Flags |= runfolder.Stalled
		}
	case i.kept, l.dropped && i.serial >= 0:
		sample.Flags = runfolder.Dropped
	default:
		sample.Flags = runfolder.Lost
	}
	t.count++
	count(&t.misses, deadline > 0 && (sample.Flags&(runfolder.Late|runfolder.Lost) != 0 || i.kept))
	count(&t.kept, i.kept)
	count(&t.unknown, sample.Flags == runfolder.Dropped && !i.kept)
	count(&t.unsent, i.waiting)
	count(&t.stale, i.stale)
	l.tables[place].Add(l.start.At+i.releasedAt, sample)
}
