package can

import (
	"math"
	"math/bits"

	"github.com/hilbench/hilbench/dut/internal/protocol/ftt"
	"github.com/hilbench/hilbench/dut/internal/role"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// window is the synchronous window of the cycle in hand.
type window struct {
	node *Node
	// named and came have a bit for each stream that the trigger message names, and that has been heard.
	named, came uint64
	// The window lies from opens to closes. The cycle's overhead follows, until ends.
	opens, closes, ends int64
	// due says that the station's frames have yet to be submitted. flying holds those that can be taken back.
	due    bool
	flying []synchronous
	// corrupt is a fault that has yet to show.
	corrupt bool
}

type synchronous struct {
	message *ftt.Message
	tag     uint64
	// latest is the last instant at which it can start.
	latest int64
}

func newWindow(n *Node) window {
	return window{node: n, flying: make([]synchronous, 0, len(n.Streams))}
}

// length returns the sum of the named streams' times, or -1 if one is unknown.
func (w *window) length(named uint64) (sum int64) {
	for ; named != 0; named &= named - 1 {
		m := w.node.streams[bits.TrailingZeros64(named)]
		if m == nil {
			return -1
		}
		sum += m.GetTimeNs()
	}
	return sum
}

// units rounds a length up, as a trigger message gives it.
func (w *window) units(length int64) uint8 {
	grain := w.node.Bus.GetGrainNs()
	return uint8((length + grain - 1) / grain)
}

// sound reports whether a trigger message agrees with itself.
func (w *window) sound(t trigger) bool {
	length := w.length(t.named)
	return length >= 0 && length <= w.node.Bus.GetWindowNs() && t.window == w.units(length)
}

// open lays the window out in a cycle that ends at an instant, and returns when it opens.
func (w *window) open(t trigger, ends int64) int64 {
	n := w.node
	w.named, w.came, w.due = t.named, 0, true
	w.ends, w.closes = ends, ends-n.Bus.GetOverheadNs()
	w.opens = w.closes - min(int64(t.window)*n.Bus.GetGrainNs(), n.Bus.GetWindowNs())
	at := w.opens
	if w.corrupt {
		at, w.corrupt = n.Env.Now(), false
	}
	n.Env.SetTimer(windowTimer, at)
	return w.opens
}

func (w *window) timer(now int64) {
	if w.due {
		w.node.async.close()
		w.submit(now)
		w.node.WindowClosed(now)
	}
	w.abort(now)
}

// submit hands over all of the station's frames at once.
func (w *window) submit(now int64) {
	n := w.node
	w.due = false
	// Frames that cannot be taken back must fit behind all the others.
	bare := w.length(w.named) - int64(bits.OnesCount64(w.named))*n.Bus.GetGuardNs()
	late := now >= w.ends || n.medium == nil && now+bare > w.ends
	for named := w.named; named != 0; named &= named - 1 {
		m := n.streams[bits.TrailingZeros64(named)]
		if !m.Produced {
			continue
		}
		slot := n.Slot(n.Cycle(), m, w.opens, w.closes)
		if n.Answer(m); late {
			// A trigger message that is out of turn can end the cycle before its window opens.
			n.Abort(m, n.Cycle(), n.LetPass(slot, now, now > w.opens))
			continue
		}
		data, validity := n.Value(m)
		id, use := identifier(kindSynchronous, validity > 0, int(m.GetId())), pb.SlotUse_SLOT_USE_REAL_TIME
		if validity <= 0 {
			use = pb.SlotUse_SLOT_USE_DUMMY
		}
		sent, tag := n.send(id, data)
		if n.Journal.Sent(slot, use, sent); !sent.OK {
			n.Abort(m, n.Cycle(), true)
		} else if n.medium != nil {
			w.flying = append(w.flying, synchronous{m, tag, w.ends - n.wire(id, data)})
		}
	}
}

// abort takes back the frames that can no longer end within the cycle.
func (w *window) abort(now int64) {
	n, left, next := w.node, w.flying[:0], int64(math.MaxInt64)
	for _, s := range w.flying {
		if s.latest > now {
			left, next = append(left, s), min(next, s.latest)
		} else if n.medium.Withdraw(s.tag) {
			n.Abort(s.message, n.Cycle(), false)
		}
	}
	if w.flying = left; len(left) > 0 {
		n.Env.SetTimer(windowTimer, next)
	}
}

// heard notes another station's frame.
func (w *window) heard(m *ftt.Message, f role.Frame) {
	n, bit := w.node, uint64(1)<<m.GetId()
	w.came |= bit
	// A station that has missed the trigger message cannot judge.
	if f.At < w.ends && (w.named&bit == 0 || f.At < w.opens-n.Bus.GetTriggerNs()) {
		n.Alarm(pb.Alarm_ALARM_OUT_OF_TURN, m, f.Seen)
	}
}

// close gives up what is left of the window.
func (w *window) close() {
	n := w.node
	if w.due {
		w.ends = math.MinInt64
		w.submit(n.Env.Now())
	}
	w.abort(math.MaxInt64)
	for lost := w.named &^ w.came; lost != 0; lost &= lost - 1 {
		if m := n.streams[bits.TrailingZeros64(lost)]; m.Consumed && !m.Produced {
			n.Alarm(pb.Alarm_ALARM_FRAME_LOST, m, n.Env.Now())
		}
	}
}
