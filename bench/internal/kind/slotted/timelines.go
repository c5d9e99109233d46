package slotted

import (
	"math"
	"slices"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// What is kept of a round for drawing.
const (
	maxTimelines  = 6
	timelineSlots = 80
	timelineMarks = 100
	// slotsBefore precede the event that a timeline is around.
	slotsBefore = 20
)

// timelines keeps the stretches of a round that are worth a look.
type timelines struct {
	rows  []string
	rowOf []uint32 // by task
	drawn []*pb.SlotTimeline
	// titles are those that have been opened, or shown within another.
	titles map[string]bool
	recent []*pb.Slot
	// silentUntil is by task.
	silentUntil []int64
}

// start draws nothing unless wanted.
func (t *timelines) start(nodes []string, wanted bool) {
	for _, node := range nodes {
		if !slices.Contains(t.rows, node) {
			t.rows = append(t.rows, node)
		}
		t.silentUntil = append(t.silentUntil, math.MinInt64)
		t.rowOf = append(t.rowOf, uint32(slices.Index(t.rows, node)))
	}
	if wanted {
		t.titles = map[string]bool{}
		t.open("from the start")
	}
}

// filling returns the timeline that has room, or nil.
func (t *timelines) filling() *pb.SlotTimeline {
	if n := len(t.drawn); n > 0 && len(t.drawn[n-1].GetSlots()) < timelineSlots {
		return t.drawn[n-1]
	}
	return nil
}

// open begins a timeline around the present, unless the one in hand will show enough of it.
func (t *timelines) open(title string) {
	if t.titles == nil || t.titles[title] || title == "" || len(t.drawn) == maxTimelines {
		return
	}
	t.titles[title] = true
	if filling := t.filling(); filling == nil || len(filling.GetSlots()) > timelineSlots/2 {
		t.drawn = append(t.drawn, &pb.SlotTimeline{Title: title, Rows: t.rows, Slots: slices.Clone(t.recent)})
	}
}

// struck notes a silence, of which the protocol's own journal knows nothing.
func (t *timelines) struck(e event, f Fault) {
	if f.kind() != pb.FaultKind_FAULT_KIND_SILENCE {
		return
	}
	until := e.at + int64(f.For)
	if until <= e.at {
		until = math.MaxInt64
	}
	t.silentUntil[e.task] = max(t.silentUntil[e.task], until)
}

func (t *timelines) slot(e event, slot *pb.Slot) {
	slot.Row = t.rowOf[e.task]
	if use := slot.GetUse(); e.at < t.silentUntil[e.task] && use != pb.SlotUse_SLOT_USE_UNSPECIFIED && use != pb.SlotUse_SLOT_USE_MISSED_BY_HOST {
		slot.Use = pb.SlotUse_SLOT_USE_SILENCED
	}
	if len(t.recent) == slotsBefore {
		t.recent = slices.Delete(t.recent, 0, 1)
	}
	t.recent = append(t.recent, slot)
	if filling := t.filling(); filling != nil {
		filling.Slots = append(filling.Slots, slot)
	}
}

// mark opens a timeline of that title, if there is one.
func (t *timelines) mark(e event, kind pb.MarkKind, text, title string) {
	t.open(title)
	if filling := t.filling(); filling != nil && len(filling.GetMarks()) < timelineMarks {
		filling.Marks = append(filling.Marks, &pb.SlotMark{Row: t.rowOf[e.task], AtNs: e.at, Kind: kind, Text: text})
	}
}
