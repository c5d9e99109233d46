package slotted

import (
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
}

// start draws nothing unless wanted.
func (t *timelines) start(nodes []string, wanted bool) {
	for _, node := range nodes {
		if !slices.Contains(t.rows, node) {
			t.rows = append(t.rows, node)
		}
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

func (t *timelines) slot(task int, slot *pb.Slot) {
	slot.Row = t.rowOf[task]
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
