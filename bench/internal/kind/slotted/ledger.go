package slotted

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// ledger makes results of one round's events.
type ledger struct {
	*watched
	session *kind.Session
	part    kind.Part
	nodes   []string // of each task
	start   rig.Start
	// end is how far the round has got. Once a node has left, nothing counts.
	end    int64
	left   bool
	leftAt int64

	slots, hostMisses, deadlineMisses int
	alarms                            map[pb.Alarm]*alarmCount
	episodes                          episodes
	timelines                         timelines
}

type alarmCount struct {
	count int
	// by and about hold the nodes that raised it, and those that it named.
	by, about map[string]bool
}

func newLedger(w *watched, s *kind.Session, part kind.Part, round rig.Round) *ledger {
	l := &ledger{watched: w, session: s, part: part, episodes: newEpisodes(int64(w.protocol.Lag)), alarms: map[pb.Alarm]*alarmCount{}}
	for _, task := range round.Tasks {
		l.nodes = append(l.nodes, task.Node)
	}
	l.timelines.start(l.nodes, part.Repeat == 0 && w.protocol.Slots)
	return l
}

// trueEdges says that slots are held against the master's clock rather than their owners'.
func (l *ledger) trueEdges() bool { return l.protocol.TrueEdges && l.start.Common != nil }

func (l *ledger) begin(start rig.Start) {
	if l.start = start; !l.protocol.Slots {
		return
	}
	if l.edges == nil {
		by := "as its owner reckons it, so without the error of the owner's clock"
		if l.trueEdges() {
			by = "by the master's clock"
		}
		l.edges = l.session.Folder.NewTable(l.session.Series(MetricEdgeError, kind.MethodSameClock,
			"from a slot's start, "+by+", to the send call, or to a wake-up too late for one"))
	}
	l.edges.Begin(l.part.Repeat, l.part.Round)
}

func (l *ledger) add(e event, edges map[uint64]int64) {
	if l.left {
		return
	}
	switch e.point {
	case pb.JournalPoint_JOURNAL_POINT_SLOT_USED:
		l.slot(e, edges)
	case pb.JournalPoint_JOURNAL_POINT_ALARM:
		l.episodes.alarm(e)
		l.timelines.mark(e, pb.MarkKind_MARK_KIND_ALARM, l.countAlarm(e), "")
	case pb.JournalPoint_JOURNAL_POINT_RECOVERED:
		l.episodes.recovered(e)
		l.timelines.mark(e, pb.MarkKind_MARK_KIND_RECOVERED, "recovered", "")
	case pb.JournalPoint_JOURNAL_POINT_DEADLINE_MISS:
		l.deadlineMisses++
		l.timelines.mark(e, pb.MarkKind_MARK_KIND_DEADLINE_MISS, fmt.Sprintf("stream %d missed its deadline", e.seq), "around the first deadline miss")
	case pb.JournalPoint_JOURNAL_POINT_FAULT:
		if e.seq < uint64(len(l.faults)) && l.episodes.strike(e, l.faults[e.seq]) {
			name := "fault " + l.faults[e.seq].name(int(e.seq))
			l.timelines.struck(e, l.faults[e.seq])
			l.timelines.mark(e, pb.MarkKind_MARK_KIND_FAULT, name, "around "+name)
		}
	case pb.JournalPoint_JOURNAL_POINT_LEAVING:
		l.left, l.leftAt = true, e.at
	default:
	}
}

