package schedule

import "github.com/hilbench/hilbench/internal/rip/wire"

const (
	// logged is how many frames can overtake one that is held up.
	logged = 256
	// Reach is how many messages a rollback can undo. A frame names the last one to keep in a byte.
	Reach = 127
)

// Entry is a frame that bears on the schedule.
type Entry struct {
	Slot int64
	From wire.Stream
	// Dummy is a real-time frame without a message.
	Dummy bool
	// Rollback is a flag, which undoes the messages after number Keep, modulo 256.
	Rollback bool
	Keep     uint8
	wire.Parameters
	// Own marks this node's message of that Sequence number, on the channel that has that Place in State.Sent.
	Own      bool
	Place    int
	Sequence uint16
}

// Replica is one node's copy of the schedule. It keeps a checkpoint after each frame. The states
// of the slots between frames follow from those, so they need none.
type Replica struct {
	State
	rules *Rules
	// log is a ring of the entries from oldest to before end, in order.
	log         [logged]checkpoint
	oldest, end int
	// before is the state ahead of the log, and archive the last one there with each number of messages.
	before  checkpoint
	archive [Reach + 1]State
}

type checkpoint struct {
	entry Entry
	after State
}

// NewReplica returns the schedule before slot 0.
func NewReplica(rules *Rules) *Replica {
	return &Replica{State: rules.first, rules: rules, before: checkpoint{Entry{Slot: -1}, rules.first}}
}

// Step opens the next slot.
func (r *Replica) Step() { r.step(r.rules) }

// Overtaken reports whether e is of a closed slot, or goes before an entry that has been applied.
func (r *Replica) Overtaken(e *Entry) bool {
	return e.Slot < r.Slot || !r.at(r.end-1).entry.precedes(e)
}

// Apply takes an entry that is not overtaken, and Checkpoint must follow. It reports false of a rollback that is out of reach.
func (r *Replica) Apply(e *Entry) bool { return r.applyAt(r.end, e) }

// DigestAfter returns the digest that a rollback to message number keep would leave.
func (r *Replica) DigestAfter(keep int64) uint64 {
	trial := r.State
	if kept := r.find(r.end, keep); kept != nil {
		trial.restore(r.rules, kept)
	}
	return trial.Digest()
}

// Checkpoint keeps the state that e has led to.
func (r *Replica) Checkpoint(e *Entry) {
	r.makeRoom()
	c := &r.log[r.end%logged]
	c.entry, c.after = *e, r.State
	r.end++
}

// Insert puts an overtaken entry in its place, and works out the schedule again from there.
// It reports false of one that it has had, or that is too old.
func (r *Replica) Insert(e *Entry) bool {
	r.makeRoom()
	place := r.end
	for place > r.oldest && e.precedes(&r.at(place-1).entry) {
		place--
	}
	if !r.at(place - 1).entry.precedes(e) {
		return false
	}
	for i := r.end; i > place; i-- {
		r.at(i).entry = r.at(i - 1).entry
	}
	r.at(place).entry = *e
	r.end++
	open := r.Slot
	r.State = r.at(place - 1).after
	for i := place; i < r.end; i++ {
		c := r.at(i)
		r.stepTo(c.entry.Slot)
		r.applyAt(i, &c.entry)
		c.after = r.State
	}
	r.stepTo(open)
	return true
}

// precedes orders entries by slot. Within one, flags come last, so that they undo what they have met there.
func (e *Entry) precedes(other *Entry) bool {
	switch {
	case e.Slot != other.Slot:
		return e.Slot < other.Slot
	case e.Rollback != other.Rollback:
		return other.Rollback
	}
	return e.From.Node < other.From.Node
}

func (r *Replica) stepTo(slot int64) {
	for r.Slot < slot {
		r.Step()
	}
}

func (r *Replica) at(i int) *checkpoint {
	if i < r.oldest {
		return &r.before
	}
	return &r.log[i%logged]
}

func (r *Replica) makeRoom() {
	if r.end-r.oldest == logged {
		r.before = *r.at(r.oldest)
		r.archive[r.before.after.Messages%int64(len(r.archive))] = r.before.after
		r.oldest++
	}
}

func (r *Replica) applyAt(place int, e *Entry) bool {
	if !e.Rollback {
		r.apply(r.rules, e)
		return true
	}
	kept := r.find(place, r.Messages-int64(uint8(r.Messages)-e.Keep))
	if kept != nil {
		r.restore(r.rules, kept)
	}
	return kept != nil
}

// find returns the last checkpoint before a place in the log with so many messages, or nil.
func (r *Replica) find(place int, messages int64) *State {
	switch {
	case messages < 0 || r.Messages-messages > Reach:
		return nil
	case messages == 0: // no message has confirmed a later one
		return &r.rules.first
	}
	for i := place - 1; i >= r.oldest; i-- {
		if c := &r.at(i).after; c.Messages == messages {
			return c
		}
	}
	if c := &r.archive[messages%int64(len(r.archive))]; c.Messages == messages {
		return c
	}
	return nil
}
