package latency

import (
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/dut/internal/roles/numbered"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Echo stamps a Ping's frames, and can send them back.
type Echo struct {
	recorder
	config   *pb.Echo
	arrivals numbered.Arrivals
	total    uint64 // how many frames there are; 0 until the last has come
}

// NewEcho builds the role.
func NewEcho(config *pb.Echo) *Echo { return &Echo{config: config} }

// Frame answers first and records afterwards, to keep the turn-round short.
func (e *Echo) Frame(f role.Frame) {
	h, ok := numbered.Parse(f.Payload, e.config.GetToken())
	if !ok || h.Answer {
		return
	}
	if e.config.GetAnswer() {
		h.Answer = true
		h.Put(f.Payload)
		sent := e.Env.Send(role.Packet{Payload: f.Payload, Tag: h.Seq})
		e.record(h.Seq, pb.Point_POINT_SENT, sent.At, sent.Flags|flagIf(sent.Held, stamp.Stalled)|flagIf(!sent.OK, stamp.Failed))
	}
	e.record(h.Seq, pb.Point_POINT_RECEIVED, f.At, f.Flags|e.arrivals.Note(h.Seq))
	if h.Last {
		e.total = h.Seq + 1
	}
	if e.total > 0 && e.arrivals.Distinct() >= e.total {
		e.Env.SetTimer(finishTimer, f.Seen+tail)
	}
}

// Timer ends the role once every frame has come.
func (e *Echo) Timer(role.Timer, int64) { e.Env.Finish() }
