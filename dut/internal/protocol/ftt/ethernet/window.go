package ethernet

import (
	"github.com/hilbench/hilbench/dut/internal/protocol/ftt"
	"github.com/hilbench/hilbench/dut/internal/protocol/journal"
	"github.com/hilbench/hilbench/dut/internal/role"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// window is the synchronous window of the cycle in hand.
type window struct {
	node *Node
	// own holds the station's slots. Those before next have been sent or let pass, and those before settled are beyond taking back.
	own           []slot
	next, settled int
	// named holds all the slots, and at has the place in it of each stream's, or -1.
	named []slot
	at    []int
	// corrupt is a fault that has yet to show.
	corrupt bool
}

type slot struct {
	journal.Slot
	message *ftt.Message
	// gone says that its frame was sent, or heard.
	gone bool
}

func newWindow(n *Node) window {
	w := window{node: n, own: make([]slot, 0, len(n.Streams)), named: make([]slot, 0, len(n.Streams)), at: make([]int, len(n.Streams))}
	for i := range w.at {
		w.at[i] = -1
	}
	return w
}

// open lays the slots out from an instant. It returns their end, and the event that is polled, or nil.
func (w *window) open(opens int64, entries []byte) (ends int64, polled *ftt.Message) {
	n := w.node
	for ends = opens; len(entries) > 0; {
		var e entry
		if e, entries = cutEntry(entries); e.id&pollBit != 0 {
			polled = n.events[e.id&^pollBit]
			continue
		}
		m, length := n.streams[e.id], int64(e.units)*n.config.GetUnitNs()
		s := slot{Slot: n.Slot(n.Cycle(), m, ends, ends+length), message: m}
		w.at[m.Place], w.named = len(w.named), append(w.named, s)
		if m.Produced && w.corrupt && ends > opens {
			s.Begins, s.Ends, w.corrupt = opens, opens+length, false
		}
		if ends += length; m.Produced {
			w.own = append(w.own, s)
			n.Answer(m)
		}
	}
	if len(w.own) > 0 {
		n.Env.SetTimer(slotTimer, w.own[0].Begins)
	}
	return ends, polled
}

// send starts the next frame, if that can still end within its slot.
func (w *window) send() {
	n, s := w.node, &w.own[w.next]
	if now := n.Env.Now(); w.tooLate(s, now) {
		w.letPass(s, now)
	} else {
		data, validity := n.Value(s.message)
		use := pb.SlotUse_SLOT_USE_REAL_TIME
		if validity <= 0 {
			use = pb.SlotUse_SLOT_USE_DUMMY
		}
		sent := n.send(synchronous, s.message, validity, data, s.Number)
		n.Used(s.Slot, use, sent)
		if s.gone = sent.OK; !sent.OK {
			n.Abort(s.message, n.Cycle(), true)
		}
	}
	if w.next++; w.next < len(w.own) {
		n.Env.SetTimer(slotTimer, w.own[w.next].Begins)
	}
	w.armAbort()
}

func (w *window) tooLate(s *slot, now int64) bool { return now+w.node.wire(s.message) > s.Ends }

func (w *window) letPass(s *slot, now int64) {
	n := w.node
	n.Abort(s.message, n.Cycle(), n.LetPass(s.Slot, now, w.tooLate(s, now)))
}

func (w *window) armAbort() {
	if n := w.node; n.medium != nil && w.settled < w.next {
		n.Env.SetTimer(abortTimer, w.own[w.settled].Ends+n.config.GetToleranceNs())
	}
}

// abort takes back the oldest frame, if it still waits for the medium.
func (w *window) abort() {
	n, s := w.node, &w.own[w.settled]
	if s.gone && n.medium.Withdraw(s.Number) {
		n.Abort(s.message, n.Cycle(), false)
	}
	w.settled++
	w.armAbort()
}

// heard notes another station's frame.
func (w *window) heard(m *ftt.Message, sequence uint8, f role.Frame) {
	n := w.node
	// A station that has missed the trigger message cannot judge.
	if ahead := int8(sequence - uint8(n.Cycle())); ahead > 0 || n.Cycle() < 0 {
		return
	}
	at := w.at[m.Place]
	if at >= 0 && sequence == uint8(n.Cycle()) {
		if w.named[at].gone = true; f.At >= w.named[at].Begins-n.triggerTime-n.Bus.GetGuardNs() {
			return
		}
	}
	n.Alarm(pb.Alarm_ALARM_OUT_OF_TURN, m, f.Seen)
}

// close gives up what is left of the window.
func (w *window) close() {
	n := w.node
	for ; w.next < len(w.own); w.next++ {
		w.letPass(&w.own[w.next], n.Env.Now())
	}
	for n.medium != nil && w.settled < w.next {
		w.abort()
	}
	for _, s := range w.named {
		if w.at[s.message.Place] = -1; s.message.Consumed && !s.gone {
			n.Alarm(pb.Alarm_ALARM_FRAME_LOST, s.message, n.Env.Now())
		}
	}
	w.own, w.named, w.next, w.settled = w.own[:0], w.named[:0], 0, 0
	n.Env.CancelTimer(slotTimer)
	n.Env.CancelTimer(abortTimer)
}
