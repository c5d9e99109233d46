package schedule

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hilbench/hilbench/internal/rip"
	"github.com/hilbench/hilbench/internal/rip/wire"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

func newReplica(t *testing.T, s *pb.RipSchedule) *Replica {
	s.Nodes, s.SlotNs, s.SilenceNs, s.Cycle = 4, millisecond, millisecond/2, []uint32{1, 2, 3, 4}
	rules, err := NewRules(s)
	if err != nil {
		t.Fatal(err)
	}
	return NewReplica(rules)
}

func (r *Replica) hear(e Entry) {
	if r.stepTo(e.Slot); r.Overtaken(&e) {
		r.Insert(&e)
		return
	}
	r.Apply(&e)
	r.Checkpoint(&e)
}

// turns returns the real-time owner of each of the next slots, or 0. Each sends a message without parameters.
func (r *Replica) turns(slots int) (owners []uint8) {
	for range slots {
		if r.Step(); r.Turn.RealTime() {
			owners = append(owners, r.Turn.Node)
			r.hear(Entry{Slot: r.Slot, From: r.Turn.Stream})
		} else {
			owners = append(owners, 0)
		}
	}
	return owners
}

func TestURTServesTheEarliestDeadlineOfTheEligible(t *testing.T) {
	r := newReplica(t, &pb.RipSchedule{Requests: []*pb.RipRequest{
		{Node: 1, Channel: 1, EligibleMs: 5, DeadlineMs: 6}, // it does not block the others
		{Node: 4, Channel: 1, EligibleMs: 1, DeadlineMs: 9},
		{Node: 2, Channel: 1, EligibleMs: 2, DeadlineMs: 9},
		{Node: 3, Channel: 1, EligibleMs: 1, DeadlineMs: 9},
	}})
	if got := r.turns(7); !slices.Equal(got, []uint8{0, 3, 4, 2, 0, 1, 0}) {
		t.Errorf("the slots went to %v", got)
	}
}

func TestTheHeapSorts(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		h, want := heap{byDeadline: true}, []int64{}
		for range 100 {
			if h.n == rip.MaxRequests || h.n > 0 && random.IntN(3) == 0 {
				i := slices.Index(want, h.remove(random.IntN(h.n)).deadline)
				want = slices.Delete(want, i, i+1)
			} else {
				want = append(want, random.Int64N(50))
				h.push(request{deadline: want[len(want)-1]})
			}
			if h.n > 0 && h.entries[0].deadline != slices.Min(want) {
				t.Fatalf("the head is %d of %v", h.entries[0].deadline, want)
			}
		}
	}
}

func TestDARTFreesFirstAndTakesTheSmallestObjectThatFits(t *testing.T) {
	r := newReplica(t, &pb.RipSchedule{ObjectCycle: 5, Objects: []*pb.RipObject{ // Turan 2011, section 7.3
		{Slots: []uint32{0, 3}, Node: 1, Channel: 1}, {Slots: []uint32{1, 4}}, {Slots: []uint32{2}},
	}})
	if got := r.turns(5); !slices.Equal(got, []uint8{1, 0, 0, 1, 0}) {
		t.Errorf("at first the slots went to %v", got)
	}
	e := Entry{Slot: 4, From: wire.Stream{Node: 1, Channel: 1}}
	e.Frees.Add(e.From)
	for node, slots := range []uint8{3, 1, 2, 1} {
		e.Claims.Add(wire.Claim{Stream: wire.Stream{Node: uint8(node + 1), Channel: 1}, Slots: slots})
	}
	r.hear(e)
	if got := r.turns(5); !slices.Equal(got, []uint8{3, 4, 2, 3, 4}) || r.Unplaced != 1 {
		t.Errorf("then the slots went to %v, with %d claims unplaced", got, r.Unplaced)
	}
}

func TestTheOrderOfArrivalDoesNotMatter(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 20 {
		first := []*pb.RipRequest{{Node: 1, Channel: 1, EligibleMs: 2, DeadlineMs: 9}, {Node: 2, Channel: 1, EligibleMs: 3, DeadlineMs: 4}}
		timely, late := newReplica(t, &pb.RipSchedule{Requests: first}), newReplica(t, &pb.RipSchedule{Requests: first})
		var entries []Entry
		for len(entries) < 3*logged {
			if timely.Step(); !timely.Turn.RealTime() {
				continue
			}
			e := Entry{Slot: timely.Slot, From: timely.Turn.Stream, Dummy: random.IntN(3) == 0}
			if e.Rollback, e.Keep = random.IntN(20) == 0, uint8(max(timely.Messages-random.Int64N(4), 0)); !e.Dummy {
				e.Requests.Add(wire.Request{Stream: wire.Stream{Node: uint8(1 + random.IntN(4)), Channel: 1}, Eligible: uint8(random.IntN(6)), Deadline: 9})
			}
			timely.hear(e)
			entries = append(entries, e)
		}
		for part := range slices.Chunk(entries, 10) {
			for _, i := range random.Perm(len(part)) {
				late.hear(part[i])
				late.hear(part[i])
			}
		}
		if late.Digest() != timely.Digest() || late.Messages != timely.Messages || late.Messages == 0 {
			t.Fatalf("the replicas differ, after %d and %d messages", timely.Messages, late.Messages)
		}
	}
}

func TestARollbackReachesBeyondALogOfDummies(t *testing.T) {
	r := newReplica(t, &pb.RipSchedule{Requests: []*pb.RipRequest{{Node: 1, Channel: 1, DeadlineMs: 9}}})
	for message := range uint8(3) {
		r.Step()
		e := Entry{Slot: r.Slot, From: r.Turn.Stream}
		e.Requests.Add(wire.Request{Stream: wire.Stream{Node: message + 2, Channel: 1}, Eligible: 1, Deadline: 9})
		r.hear(e)
	}
	for range 2 * logged {
		r.Step()
		r.hear(Entry{Slot: r.Slot, From: r.Turn.Stream, Dummy: true})
	}
	r.hear(Entry{Slot: r.Slot, Rollback: true, Keep: 1})
	if r.Step(); r.Messages != 1 || r.Turn.Node != 2 || r.Turn.Deadline != (r.Slot+8)*millisecond {
		t.Errorf("after %d messages, slot %d is %+v", r.Messages, r.Slot, r.Turn)
	}
}
