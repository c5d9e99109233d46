package chart

import (
	"cmp"
	"slices"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// How many Lanes a shelf and a report hold.
const (
	maxShelved = 24
	maxInAll   = 72
)

// Shelf is a step's Lanes of one sort.
type Shelf struct {
	Kept []*Lanes
	// Undrawn counts those for which there was no room.
	Undrawn int
}

// shelves shares a report's room for Lanes evenly among the steps, as the log is read.
type shelves struct {
	steps map[string]*Step
	// filled holds the shelves that are not empty, and kept is how much is on them.
	filled []*Shelf
	kept   int
}

func newShelves(steps []*Step) *shelves {
	s := &shelves{steps: map[string]*Step{}}
	for _, step := range steps {
		s.steps[step.Name] = step
	}
	return s
}

func (s *shelves) take(entry *pb.Entry) error {
	if t := entry.GetSlotTimeline(); t != nil && s.steps[t.GetStep()] != nil {
		s.put(&s.steps[t.GetStep()].Slots, ofSlots(t))
	}
	if o := entry.GetOccupancy(); o != nil && s.steps[o.GetStep()] != nil {
		s.put(&s.steps[o.GetStep()].Holds, ofHolds(o))
	}
	return nil
}

func (s *shelves) put(shelf *Shelf, l *Lanes) {
	if len(l.Bars) == 0 {
		return
	}
	if len(shelf.Kept) == 0 {
		s.filled = slices.Insert(s.filled, 0, shelf) // Of equally full ones, the latest gives way.
	}
	shelf.Kept, s.kept = append(shelf.Kept, l), s.kept+1
	fullest := slices.MaxFunc(s.filled, func(a, b *Shelf) int { return cmp.Compare(len(a.Kept), len(b.Kept)) })
	if s.kept > maxInAll || len(fullest.Kept) > maxShelved {
		fullest.drop()
		s.filled, s.kept = slices.DeleteFunc(s.filled, func(shelf *Shelf) bool { return len(shelf.Kept) == 0 }), s.kept-1
	}
}

// drop takes away the last in which nothing went wrong, or else the last. The first stays while it can.
func (s *Shelf) drop() {
	at := len(s.Kept) - 1
	for i, l := range s.Kept {
		if i > 0 && !l.Eventful() {
			at = i
		}
	}
	s.Kept, s.Undrawn = slices.Delete(s.Kept, at, at+1), s.Undrawn+1
}
