package chart

import (
	"cmp"
	"slices"
	"strings"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/internal/summary"
	"github.com/hilbench/hilbench/reports/internal/table"
)

// These bound one Lanes, whatever the log holds.
const (
	maxLanes    = 32
	maxBars     = 200
	maxMarks    = 100
	maxWordsLen = 80
)

// Lanes is a stretch of time with a lane for each sender: a protocol's slots, or who held a medium.
// Its times are in ns since the round's start.
type Lanes struct {
	Slots  bool           `json:"slots"`
	Labels summary.Labels `json:"-"`
	// Title says which stretch it is.
	Title string   `json:"-"`
	Names []string `json:"names"`
	Bars  []Bar    `json:"bars"`
	Marks []Mark   `json:"marks"`
	// Undrawn counts the bars and marks that are past the bounds, or make no sense.
	Undrawn int `json:"-"`
}

// Bar is a slot, or a hold of the medium. There are many, so its keys are short.
type Bar struct {
	Lane   int    `json:"l"`
	From   int64  `json:"t"`
	Length int64  `json:"d"`
	Use    Use    `json:"u"`
	Number uint64 `json:"n,omitempty"`
	// EdgeError is the time from a slot's start to the send call, or nil.
	EdgeError *int64 `json:"e,omitempty"`
}

// Use is what filled a Bar.
type Use string

// The uses that are not named by their stored value alone.
const (
	Missed    Use = "missed"
	Frame     Use = "frame"
	Collision Use = "collision"
)

// Mark is something that happened in a lane.
type Mark struct {
	Lane int    `json:"l"`
	At   int64  `json:"t"`
	Kind string `json:"k"`
	Text string `json:"text"`
}

// unknown is a use or a kind of mark that a later version added.
const unknown = "unknown"

func useOf(use pb.SlotUse) Use {
	return cmp.Or(map[pb.SlotUse]Use{
		pb.SlotUse_SLOT_USE_UNSPECIFIED: "unused", pb.SlotUse_SLOT_USE_REAL_TIME: "realtime", pb.SlotUse_SLOT_USE_OTHER_TRAFFIC: "other",
		pb.SlotUse_SLOT_USE_SYNC: "sync", pb.SlotUse_SLOT_USE_DUMMY: "dummy", pb.SlotUse_SLOT_USE_MISSED_BY_HOST: Missed,
		pb.SlotUse_SLOT_USE_SILENCED: "silenced",
	}[use], unknown)
}

func kindOf(kind pb.MarkKind) string {
	return cmp.Or(map[pb.MarkKind]string{
		pb.MarkKind_MARK_KIND_FAULT: "fault", pb.MarkKind_MARK_KIND_ALARM: "alarm",
		pb.MarkKind_MARK_KIND_RECOVERED: "recovery", pb.MarkKind_MARK_KIND_DEADLINE_MISS: "deadline",
	}[kind], unknown)
}

func ofSlots(t *pb.SlotTimeline) *Lanes {
	l := newLanes(t.GetLabels(), t.GetRows())
	l.Slots, l.Title = true, clipped(t.GetTitle())
	for _, s := range t.GetSlots() {
		l.add(s.GetRow(), Bar{From: s.GetFromNs(), Length: s.GetLengthNs(), Use: useOf(s.GetUse()), Number: s.GetNumber(), EdgeError: s.EdgeErrorNs})
	}
	for _, m := range t.GetMarks() {
		if m.GetRow() >= uint32(len(l.Names)) || len(l.Marks) == maxMarks {
			l.Undrawn++
			continue
		}
		l.Marks = append(l.Marks, Mark{int(m.GetRow()), m.GetAtNs(), kindOf(m.GetKind()), clipped(m.GetText())})
	}
	return l
}

// ofHolds puts the senders in the order of their names, which is the same in every case of a sweep.
func ofHolds(o *pb.Occupancy) *Lanes {
	l := newLanes(o.GetLabels(), o.GetRows())
	for _, h := range o.GetHolds() {
		use := Frame
		if h.GetCollided() {
			use = Collision
		}
		l.add(h.GetRow(), Bar{From: h.GetFromNs(), Length: h.GetLengthNs(), Use: use})
	}
	stored := slices.Clone(l.Names)
	slices.Sort(l.Names)
	for i, bar := range l.Bars {
		l.Bars[i].Lane = slices.Index(l.Names, stored[bar.Lane])
	}
	return l
}

func newLanes(labels []*pb.Label, rows []string) *Lanes {
	l := &Lanes{Labels: summary.Labels{}, Marks: []Mark{}}
	for _, label := range labels {
		l.Labels[label.GetKey()] = label.GetValue()
	}
	for _, name := range rows[:min(len(rows), maxLanes)] {
		l.Names = append(l.Names, clipped(name))
	}
	return l
}

func (l *Lanes) add(row uint32, bar Bar) {
	if row >= uint32(len(l.Names)) || bar.Length < 0 || len(l.Bars) == maxBars {
		l.Undrawn++
		return
	}
	bar.Lane = int(row)
	l.Bars = append(l.Bars, bar)
}

// Eventful reports whether something went wrong in the stretch.
func (l *Lanes) Eventful() bool {
	return len(l.Marks) > 0 || slices.ContainsFunc(l.Bars, func(b Bar) bool { return b.Use == Missed || b.Use == Collision })
}

func clipped(text string) string {
	if len(text) > maxWordsLen {
		text = strings.ToValidUTF8(text[:maxWordsLen], "") + "…"
	}
	return table.Printable(text)
}