func (l *ledger) slot(e event, edges map[uint64]int64) {
	slot := &pb.Slot{Number: e.seq >> 4, FromNs: e.begins, LengthNs: max(0, e.ends-e.begins), Use: pb.SlotUse(e.seq & 15)}
	var sample runfolder.Sample
	if edge, known := edges[slot.GetNumber()]; known && l.trueEdges() {
		slot.FromNs = edge
	} else if l.trueEdges() {
		sample.Flags = runfolder.MissingStamp
	}
	if sample.Value = e.at - slot.GetFromNs(); e.flags&stamp.Stalled != 0 {
		sample.Flags |= runfolder.Stalled
	}
	if l.slots++; slot.GetUse() != pb.SlotUse_SLOT_USE_UNSPECIFIED && l.edges != nil {
		l.edges.Add(l.start.At+e.at, sample)
		if sample.Flags.HasValue() {
			slot.EdgeErrorNs = &sample.Value
		}
	}
	// A frame for which the host had no room did not go either.
	if e.flags&stamp.Failed != 0 {
		slot.Use = pb.SlotUse_SLOT_USE_MISSED_BY_HOST
	}
	if slot.GetUse() == pb.SlotUse_SLOT_USE_MISSED_BY_HOST {
		l.hostMisses++
		l.timelines.open("around the first slot that a host missed")
	}
	l.timelines.slot(e, slot)
}

// countAlarm returns the alarm in words.
func (l *ledger) countAlarm(e event) string {
	alarm := alarmOf(e)
	if l.alarms[alarm] == nil {
		l.alarms[alarm] = &alarmCount{by: map[string]bool{}, about: map[string]bool{}}
	}
	c, text := l.alarms[alarm], strings.ReplaceAll(alarmName(alarm), "_", " ")
	c.count, c.by[l.nodes[e.task]] = c.count+1, true
	if station := e.seq >> 8; station > 0 && station <= uint64(len(l.nodes)) {
		c.about[l.nodes[station-1]] = true
		text += ": " + l.nodes[station-1]
	}
	return text
}

func (l *ledger) conclude() {
	if l.left {
		l.end = l.leftAt
	}
	if l.protocol.Slots {
		note := ""
		if l.hostMisses > 0 || l.slots == 0 {
			note = fmt.Sprintf("of %d slots", l.slots)
		}
		l.count(FigureHostMisses, l.hostMisses, note)
	}
	if l.protocol.Deadlines {
		l.count(FigureDeadlineMisses, l.deadlineMisses, "")
	}
	doubtful := slices.Concat(l.storeAlarms(), l.protocol.Spoils, []string{FigureDeadlineMisses, FigureDetect, FigureRecover})
	if l.hostMisses > 0 {
		l.session.WarnOfCase(pb.Effect_EFFECT_UNSPECIFIED, doubtful, "a node's host woke it too late for %d of %d slots; what followed from that is the host's doing, not the network's or the protocol's (longer slots help)", l.hostMisses, l.slots)
	}
	l.storeEpisodes()
	for _, timeline := range l.timelines.drawn {
		if timeline.Step, timeline.Labels = l.session.Step, l.session.Labels; len(timeline.GetSlots()) > 0 {
			l.session.Folder.SlotTimeline(timeline)
		}
	}
}

// storeAlarms returns the names of the figures.
func (l *ledger) storeAlarms() (names []string) {
	list := func(nodes map[string]bool) string { return strings.Join(slices.Sorted(maps.Keys(nodes)), ", ") }
	alarms := slices.AppendSeq(slices.Clone(l.protocol.Alarms), maps.Keys(l.alarms))
	slices.Sort(alarms)
	total := 0
	for _, alarm := range slices.Compact(alarms) {
		count, note := 0, ""
		if c := l.alarms[alarm]; c != nil {
			if count, note = c.count, "raised by "+list(c.by); len(c.about) > 0 {
				note += ", about " + list(c.about)
			}
		}
		total, names = total+count, append(names, alarmFigure(alarm))
		l.count(alarmFigure(alarm), count, note)
	}
	if len(names) > 0 {
		l.count(FigureAlarms, total, "")
	}
	return append(names, FigureAlarms)
}

func (l *ledger) count(name string, n int, note string) {
	l.store(&pb.Figure{Name: name, Value: new(float64(n)), Note: note})
}

func (l *ledger) store(f *pb.Figure) {
	f.Step, f.Labels, f.Repeat = l.session.Step, slices.Concat(l.session.Labels, f.GetLabels()), uint32(l.part.Repeat)
	l.session.Folder.Figure(f)
}
