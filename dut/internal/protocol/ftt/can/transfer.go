package can

import (
	"math"

	"github.com/hilbench/hilbench/dut/internal/role"
	schedule "github.com/hilbench/hilbench/internal/ftt"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// transfer brings a backup's schedule into line with the active master's. What it carries is the
// state of the database as an epoch began. An epoch is a plan, or without plans a fixed number of cycles.
type transfer struct {
	master *master
	epoch  int64
	server server

	// wrong says that a backup's schedule has differed since that instant on the node's clock. It is right again from cycle valid.
	wrong bool
	since int64
	valid int64
	// asking says that a query waits for the bus, and asked is the cycle in which it was made.
	asking bool
	asked  int64
	// static and dynamic collect the two parts.
	static, dynamic []byte
	streams         []schedule.Stream
	progress        []schedule.Progress
}

const unknown = math.MaxInt64

func (t *transfer) init(m *master) {
	n := m.node
	streams := len(n.Streams)
	*t = transfer{
		master: m, epoch: schedule.CANEpoch(m.width), static: make([]byte, 0, streams*staticBytes), dynamic: make([]byte, 0, streams*dynamicBytes),
		streams: make([]schedule.Stream, 0, streams), progress: make([]schedule.Progress, 0, streams),
		server: server{static: make([]byte, 0, streams*staticBytes), dynamic: make([]byte, 0, streams*dynamicBytes)},
	}
	if len(n.masters) > 1 {
		n.async.add(t, n.async.reaches[len(n.async.reaches)-1], n.frameTime(schedule.MaxCANData))
	}
}

func (t *transfer) ready() bool { return !t.wrong }

// step comes in each cycle, once its plan is built.
func (t *transfer) step() {
	m := t.master
	if m.cycle%t.epoch != 0 {
		return
	}
	t.server.snapshot(m.Table.Database)
	// The query or its answer can have been lost, or overtaken by a change.
	if t.wrong && t.valid == unknown && !t.asking && (m.cycle-t.asked > 2*t.epoch || m.decided >= t.asked-t.asked%t.epoch) {
		t.ask()
	}
}

func (t *transfer) ask() { t.asking, t.asked, t.valid = true, t.master.cycle, unknown }

// compare takes whether a trigger message was what this backup would have sent.
func (t *transfer) compare(same bool) {
	m, n := t.master, t.master.node
	switch now := n.Env.Now(); {
	case t.wrong && m.cycle < t.valid, !t.wrong && same:
	case same:
		t.wrong, n.Unwell = false, false
		n.Journal.Recovered(now)
		m.record(pb.FttCanPoint_FTT_CAN_POINT_SYNCHRONISED, m.cycle, n.Journal.NodeTime(now)-t.since)
	case t.wrong:
		t.ask()
	default:
		t.wrong, t.since, n.Unwell = true, n.Journal.NodeTime(now), true
		n.Journal.Alarm(pb.Alarm_ALARM_SCHEDULE_MISMATCH, int(n.Bus.GetStation()), now)
		t.ask()
	}
}

func (t *transfer) waiting(older int) (uint16, []byte, bool) {
	if !t.master.active {
		return identifier(kindLow, true, partQuery+t.master.number), nil, t.asking && older == 0
	}
	part, data, ok := t.server.frame(older)
	return identifier(kindLow, true, part), data, ok
}

func (t *transfer) gone(role.Sent) {
	if t.master.active {
		t.server.advance()
	} else {
		t.asking = false
	}
}

func (t *transfer) stopServing() { t.server.serving, t.server.again = false, false }

func (t *transfer) heard(part int, data []byte) {
	collect := func(into []byte) []byte { return append(into, data[:min(len(data), cap(into)-len(into))]...) }
	switch {
	case t.master.active:
		if part >= partQuery {
			t.server.queried()
		}
	case part == partStatic:
		t.static = collect(t.static)
	case part == partDynamic:
		t.dynamic = collect(t.dynamic)
	case part == partRefresh:
		t.dynamic = t.dynamic[:0]
	case part == partOK:
		if m := t.master; t.wrong && t.valid == unknown && m.decided < t.asked-t.asked%t.epoch && t.restore() {
			t.asking, t.valid = false, m.Table.Cycle()
		}
		t.static, t.dynamic = t.static[:0], t.dynamic[:0]
	}
}

// restore takes on the parts, and catches up with the cycles since. It reports whether they were whole.
func (t *transfer) restore() bool {
	m := t.master
	count := len(t.static) / staticBytes
	if len(t.static) != count*staticBytes || len(t.dynamic) != count*dynamicBytes {
		return false
	}
	// The database is two plans ahead of the bus.
	cycle, present := m.cycle-m.cycle%t.epoch+2*m.width, m.Table.Cycle()
	t.streams, t.progress = t.streams[:0], t.progress[:0]
	for place := range count {
		p, _ := parseProperties(t.static, t.dynamic, place)
		known := m.node.streams[p.id]
		if known == nil || known.Size != p.bytes {
			return false
		}
		s := schedule.Stream{ID: p.id, Bytes: p.bytes, Time: known.GetTimeNs(), Period: p.period, Deadline: p.deadline}
		released := cycle + p.next - p.period
		t.streams = append(t.streams, s)
		t.progress = append(t.progress, schedule.Progress{Next: cycle + p.next, Waiting: p.waiting, Released: released, Due: released + s.Due() - 1})
	}
	if !m.Table.Restore(cycle, t.streams, t.progress) {
		return false
	}
	for m.Table.Cycle() < present {
		m.Table.Next()
	}
	return true
}
