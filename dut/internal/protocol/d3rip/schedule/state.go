package schedule

import (
	"github.com/hilbench/hilbench/internal/rip"
	"github.com/hilbench/hilbench/internal/rip/wire"
)

// Turn says whose a slot is.
type Turn struct {
	// Stream has node 0 in an idle slot, and channel 0 in one that is not real-time.
	wire.Stream
	// Request and Deadline, in ns since the first slot's start, are set under URT.
	Request  wire.Request
	Deadline int64
}

// RealTime reports whether the coordination layer has the slot.
func (t Turn) RealTime() bool { return t.Channel != 0 }

// State is a schedule during one slot. Assignment copies all of it.
type State struct {
	Slot int64
	Turn Turn
	// Messages counts those sent so far, without dummies.
	Messages int64
	// Longest is the most requests that have waited at once. Unplaced counts those that found no room or no object.
	Longest, Unplaced int
	// Sent holds the sequence number of the last message on each of this node's own channels.
	Sent [rip.MaxChannels]uint16

	count int // the interface layer's
	urt
	dart
}

// step opens the next slot. This is the interface layer: RAIL asks the coordination layer about
// the slots that are set aside for it, and TSIL about every one.
func (s *State) step(r *Rules) {
	if r.rail || !s.Turn.RealTime() {
		s.count = (s.count + 1) % len(r.cycle)
	}
	s.Slot++
	s.Turn = Turn{Stream: wire.Stream{Node: r.cycle[s.count]}}
	switch {
	case r.rail && s.Turn.Node != 0:
	case r.DART():
		if user := s.nextUser(r); user.Node != 0 {
			s.Turn.Stream = user
		}
	default:
		if head := s.mostUrgent(s.Slot*r.Slot - r.askedBefore); head != nil {
			s.Turn = Turn{head.Stream, head.Request, head.deadline}
		}
	}
}

// apply takes a real-time frame of the open slot.
func (s *State) apply(r *Rules, e *Entry) {
	if !e.Dummy {
		if s.Messages++; e.Own {
			s.Sent[e.Place] = e.Sequence
		}
	}
	if r.DART() {
		s.reallocate(r, &e.Parameters)
		return
	}
	heard := s.Slot*r.Slot + r.heardAfter
	if served, ok := s.take(e.From); ok && e.Dummy {
		s.insert(served, heard)
	}
	for _, request := range e.Requests.All() {
		if r.has(request.Stream) {
			s.insert(request, heard)
		}
	}
}

func (r *Rules) has(s wire.Stream) bool { return s.Node >= 1 && s.Node <= r.Nodes && s.Channel != 0 }

// restore goes back to a checkpoint, as if that had been taken in the open slot. The counter follows
// the slot's number instead: otherwise one rollback after another could keep a node from its turn.
func (s *State) restore(r *Rules, checkpoint *State) {
	slot, longest := s.Slot, s.Longest
	*s = *checkpoint
	s.shift((slot - s.Slot) * r.Slot)
	s.Slot, s.Longest = slot, max(longest, s.Longest)
	s.count, s.Turn = int(slot%int64(len(r.cycle))), Turn{}
}

// Digest is equal for equal schedules.
func (s *State) Digest() uint64 {
	sum := mix(mix(uint64(s.Messages)) ^ uint64(s.count)<<16 ^ uint64(uint16(s.objectCount)))
	for _, h := range [...]*heap{&s.waiting, &s.ready} {
		for i := range h.n {
			e := &h.entries[i]
			sum += mix(mix(mix(uint64(e.eligible))^uint64(e.deadline)) ^ uint64(e.Node)<<24 ^ uint64(e.Channel)<<16 ^ uint64(e.Eligible)<<8 ^ uint64(e.Deadline))
		}
	}
	for _, user := range &s.users {
		sum = sum*65599 + uint64(user.Node)<<8 + uint64(user.Channel)
	}
	return mix(sum)
}

// mix spreads each bit over the word, as SplitMix64 does.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// CorruptCounter moves the interface layer's counter on by one.
func (s *State) CorruptCounter(r *Rules) { s.count = (s.count + 1) % len(r.cycle) }

// CorruptRequest makes the next request eligible 3 ms sooner, or later where it cannot be. Under DART it gives
// the first object in use to the next node.
func (s *State) CorruptRequest(r *Rules) {
	for i := range s.users {
		if user := &s.users[i]; user.Node != 0 {
			user.Node = user.Node%r.Nodes + 1
			return
		}
	}
	from := &s.ready
	if from.n == 0 {
		from = &s.waiting
	}
	if from.n > 0 {
		e := from.remove(0)
		wrong := Misread(e.Request)
		s.waiting.push(request{wrong, e.eligible + (int64(wrong.Eligible)-int64(e.Eligible))*millisecond, e.deadline, e.order})
	}
}

// Misread returns a request with the wrong eligibility time, as in Sezer's faults.
func Misread(r wire.Request) wire.Request {
	if r.Eligible >= 3 {
		r.Eligible -= 3
	} else {
		r.Eligible += 3
	}
	return r
}
