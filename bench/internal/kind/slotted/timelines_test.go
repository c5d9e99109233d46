package slotted

import (
	"slices"
	"testing"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

func TestASilentNodesSlotsAreDrawnSo(t *testing.T) {
	var drawn timelines
	drawn.start([]string{"a", "b"}, true)
	var silenced []int64
	for at := range int64(12) {
		switch at {
		case 2:
			drawn.struck(event{at: at, task: 0}, Fault{Do: "silence", For: 4})
			drawn.struck(event{at: at, task: 1}, Fault{Do: "drop"})
		case 8:
			drawn.struck(event{at: at, task: 1}, Fault{Do: "silence"})
		}
		slot := &pb.Slot{Use: pb.SlotUse_SLOT_USE_REAL_TIME}
		if drawn.slot(event{at: at, task: int(at % 2)}, slot); slot.GetUse() == pb.SlotUse_SLOT_USE_SILENCED {
			silenced = append(silenced, at)
		}
	}
	if want := []int64{2, 4, 9, 11}; !slices.Equal(silenced, want) {
		t.Errorf("the slots at %v are silenced, want %v", silenced, want)
	}
}
