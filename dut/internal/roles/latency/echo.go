package latency

import (
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/dut/internal/roles/numbered"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// The room for delayed answers.
const (
	maxDelayed = 1 << 16
	maxPayload = 1 << 16
)

// Echo stamps a Ping's frames, and can send them back, at once or after a delay.
type Echo struct {
	recorder
	config   *pb.Echo
	arrivals numbered.Arrivals
	total    uint64 // how many frames there are; 0 until the last has come

	// delayed is a ring of answers, of which those from head up to end wait.
	delayed   []delayedAnswer
	head, end uint64
	// payload serves them all: a Ping's frames differ only in their header.
	payload []byte
}

type delayedAnswer struct {
	due    int64
	header numbered.Header
}

// NewEcho builds the role.
func NewEcho(config *pb.Echo) *Echo {
	e := &Echo{config: config}
	if config.GetDelayNs() > 0 {
		e.delayed, e.payload = make([]delayedAnswer, maxDelayed), make([]byte, maxPayload)
		// Touch every page now, so that none faults in the timed path.
		clear(e.delayed)
		clear(e.payload)
	}
	return e
}

// Frame answers first and records afterwards, to keep the turn-round short.
func (e *Echo) Frame(f role.Frame) {
	h, ok := numbered.Parse(f.Payload, e.config.GetToken())
	if !ok || h.Answer {
		return
	}
	switch {
	case !e.config.GetAnswer():
	case e.delayed == nil:
		e.answer(h, f.Payload)
	default:
		e.delay(h, f)
	}
	e.record(h.Seq, pb.Point_POINT_RECEIVED, f.At, f.Flags|e.arrivals.Note(h.Seq))
	if h.Last {
		e.total = h.Seq + 1
	}
	if e.total > 0 && e.arrivals.Distinct() >= e.total {
		e.Env.SetTimer(finishTimer, f.Seen+e.config.GetDelayNs()+tail)
	}
}

func (e *Echo) answer(h numbered.Header, payload []byte) {
	h.Answer = true
	h.Put(payload)
	sent := e.Env.Send(role.Packet{Payload: payload, Tag: h.Seq})
	e.record(h.Seq, pb.Point_POINT_SENT, sent.At, sent.Flags|flagIf(sent.Held, stamp.Stalled)|flagIf(!sent.OK, stamp.Failed))
}

// delay queues an answer. One that finds no room is the bench's own drop.
func (e *Echo) delay(h numbered.Header, f role.Frame) {
	if e.end-e.head == maxDelayed {
		e.record(h.Seq, pb.Point_POINT_SENT, f.Seen, stamp.Failed)
		return
	}
	e.payload = e.payload[:copy(e.payload[:maxPayload], f.Payload)]
	e.delayed[e.end%maxDelayed] = delayedAnswer{f.Seen + e.config.GetDelayNs(), h}
	e.end++
	e.Env.SetTimer(releaseTimer, e.delayed[e.head%maxDelayed].due)
}

// Timer sends the answer that is due, or ends the role once every frame has come and gone.
func (e *Echo) Timer(id role.Timer, now int64) {
	switch {
	case id == releaseTimer:
		e.answer(e.delayed[e.head%maxDelayed].header, e.payload)
		if e.head++; e.head < e.end {
			e.Env.SetTimer(releaseTimer, e.delayed[e.head%maxDelayed].due)
		}
	case e.head < e.end:
		e.Env.SetTimer(finishTimer, now+tail)
	default:
		e.Env.Finish()
	}
}
