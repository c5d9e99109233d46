package tdma

import (
	"cmp"
	"math"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// leastHorizon is how long a message that has been sent has, before it is lost, in ns.
const leastHorizon = 1_000_000_000

// message holds the stamps of one message, by pb.TdmaPoint.
type message struct {
	key    uint64
	stamps [pb.TdmaPoint_TDMA_POINT_DELIVERED + 1]moment
	flags  stamp.Flags
}

// moment is in ns since the round's start: on the one clock where there is one, and else on its node's.
type moment struct {
	at    int64
	known bool
}

// messages joins the stations' records into samples, in the order in which the messages left.
type messages struct {
	results
	measurement *measurement
	open        map[uint64]*message
	through     []int64
	horizon     int64
	settled     int64
	// unsure says that records have been dropped, so a missing one proves no loss.
	unsure    bool
	delivered int64
}

func newMessages(m *measurement, r results, drain int64) *messages {
	return &messages{results: r, measurement: m, open: map[uint64]*message{}, through: make([]int64, len(r.places)), horizon: max(leastHorizon, drain)}
}

func (l *messages) Begin(start rig.Start) {
	l.start = start
	m := l.measurement
	if m.table == nil {
		series := []*pb.Series{l.session.Series(metricSlotWait, kind.MethodSameClock, "from handing a message to TDMA until its send call")}
		if start.Common != nil {
			series = slices.Insert(series, 0, l.session.Series(metricDelay, kind.MethodSameClock, "from handing a message to TDMA until the next node has it, on one clock"))
		}
		series[0].Primary = true
		m.table = l.session.Folder.NewTable(series...)
	}
	m.table.Begin(l.part.Repeat, l.part.Round)
}

func (l *messages) Collect(chunk rig.Chunk) error {
	for i := range chunk.Records.Len() {
		r := chunk.Records.At(i)
		if int(r.Point) >= len(message{}.stamps) {
			continue
		}
		m := l.open[r.Seq]
		if m == nil {
			m = &message{key: r.Seq}
			l.open[r.Seq] = m
		}
		m.stamps[r.Point], m.flags = moment{l.sinceStart(chunk.Task, r.Value), true}, m.flags|r.Flags
	}
	if l.through[chunk.Task], l.unsure = chunk.Through, l.unsure || chunk.Dropped > 0; chunk.Finished {
		l.through[chunk.Task] = math.MaxInt64
	}
	if through := slices.Min(l.through); through != math.MaxInt64 && through-l.horizon > l.settled+leastHorizon/4 {
		l.settled = through - l.horizon
		l.settle(l.settled)
	}
	return nil
}

func (l *messages) sinceStart(task int, t int64) int64 {
	if l.start.Common == nil {
		return t - l.start.Clocks[task]
	}
	return l.start.Common(task, t) - l.start.Common(0, l.start.Clocks[0])
}

func (m *message) moments() (offered, sent, delivered moment) {
	return m.stamps[pb.TdmaPoint_TDMA_POINT_OFFERED], m.stamps[pb.TdmaPoint_TDMA_POINT_SENT], m.stamps[pb.TdmaPoint_TDMA_POINT_DELIVERED]
}

// left is when a message left its send buffer, or was refused. One that still waits has not.
func (m *message) left() int64 {
	offered, sent, delivered := m.moments()
	switch {
	case sent.known:
		return sent.at
	case delivered.known:
		return delivered.at
	case m.flags&stamp.Failed != 0:
		return offered.at
	}
	return math.MaxInt64
}

// settle stores the messages that left up to an instant.
func (l *messages) settle(until int64) {
	var done []*message
	for key, m := range l.open {
		if m.left() <= until {
			done = append(done, m)
			delete(l.open, key)
		}
	}
	slices.SortFunc(done, func(a, b *message) int { return cmp.Or(cmp.Compare(a.left(), b.left()), cmp.Compare(a.key, b.key)) })
	for _, m := range done {
		l.add(m)
	}
}

func (l *messages) add(m *message) {
	offered, sent, delivered := m.moments()
	if !offered.known && !l.unsure { // it came after it had been counted as lost
		return
	}
	var flags runfolder.Flags
	if m.flags&stamp.Stalled != 0 {
		flags = runfolder.Stalled
	}
	wait, delay := runfolder.Sample{Value: sent.at - offered.at, Flags: flags}, runfolder.Sample{Value: delivered.at - offered.at, Flags: flags}
	switch {
	case !offered.known || !sent.known || !delivered.known && l.unsure:
		wait.Flags, delay.Flags = runfolder.Dropped, runfolder.Dropped
	case !delivered.known:
		delay.Flags = runfolder.Lost
	case sent.at < int64(l.measurement.Duration):
		l.delivered++
	}
	at := l.start.At + max(offered.at, sent.at)
	if l.start.Common != nil {
		l.measurement.table.Add(at, delay, wait)
		return
	}
	if delay.Flags == runfolder.Lost { // the only series has to show it
		wait.Flags = delay.Flags
	}
	l.measurement.table.Add(at, wait)
}

// finish stores the rest. In a round that was cut short, those on their way are not lost.
func (l *messages) finish(whole bool) {
	l.unsure = l.unsure || !whole
	l.settle(math.MaxInt64)
	if !whole {
		return
	}
	value, note := new(float64(8*l.delivered*int64(l.measurement.Size))/l.measurement.Duration.Seconds()), "the frames that all nodes delivered, without preambles and gaps"
	if l.unsure {
		value, note = nil, "records were dropped"
	}
	l.store(figureThroughput, pb.Unit_UNIT_BITS_PER_SECOND, value, note)
}
